"""How soon a 15-value sweep of 500 points appears: `python -m benchmarks.sweep`."""

import statistics
import time

import segcore
from segcore import simulate
from segcore.figures.sweep import grid_figure
from segcore.sensitivity import sweep
from tests.pages.driver import App, chromium, serving

CASES = {"norm-a": "l0", "auto": "mean_length", "mbic": "sigma", "bpcr-gauss": "sigma"}
REPEATS = 5

# From a press on the seed's + button until the grid has been drawn for the new trace.
TIMED_STEP = """() => new Promise((resolve) => {
  const at = () => document.querySelector('.st-key-sweep-fits .segcore-chart')?._fullData?.[0].y[0];
  const before = at(), start = performance.now();
  const timer = setInterval(() => {
    if ([before, undefined].includes(at())) return;
    clearInterval(timer);
    requestAnimationFrame(() => resolve((performance.now() - start) / 1000));
  }, 5);
  document.querySelector('[data-testid=stSidebar] [data-testid=stNumberInputStepUp]').click();
})"""


def processor_seconds(method: str, setting: str, seed: int) -> tuple[float, float, float]:
    """Of one fit, of the sweep that follows it, and of its figure."""
    trace, marks = simulate.du(1, seed=seed), [time.process_time()]
    segcore.segment(trace, method)
    marks.append(time.process_time())
    result = sweep(trace, setting, method=method)
    marks.append(time.process_time())
    grid_figure(result).to_json(validate=False)
    return marks[1] - marks[0], marks[2] - marks[1], time.process_time() - marks[2]


def main() -> None:
    print("Medians in seconds. The first three are processor time; the last is by the clock.")
    print(f"{'method':12}{'one fit':>9}{'sweep':>9}{'figure':>9}{'new seed to chart':>20}")
    with serving() as url, chromium() as browser:
        for method, setting in CASES.items():
            runs = [processor_seconds(method, setting, seed) for seed in range(REPEATS + 1)][1:]
            app = App(browser, url).open(f"priors?sim=scenario-1&method={method}&sweep={setting}")
            app.expand("Simulate a trace")
            waits = [app.settle().page.evaluate(TIMED_STEP) for _ in range(REPEATS)]
            app.context.close()
            cells = "".join(f"{statistics.median(part):9.2f}" for part in zip(*runs, strict=True))
            print(f"{method:12}{cells}{statistics.median(waits):20.2f}", flush=True)


if __name__ == "__main__":
    main()
