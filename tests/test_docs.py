"""The manual's examples run, its links lead somewhere and its generated page is current."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import segcore
from segcore.cli import main

ROOT = Path(__file__).parents[1]
every_page = pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def anchors(page):
    shown = re.sub(r"\]\(.*?\)", "", page.read_text("utf-8"))
    titles = re.findall(r"^#+ (.*)", shown, re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@every_page
def test_the_examples_run_in_order(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets" / "examples", tmp_path / "assets" / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.splitlines():
            # Installing and serving are checked with the wheel.
            if line.startswith("segcore ") and not line.startswith("segcore app"):
                with pytest.raises(SystemExit) as stopped:
                    main(shlex.split(line, comments=True)[1:])
                assert not stopped.value.code, line


@every_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if page.name not in readme] == []


def test_the_settings_page_is_current():
    writer = runpy.run_path(str(ROOT / "docs" / "write_settings.py"))
    assert writer["PAGE"].read_text("utf-8") == writer["page"]()


def test_the_citation_names_this_version():
    assert f"\nversion: {segcore.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
