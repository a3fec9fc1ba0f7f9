"""No screen or report names a keyword argument. The report's script and the manual do, rightly."""

import inspect
import json
import re

import pytest

import segcore
from pages.state.workspace import Workspace
from pages.views.priors.state import TABS
from pages.widgets.lesson_bar import Desk
from pages.widgets.lessons import LESSONS
from segcore import Dataset, InputError, Project, Trace, simulate
from segcore.cohort import CARRIER_PRIOR, MODEL, ROBUST
from segcore.io.options import OPTIONS
from segcore.methods.labels import with_labels
from segcore.methods.registry import METHODS
from segcore.simulate.catalogue import FLAWS, SIMULATORS

SETTINGS = [MODEL, CARRIER_PRIOR, ROBUST, *FLAWS]
SETTINGS += [each for owner in (*METHODS.values(), *SIMULATORS.values()) for each in owner.settings]
PUBLIC = [getattr(segcore, name) for name in segcore.__all__]
NAMES = {setting.name for setting in SETTINGS} | set(OPTIONS)
NAMES |= {name for f in PUBLIC if inspect.isfunction(f) for name in inspect.signature(f).parameters}
GREEK = {"sigma", "rho", "nu", "alpha", "beta", "lam", "epsilon"}
# The rest are ordinary words, unless a value follows.
KEYWORD = re.compile(
    r"\b(?:{})\b|\b(?:{})=".format(
        "|".join(name for name in NAMES if not name.isalpha() or name in GREEK), "|".join(NAMES)
    )
)
VALUES = simulate.steps((0, 4, 1, 4), 30).values


def screen(test):
    """Texts, labels, help, the heads of tables and the words of charts."""
    texts = []
    for element in (*test.main, *test.sidebar):
        proto = getattr(element, "proto", None)
        if element.type in ("code", "html", "iframe"):  # Links to copy, styles, and the report.
            continue
        texts += [str(getattr(proto, name, "")) for name in ("body", "label", "help", "options")]
        if element.type in ("dataframe", "table"):
            heads = json.loads(getattr(proto, "columns", "") or "{}")
            texts += [heads.get(name, {}).get("label") or name for name in element.value]
            texts.append(str(element.value.to_numpy().tolist()))
        if element.type == "bidi_component":
            texts += re.findall(r'"(?:name|text|hovertemplate)\\":\\"(.*?)\\"', proto.json)
    return " ".join(texts).replace("\\", "")


def test_labels_help_and_lessons():
    texts = [f"{each.label} {each.help} {each.unset}" for each in SETTINGS]
    texts += [method.help for method in METHODS.values()]
    texts += [f"{each.question} {each.notice}" for each in LESSONS.values()]
    assert KEYWORD.findall(" ".join(texts)) == []
    assert KEYWORD.findall("Raise mean_length or l0, or give states=2.") == [
        "mean_length",
        "l0",
        "states=",
    ]


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("norm-a", {"min_length": 9, "max_length": 3}),
        ("norm-a", {"segments": 500}),
        ("norm-a", {"segments": 5, "max_segments": 2}),
        ("norm-a", {"segments": 5, "length_shape": 2}),
        ("norm-a", {"mu0": 1e40}),
        ("auto", {"level_model": "sloped", "noise": "own"}),
        ("auto", {"level_model": "recurring", "rho": 1}),
        ("transcripts", {"mean_length": 3}),
        ("transcripts", {"lam": 2}),
    ],
)
def test_a_refusal_names_the_control(method, settings):
    with pytest.raises(InputError) as refusal:
        segcore.segment(VALUES, method, **settings)
    words = with_labels(refusal.value, method)
    assert not KEYWORD.findall(words) and any(s.label in words for s in METHODS[method].settings)


def test_the_users_own_words_stay():
    message = "'min_length' in sigma.csv has no “mu0”; 3 segments are too few."
    assert with_labels(message, SETTINGS) == message


@pytest.mark.parametrize("settings", [{}, {"min_length": 500}], ids=["fitted", "refused"])
def test_every_page(headless, settings):
    data = Dataset([Trace(VALUES, name="a"), Trace(VALUES[::-1], name="b")])
    workspace = Workspace(data, "file", method="norm-a", given={"norm-a": settings})
    test, seen = headless("guide", workspace), {}
    test.session_state["more-settings"] = True
    visits = [(page, {}) for page in ("guide", "data", "segment", "compare", "molecules", "report")]
    if not settings:
        visits += [("online", {}), ("cohort", {}), ("segment", {"fit-tab": "Model"})]
        visits += [("priors", {"desk": Desk(workspace, opening={"view": view})}) for view in TABS]
    for page, state in visits:
        for key, value in state.items():
            test.session_state[key] = value
        seen[page] = seen.get(page, "") + screen(test.switch_page(f"pages/{page}.py").run())
    assert {page: found for page, text in seen.items() if (found := KEYWORD.findall(text))} == {}
    assert ("“Shortest segment” is 500" if settings else "Chance per step") in seen["segment"]


@pytest.mark.parametrize("method", ["auto", "states", "bpcr-gauss", "mbic", "transcripts"])
def test_what_a_method_says_of_its_model(headless, method):
    test = headless("segment", Workspace(Dataset([VALUES]), "file", method=method))
    test.session_state["fit-tab"] = "Model"
    text = screen(test.switch_page("pages/segment.py").run())
    assert "The computation is" in text and KEYWORD.findall(text) == []


def test_a_report(tmp_path):
    settings = {"norm-a": {"min_length": 5, "l0": 2}}
    project = Project([VALUES, VALUES[:3]], method="norm-a", settings=settings, analysis="none")
    segcore.write_report(project, tmp_path / "report.html")
    markup = (tmp_path / "report.html").read_text("utf-8")
    text = re.sub(r"<(pre|style)\b.*?</\1>|<.*?>", " ", markup, flags=re.S)
    assert "“Shortest segment” is 5" in text and "even chance" in text
    assert KEYWORD.findall(text) == []
