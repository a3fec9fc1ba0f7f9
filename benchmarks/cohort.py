"""Accuracy and speed of `segment_cohort`: python -m benchmarks.cohort [PART...] [--cohorts N].

The parts are accuracy (after section 6 of Zhang & Siegmund 2012), waves, null, faint and speed.
Without `--seed` the draws are fresh.
"""

import argparse
import resource
import secrets
import subprocess
import sys
import time

import numpy as np
import pandas as pd

import segcore
from segcore import metrics
from segcore.simulate import cohort

MARGIN = 5
VARIANTS = [
    {"model": "mixture", "carrier_prior": "shared"},
    {"model": "mixture", "carrier_prior": "per-break"},
    {"model": "mixture", "carrier_prior": "poisson"},
    {"model": "baseline", "carrier_prior": "shared"},
]
LARGE = {"samples": 100, "probes": 100_000}
SIZES = {
    "62 x 2,000, 10 breaks": {},
    "100 x 10,000, 10 breaks": {"samples": 100, "probes": 10_000},
    "100 x 100,000, 10 breaks": LARGE,
    "100 x 10,000, 100 breaks": {"samples": 100, "probes": 10_000, "changes": 50},
    "100 x 100,000, 1,000 breaks": LARGE | {"changes": 500},
    "the same, baseline": LARGE | {"changes": 500, "model": "baseline"},
    "the same, correlation 0.5": LARGE | {"changes": 500, "correlation": 0.5},
    "the same, one carrier each": LARGE | {"changes": 500, "shares": (0.01, 0.01)},
    "20 x 2,000, waves": {"samples": 20, "waves": 1},
    "20 x 20,000, waves": {"samples": 20, "probes": 20_000, "waves": 1},
    "20 x 200,000, waves": {"samples": 20, "probes": 200_000, "waves": 1},
}


def tally(data, fit):
    """A carrier counts as found if the sample has a break within the margin of its true one."""
    true = np.unique(np.concatenate([trace.truth.breaks for trace in data]))
    found = metrics.matches(true, fit.breaks, margin=MARGIN)
    return {
        "breaks": true.size,
        "found": found,
        "false": fit.breaks.size - found,
        "carriers": sum(trace.truth.breaks.size for trace in data),
        "called": fit.carriers.sum(),
        "right": sum(
            metrics.matches(trace.truth.breaks, fit.breaks[own], margin=MARGIN)
            for trace, own in zip(data, fit.carriers.T, strict=True)
        ),
    }


def rates(seeds, settings, **simulation):
    drawn = (cohort(seed=seed, **simulation) for seed in seeds)
    total = pd.DataFrame(tally(d, segcore.segment_cohort(d, **settings)) for d in drawn).sum()
    return {
        "breaks found %": 100 * total["found"] / total["breaks"],
        "false a cohort": total["false"] / len(seeds),
        "carriers found %": 100 * total["right"] / total["carriers"],
        "carriers false %": 100 * (1 - total["right"] / max(total["called"], 1)),
    }


def accuracy(seeds):
    for noise in (0.05, 0.25, 0.4):
        yield {"case": f"noise {noise}", **rates(seeds, {}, noise=noise)}
    for settings in VARIANTS[1:]:
        yield {
            "case": "0.25, " + ", ".join(settings.values()),
            **rates(seeds, settings, noise=0.25),
        }
    harder = {
        "1 to 3 carriers": {"shares": (0.01, 0.05)},
        "50 to 90% carriers": {"shares": (0.5, 0.9)},
        "correlation 0.5": {"correlation": 0.5},
    }
    for name, simulation in harder.items():
        yield {"case": f"0.25, {name}", **rates(seeds, {}, noise=0.25, **simulation)}


def waves(seeds):
    for size in (0, 0.3, 1, 2):
        for shared in (False, True)[: 1 + (size > 0)]:
            simulation = {"samples": 20, "waves": size, "shared_waves": shared}
            yield {"size": size, "shared": shared, **rates(seeds, {}, **simulation)}


def null(seeds):
    def simulated(samples=62, probes=2000, correlation=0.0):
        return lambda seed: cohort(samples, probes, changes=0, correlation=correlation, seed=seed)

    cases = [(", ".join(each.values()), simulated(), each) for each in VARIANTS] + [
        ("2 samples", simulated(samples=2), {}),
        ("50 probes", simulated(probes=50), {}),
        ("correlation 0.5", simulated(correlation=0.5), {}),
        ("correlation 0.8", simulated(correlation=0.8), {}),
        ("t, 3 d.f.", lambda seed: np.random.default_rng(seed).standard_t(3, (62, 2000)), {}),
    ]
    for name, draw, settings in cases:
        counts = np.array(
            [segcore.segment_cohort(draw(seed), **settings).breaks.size for seed in seeds]
        )
        yield {"case": name, "no break %": 100 * np.mean(counts == 0), "mean breaks": counts.mean()}


def faint(seeds):
    """0.7 s.d. over 30 probes in half the cohort. Found means both ends within the margin."""
    true, hits, rows = [1000, 1030], {"cohort": [], "mbic": [], "bic1": []}, []
    for seed in seeds:
        values = np.random.default_rng(seed).standard_normal((62, 2000))
        values[:31, slice(*true)] += 0.7
        fit = segcore.segment_cohort(values)
        rows.append([fit.carriers[:, :31].sum() / 62, fit.carriers[:, 31:].sum() / 62])
        found = {name: segcore.segment(values[0], name).breaks for name in ("mbic", "bic1")}
        for name, breaks in {"cohort": fit.breaks, **found}.items():
            hits[name].append(metrics.matches(true, breaks, margin=MARGIN) == 2)
    right, wrong = 100 * np.mean(rows, axis=0)
    yield {f"{name} %": 100 * np.mean(each) for name, each in hits.items()} | {
        "carriers called %": right,
        "others called %": wrong,
    }


def speed(_):
    """Each case runs in its own process, so that the peak memory is its own."""
    for name in SIZES:
        printed = subprocess.check_output([sys.executable, __file__, "--time", name]).split()
        yield {"case": name} | dict(
            zip(("CPU s", "peak MB", "breaks"), map(float, printed), strict=True)
        )


def time_one(name):
    simulation = dict(SIZES[name])
    model = simulation.pop("model", "mixture")
    segcore.segment_cohort(cohort(5, 600, waves=1))
    values = np.array([trace.values for trace in cohort(**simulation)])
    start = time.process_time()
    fit = segcore.segment_cohort(values, model=model)
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), fit.breaks.size)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, waves, null, faint, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--cohorts", type=int, default=20)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**9))
    parser.add_argument("--time", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.time:
        time_one(arguments.time)
    else:
        seeds = range(arguments.seed, arguments.seed + arguments.cohorts)
        print(f"{len(seeds)} cohorts from seed {seeds[0]}")
        for name in arguments.parts:
            table = pd.DataFrame(parts[name](seeds))
            print(f"\n{name}\n{table.round(2).to_string(index=False)}", flush=True)
