"""Accuracy of motor step sizes and of dye counts.

python -m benchmarks.motors_and_dyes [PART...] [--runs N] [--seed S]

The parts are motors, public, few, many and backgrounds. Without a seed the draws are fresh.
"""

import argparse
import os
import secrets
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import segcore
from segcore import simulate

STEP, FRAMES = 8.0, 1500
WALKS = {
    "noise 1/2 step": {"noise": 4},
    "noise 3/4 step": {"noise": 6},
    "noise 1/2, dwells of 8": {"noise": 4, "dwell": 8},
    "noise 3/4, dwells of 8": {"noise": 6, "dwell": 8},
    "the same, 5 traces": {"noise": 6, "dwell": 8, "traces": 5},
    "noise 1/2, 30% backward": {"noise": 4, "backward": 0.3},
    "noise 1/2, filtered, dwells of 30": {"noise": 4, "dwell": 30, "lag": 0.6},
    "noise 3/8, drift": {"noise": 3, "drift": 0.3},
    "noise 3/8, sizes of 4 to 12": {"noise": 3, "spread": 4},
}
BACKGROUNDS = {
    "line, by 2 dyes": lambda time, _: -200 * time,
    "exponential, by 3 dyes": lambda time, _: 300 * np.exp(-3 * time),
    "random walk, s.d. 0.6 dyes": lambda time, random: np.cumsum(random.normal(0, 2, time.size)),
}


def walk(random, noise, dwell=20, backward=0.1, lag=0.0, drift=0.0, spread=0.0):
    """The noise has this s.d. after the filter. Drift is a random walk and a slope."""
    signs = random.choice([1, -1], FRAMES, p=[1 - backward, backward])
    sizes = STEP + spread * random.uniform(-1, 1, FRAMES)
    moves = (random.random(FRAMES) < 1 / dwell) * signs * sizes
    moves += drift * random.normal(0.1, 1, FRAMES)
    scatter = random.normal(0, noise * np.sqrt((1 + lag) / (1 - lag)), FRAMES)
    return lfilter([1 - lag], [1, -lag], np.cumsum(moves) + scatter)


def motors(runs, first):
    """A walk in which no step is found counts as a miss."""
    for number, (name, case) in enumerate(WALKS.items()):
        settings, rows = dict(case), []
        traces = settings.pop("traces", 1)
        for run in range(-(-runs // traces)):
            random = np.random.default_rng([first, number, run])
            fits = [segcore.segment(walk(random, **settings)) for _ in range(traces)]
            sizes = pd.concat([fit.steps["size"] for fit in fits])
            row = {"fits alone, error %": 100 * (sizes[sizes > 0].median() / STEP - 1)}
            try:
                found = segcore.measure_steps(fits)
            except segcore.InputError:
                rows.append(row | {"one size %": 0, "within 3% %": 0})
                continue
            row["one size %"] = 100 * bool(found.step_size_interval)
            row["within 3% %"] = 100 * (abs(found.step_size / STEP - 1) <= 0.03)
            if found.step_size_interval:
                low, high = found.step_size_interval
                row |= {"covered %": 100 * (low <= STEP <= high), "± %": 50 * (high - low) / STEP}
            rows.append(row)
        yield {"case": name, **pd.DataFrame(rows).mean()}


def tally(traces, dyes, **given):
    """A refusal counts as a miss."""
    rows = []
    for trace in traces:
        try:
            found = segcore.count_fluorophores(trace, **given)
        except segcore.InputError:
            rows.append({"exact %": 0, "covered %": 0, "refused %": 100})
            continue
        low, high = found.interval
        rows.append(
            {
                "exact %": 100 * (found.count == dyes),
                "stated %": 100 * found.probability,
                "within one %": 100 * (abs(found.count - dyes) <= 1),
                "covered %": 100 * (low <= dyes <= high),
                "error": abs(found.count - dyes),
                "refused %": 0,
            }
        )
    return {"dyes": dyes, **pd.DataFrame(rows).mean()}


def spots(dyes, runs, first, points=800):
    seeds = range(first, first + runs)
    return [simulate.bleaching(fluorophores=dyes, points=points, seed=seed) for seed in seeds]


def public(_runs, _first):
    if "SEGCORE_DATA" not in os.environ:
        yield {"skipped": "set SEGCORE_DATA to the folder of public data"}
        return
    data = segcore.read(Path(os.environ["SEGCORE_DATA"]) / "photobleaching/ExampleTrace.txt")
    traces = [trace.values for trace in data]
    for values, dyes in zip([*traces, sum(traces)], (4, 3, 3, 10), strict=True):
        yield {"dyes": dyes, "found": segcore.count_fluorophores(values).summary}


def few(runs, first):
    for dyes in (1, 2, 4, 8, 12, 20):
        yield tally(spots(dyes, 5 * runs, first), dyes)


def many(runs, first):
    for dyes in (50, 100, 200, 300):
        yield tally(spots(dyes, runs, first, 1500), dyes)


def backgrounds(runs, first):
    """On a camera's offset, which hides any dye that outlasts the trace; so none does."""
    time = np.linspace(0, 1, 800)
    for name, background in BACKGROUNDS.items():
        for dyes in (0, 1, 4):
            random = np.random.default_rng([first, dyes])
            drawn = spots(dyes, 2 * runs, first)
            bleached = [each for each in drawn if not each.truth.signal[-1]][:runs]
            traces = [1000 + each.values + background(time, random) for each in bleached]
            yield {"case": name, **tally(traces, dyes)}


if __name__ == "__main__":
    parts = {part.__name__: part for part in (motors, public, few, many, backgrounds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**9))
    arguments = parser.parse_args()
    print(f"{arguments.runs} runs from seed {arguments.seed}")
    for name in arguments.parts:
        table = pd.DataFrame(parts[name](arguments.runs, arguments.seed))
        print(f"\n{name}\n{table.round(1).to_string(index=False)}", flush=True)
