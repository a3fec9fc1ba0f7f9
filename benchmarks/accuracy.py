"""How often `auto`, with no settings, is right.

Run it with `python -m benchmarks.accuracy [DRAWS [SEED]]`. Without a seed the draws are fresh.
"""

import os
import secrets
import sys
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import segcore
from benchmarks.background import Calibration
from segcore import metrics, simulate
from segcore.inference.solution import SolverOptions
from segcore.methods.auto import AUTO
from segcore.segmenting.pieces import solve_pieces
from segcore.segmenting.tables import step_neighbourhoods

DATA = Path(os.environ.get("SEGCORE_DATA", Path(__file__).parents[2] / "shared" / "data"))
NOISES = ("equal", "unequal", "poisson")


def scenarios(seeds):
    for scenario in (2, 1, 3):
        for noise in NOISES:
            errors, found = [], []
            for seed in seeds:
                trace = simulate.du(scenario, noise=noise, seed=int(seed))
                breaks = segcore.segment(trace).breaks
                errors.append(breaks.size - trace.truth.breaks.size)
                found.append(metrics.segments_found(trace.truth.breaks, breaks))
            line = f"Scenario {'I' * scenario:3} {noise:8} count error {np.mean(errors):+.2f}"
            line += f", segments found {np.concatenate(found).mean():.1%}"
            if scenario == 1:
                line += f", 2-point segment {np.mean([each[1] for each in found]):.1%}"
            print(line, flush=True)


def flat_noise(seeds):
    kinds = {
        "white": lambda random: random.normal(size=2000),
        "AR(1), 0.8": lambda random: lfilter([1], [1, -0.8], random.normal(size=2100))[100:],
        "Student t, 3": lambda random: random.standard_t(3, 2000),
    }
    for name, draw in kinds.items():
        clean = [not segcore.segment(draw(np.random.default_rng(s))).breaks.size for s in seeds]
        print(f"Flat noise, {name:13} no step in {np.mean(clean):.1%}", flush=True)


def ion_channel():
    path = DATA / "ion_channel" / "outfinaltest10.csv"
    if not path.exists():
        print("Ion channel: skipped; set SEGCORE_DATA to the folder of public data sets")
        return
    _, current, truth = np.loadtxt(path, delimiter=",", unpack=True)
    found = segcore.segment(current).breaks
    print(f"Ion channel F1 {metrics.f1(np.flatnonzero(np.diff(truth)) + 1, found):.3f}")


def calibration(seeds, spread):
    """Traces from the prior: a break in 50 points, levels with `spread` times the noise s.d."""
    chances, hits, steps, covered = [], [], [], []
    for seed in seeds:
        random = np.random.default_rng(seed)
        starts = np.append(False, random.random(999) < 1 / 50)
        signal = random.normal(0, spread, starts.sum() + 1)[np.cumsum(starts)]
        fit = segcore.segment(signal + random.normal(size=1000))
        chances.append(fit.break_probability)
        hits.append(starts)
        covered.append(np.abs(fit.curve - signal) <= 1.96 * fit.curve_sd)
        steps += _judge_steps(fit, np.flatnonzero(starts))
    chance, hit = np.concatenate(chances), np.concatenate(hits)
    probability, real, inside = np.array(steps).T
    print(
        f"Levels of s.d. {spread}σ: largest gap between probability and frequency "
        f"{_largest_gap(chance, hit):.1%} for points; 95% intervals hold "
        f"{inside[real > 0].mean():.1%} of real steps' positions, and the curve's band "
        f"{np.mean(covered):.1%} of levels. Steps:",
        Calibration(zip(probability, real, strict=True)),
        sep="\n",
        flush=True,
    )


def _judge_steps(fit, truth):
    """For each step: its probability, whether it is real, and whether its interval holds it."""
    steps, trace = fit.steps, fit.trace
    recipe = AUTO.recipe(trace, {})
    plateaus = next(solve_pieces(trace, recipe, {}, SolverOptions(None))).plateaus
    bounds = step_neighbourhoods(trace.values, plateaus, fit.segments, steps["size"].to_numpy())
    judged = []
    for step, first, last in zip(steps.itertuples(), *bounds, strict=True):
        near = truth[(truth >= first) & (truth <= last)]
        inside = np.any((near >= step.time_low) & (near <= step.time_high))
        judged.append((step.probability, near.size > 0, inside))
    return judged


def _largest_gap(chance, hit):
    """Over the fifths of the probability scale."""
    fifth = np.minimum(chance * 5, 4).astype(int)
    cases = np.bincount(fifth)
    return np.max(np.abs(np.bincount(fifth, chance - hit)) / np.maximum(cases, 1))


if __name__ == "__main__":
    draws = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    first = int(sys.argv[2]) if len(sys.argv) > 2 else secrets.randbelow(10**9)
    print(f"{draws} draws from seed {first}")
    seeds = range(first, first + draws)
    scenarios(seeds)
    flat_noise(seeds)
    for spread in (1.5, 3):
        calibration(seeds, spread)
    ion_channel()
