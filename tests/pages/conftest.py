import os
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from tests.pages.driver import App, chromium, find_chromium, serving

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        stop = pytest.fail if os.environ.get("SEGCORE_REQUIRE_BROWSER") else pytest.skip
        stop("needs Chromium or Chrome on PATH: `apt install chromium`, or see chromium.org")
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server(browser):
    with serving() as url:
        yield url


@pytest.fixture
def new_tab(browser, server):
    """Makes tabs, each with a session of its own. The test fails if one shows a crash."""
    tabs = []

    def make(url=server, **options):
        tabs.append(App(browser, url, **options))
        return tabs[-1]

    yield make
    problems = [problem for tab in tabs for problem in tab.problems()]
    for tab in tabs:
        tab.context.close()
    assert not problems


@pytest.fixture(scope="module")
def shared_tab(request, browser, server):
    """A file may set DARK, and ADDRESS in place of the opening page's."""
    tab = App(browser, server, dark=getattr(request.module, "DARK", False))
    yield tab.open(getattr(request.module, "ADDRESS", ""))
    tab.context.close()


@pytest.fixture
def app(shared_tab):
    """One tab and session for all tests of a file, since loading the app takes seconds."""
    yield shared_tab
    assert not shared_tab.problems()


@pytest.fixture
def headless():
    """Runs a page with no browser, which is far quicker: `headless("segment", workspace)`."""

    def run(page, workspace=None):
        test = AppTest.from_file(str(ROOT / "app.py"), default_timeout=180)
        test.session_state["plotly-ready"] = True
        if workspace is not None:
            test.session_state["workspace"] = workspace
        test.switch_page(f"pages/{page}.py").run()
        assert not test.exception
        assert not [error for error in test.error if "went wrong" in error.value]
        return test

    return run
