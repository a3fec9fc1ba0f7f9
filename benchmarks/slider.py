"""Time from a slider key to the redrawn chart, against a page that only redraws the chart.

Run it with `python -m benchmarks.slider [POINTS]`. It needs Chromium on PATH.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from tests.pages.driver import App, chromium, serving

ROOT = Path(__file__).parents[1]
MOVES = 25

# The same component and figure. Its fits are made beforehand, and it has nothing else to draw.
BARE_PAGE = """
import sys
sys.path.insert(0, {root!r})
import streamlit as st
import segcore
from pages.widgets.chart import chart
from segcore.figures.trace import fit_figure

st.set_page_config(layout="wide")
if "fits" not in st.session_state:
    trace = segcore.read({path!r})[0]
    st.session_state.fits = [segcore.segment(trace, "norm-b", l0=l0) for l0 in (2.5, 3)]
fit = st.session_state.fits[st.sidebar.slider("l₀", 0, 99) % 2]
chart(fit_figure(fit), key="fit", label="Fit")
"""
STOPWATCH = """(plot) => {
  window.elapsed = new Promise((resolve) => {
    let start;
    addEventListener("keydown", () => (start = performance.now()), { once: true, capture: true });
    const observer = new MutationObserver(() => {
      observer.disconnect();
      requestAnimationFrame(() => resolve(performance.now() - start));
    });
    observer.observe(plot, { attributeFilter: ["data-draws"] });
  });
}"""


def move(app: App) -> float:
    """Milliseconds for one move to a value that has not been tried, so that no cache helps."""
    app.chart().evaluate(STOPWATCH)
    app.slide("l₀", 1)
    return app.page.evaluate("window.elapsed")


def main(points: int, folder: Path) -> None:
    random = np.random.default_rng(0)
    path, script = folder / "trace.csv", folder / "bare.py"
    np.savetxt(path, random.normal(np.repeat(random.normal(0, 3, points // 100), 100)), "%.4f")
    script.write_text(BARE_PAGE.format(root=str(ROOT), path=str(path)), encoding="utf-8")
    with (
        serving() as url,
        serving([sys.executable, "-m", "streamlit", "run", str(script)]) as bare_url,
        chromium() as browser,
    ):
        app = App(browser, url).open().choose("Method", "Norm-B").upload(path).slide("l₀", -15)
        app.slide("μ₀", 1)
        bare = App(browser, bare_url).open()
        times = [(move(app), move(bare)) for _ in range(MOVES)]
    print(f"{points:,} points, {MOVES} moves. Target at 10,000 points: a ratio of at most 2.")
    for name, pick in (("Median", median), ("Fastest", min)):
        whole, bare_ms = (pick(column) for column in zip(*times, strict=True))
        print(f"{name}: {whole:.0f} ms, chart alone {bare_ms:.0f} ms, ratio {whole / bare_ms:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000, Path(temporary))
