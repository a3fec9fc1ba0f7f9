"""Accuracy of rates: public data with a known answer, and simulations.

python -m benchmarks.kinetics [public] [coverage] [--runs N]
"""

import argparse
import os
import time
from pathlib import Path

import numpy as np

import segcore
from segcore import simulate

KINSOFT = {
    "level1": [0.15, 0.22],
    "level2": [0.30, 0.38, 0.05, 0.37, 0.45, 0.10],
    "level3": [],
}
# Levels, rates per second, noise, traces, and points at 0.02 s a frame.
SCHEMES = {
    "two states": ((0.3, 0.7), (1, 2), 0.08, 10, 500),
    "one short trace": ((0.3, 0.7), (1, 2), 0.08, 1, 1000),
    "dwells of 3 to 5 frames": ((0.3, 0.7), (10, 16), 0.08, 5, 600),
    "noise near the step": ((0.4, 0.6), (1, 2), 0.14, 5, 1500),
    "three states in a cycle": ((0.1, 0.5, 0.9), (3, 1, 0.5, 3, 4, 1), 0.07, 8, 600),
}


def between(matrix):
    return matrix[~np.eye(len(matrix), dtype=bool)]


def public(_runs):
    if "SEGCORE_DATA" not in os.environ:
        print("Skipped: set SEGCORE_DATA to the folder of public data.")
        return
    folder = Path(os.environ["SEGCORE_DATA"])
    for name, truth in KINSOFT.items():
        data, start = segcore.read(folder / "kinsoft" / name), time.process_time()
        result = segcore.fit_kinetics(data)
        print(f"{name} ({time.process_time() - start:.1f} s): {result.summary}")
        if between(result.rates).size == len(truth):
            errors = np.abs(between(result.rates) / truth - 1)
            print(f"  error of the rates: mean {errors.mean():.1%}, worst {errors.max():.1%}")
        print(f"  two exponentials needed: {[fit.needs_two for fit in result.dwell_fits]}")


def coverage(runs):
    """With default settings. A run that finds another number of states counts as a miss."""
    for number, (name, (levels, rates, noise, traces, points)) in enumerate(SCHEMES.items()):
        covered, ratios = [], []
        for run in range(runs):
            seeds = 100_000 * number + 100 * run + np.arange(traces)
            result = segcore.fit_kinetics(
                [simulate.markov(levels, rates, points=points, noise=noise, seed=s) for s in seeds]
            )
            if result.states != len(levels):
                covered.append(np.zeros(len(rates), bool))
                continue
            low, high = between(result.rate_intervals).T
            covered.append((low <= rates) & (rates <= high))
            ratios.append(between(result.rates) / rates)
        print(
            f"{name}: {np.mean(covered):.1%} covered, states right in {len(ratios)} of {runs}, "
            f"mean bias {np.mean(ratios) - 1:+.1%}",
            flush=True,
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (public, coverage)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--runs", type=int, default=100)
    arguments = parser.parse_args()
    for part in arguments.parts or parts:
        parts[part](arguments.runs)
