"""How the steps were found, in words that can go into a paper."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from segcore.batch import Batch
from segcore.methods.registry import method_named
from segcore.methods.settings import LEARN, Setting
from segcore.molecules.analyses import POOLED
from segcore.report.columns import setting_unit
from segcore.report.sections.part import Part
from segcore.report.study import Study
from segcore.result import Segmentation
from segcore.trace import Trace
from segcore.version import __version__
from segcore.wording import counted, listed, lower_first, measurement, number, shortened

_YEAR = r" \((\d{4})\)\."
_LEARNING = ("auto", "states")
_LEARNED = (
    "It compares models of the levels and the noise by their evidence (marginal likelihood), and "
    "learns their priors from the data."
)
_LEARNED_LENGTH = (
    "In place of the published 2 points, the expected segment length was the one with the highest "
    "evidence (empirical Bayes)."
)
_OF_POSTERIOR = (
    "Each step's probability is the posterior probability of a break within the distance by which "
    "noise can displace it, and its position has a 95% credible interval."
)


def split_references(citation: str) -> list[str]:
    """One string may hold several works, each starting with its authors and year."""
    return re.split(r"(?<=\.) (?=[^.]+ \(\d{4}\)\.)", citation)


def references_of(fits: Sequence[Segmentation]) -> list[str]:
    """The works behind what was really done: the chosen models', or else the method's."""
    chosen = dict.fromkeys(source.citation for fit in fits for source in fit._sources)
    return list(chosen) or split_references(method_named(fits[0].method).citation)


def _in_text(citation: str) -> str:
    return "; ".join(re.sub(f"{_YEAR}.*", r", \1", each) for each in split_references(citation))


def _chosen_sources(batch: Batch) -> str:
    counts = Counter(source for fit in batch.fits for source in fit._sources)
    named = [
        f"{source.name} ({_in_text(source.citation)})"
        + f" for {counted(count, 'trace')}" * (count < len(batch.fits))
        for source, count in counts.most_common()
    ]
    return f"It used {listed(named)}." if named else ""


def methods_part(study: Study) -> Part:
    batch, project = study.by_method, study.project
    if batch is None:
        done = project.curation.describe(project.data)
        return Part(methods=f"{done} The analysis was made with segcore {__version__}.".strip())
    is_compared = study.kind in POOLED and not study.is_aside
    # The model with one step size starts from the method's steps, and replaces them.
    shown, found = study.batch.fits[0], batch.fits[0]
    is_replaced = study.kind == "motor" and shown.description != found.description
    lead = "Preliminary steps" if is_replaced else "Steps"
    lead = "For comparison, steps" if is_compared else lead
    method, trace = method_named(batch.method), batch.fits[0].trace
    references = references_of(batch.fits)
    cited = "" if batch.fits[0]._sources else f" ({_in_text(method.citation)})"
    given = [
        f"the {lower_first(setting.label)} to {in_words(setting, batch.given[setting.name], trace)}"
        for setting in method.settings
        if origin_of(setting, batch.given) == "given"
    ]
    which = "Other" if batch.given else "All"
    sentences = [
        project.curation.describe(project.data),
        f"{lead} were found"
        f"{' in each trace separately' * (len(batch) > 1)} with segcore "
        f"{__version__}, by its method “{method.name}”{cited}.",
        _LEARNED if batch.method in _LEARNING else "",
        _chosen_sources(batch),
        _LEARNED_LENGTH if LEARN in batch.given.values() else "",
        _models(batch),
        f"We set {listed(given)}; other settings" if given else f"{which} settings",
        "had their defaults or were estimated from the data.",
    ]
    if batch.fits[0].break_probability is not None and not is_replaced:
        is_exact = all(fit.exact for fit in batch.fits)
        over = "all segmentations" if is_exact else "all but negligible segmentations"
        sentences += [f"The posterior was summed over {over}.", _OF_POSTERIOR]
    return Part(methods=" ".join(filter(None, sentences)), references=references)


def _models(batch: Batch) -> str:
    (usual, count), *others = Counter(fit.description for fit in batch.fits).most_common()
    is_sentence = batch.method in _LEARNING  # The others name their model in a phrase.
    if not others:
        return usual if is_sentence else f"The model: {usual}"
    if count <= len(batch.fits) / 2:
        return "The model differed from trace to trace."
    most = f"Most often ({count:,} of {len(batch.fits):,} traces)"
    return f"{most}, {lower_first(usual)}" if is_sentence else f"{most}, the model was: {usual}"


def in_words(setting: Setting, value: Any, trace: Trace, digits: int = 10) -> str:
    if isinstance(value, bool | np.bool_):
        return "on" if value else "off"
    if isinstance(value, str):
        return value
    unit = setting_unit(setting, trace)
    text = ", ".join(f"{item:,.{digits}g}".replace("-", "−") for item in np.ravel(value).tolist())
    return measurement(shortened(text, 200), shortened(unit, 30))


def origin_of(setting: Setting, given: Mapping[str, Any], if_given: str = "given") -> str:
    if setting.name in given:
        return "learned" if given[setting.name] == LEARN else if_given
    return "default" if setting.default is not None else "from the data"


def settings_used(batch: Batch) -> dict[str, str]:
    """By label. What was estimated for each trace is summed up."""
    facts = {}
    for setting in method_named(batch.method).settings:
        values = [fit.settings.get(setting.name) for fit in batch.fits]
        values = [value for value in values if value is not None]
        if not values:
            continue
        origin = origin_of(setting, batch.given)
        origin += f", in {len(values):,} of the traces" if len(values) < len(batch.fits) else ""
        facts[setting.label] = f"{_summed_up(setting, values, batch.fits[0].trace)} ({origin})"
    return facts


def _summed_up(setting: Setting, values: list[Any], trace: Trace) -> str:
    kinds = Counter(in_words(setting, value, trace, 6) for value in values)
    if len(kinds) == 1:
        return next(iter(kinds))
    if setting.kind in ("number", "integer"):
        return f"{number(min(values))} to {number(max(values))}, median {number(np.median(values))}"
    return ", ".join(f"{kind} in {count:,}" for kind, count in kinds.most_common(4))
