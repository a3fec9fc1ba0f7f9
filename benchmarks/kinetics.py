"""Accuracy of rates: public data with a known answer, and simulations.

python -m benchmarks.kinetics [PART...] [--runs N] [--seed S]

The parts are public, coverage, schemes, conditions and scaling. Without a seed the draws are fresh.
"""

import argparse
import os
import secrets
import time
from collections import Counter
from pathlib import Path

import numpy as np

import segcore
from segcore import simulate
from segcore.hmm.parameters import level_rates, stationary

LEVEL_3 = segcore.Scheme([0, 0, 1, 1], [(0, 1), (0, 3), (1, 2)])
PUBLIC = {
    "kinsoft/level1": ([0.15, 0.22], None),
    "kinsoft/level2": ([0.30, 0.38, 0.05, 0.37, 0.45, 0.10], None),
    "kinsoft/level3": ([0.053, 0.018, 0.080, 0.250, 0.680, 0.032], LEVEL_3),
    "ion_channel/outfinaltest10.csv": ([103, 1710], None),
    "ion_channel/outfinaltest78_first_half.csv": ([70.6, 1866], None),
}
# The scheme, its rates per second in the order of its moves, traces, and points.
HIDDEN = {
    "chain of three": (segcore.Scheme([0, 0, 1], [(0, 1), (1, 2)]), (0.5, 0.4, 4, 3), 5, 1500),
    "chain of four": (LEVEL_3, (0.53, 0.18, 0.8, 2.5, 6.8, 0.32), 10, 1500),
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


def public(_runs, _first):
    if "SEGCORE_DATA" not in os.environ:
        print("Skipped: set SEGCORE_DATA to the folder of public data.")
        return
    for name, (truth, scheme) in PUBLIC.items():
        data, start = segcore.read(Path(os.environ["SEGCORE_DATA"]) / name), time.process_time()
        result = segcore.fit_kinetics(data)
        print(f"{name} ({time.process_time() - start:.1f} s): {result.summary}")
        print(f"  hidden: {result.hidden and result.hidden.summary}")
        result = segcore.fit_kinetics(data, scheme=scheme) if scheme else result
        if (rates := result.rates[result.topology.allowed]).size == len(truth):
            errors = np.abs(rates / truth - 1)
            print(f"  error of the rates: mean {errors.mean():.1%}, worst {errors.max():.1%}")


def molecules(levels, rates, count, seed, spread=0.0, **options):
    """`spread` is the s.d. of each molecule's log rates."""
    factors = np.random.default_rng(seed).lognormal(0, spread, (count, *np.shape(rates)))
    seeds = 1000 * seed + np.arange(count)
    return [
        simulate.markov(levels, factor * rates, seed=own, **options)
        for factor, own in zip(factors, seeds, strict=True)
    ]


def covers(intervals, truth):
    return (intervals[:, 0] <= truth) & (truth <= intervals[:, 1])


def schemes(runs, first):
    """The rates of the true scheme, and the mean rates of a search with no help."""
    for number, (name, (scheme, rates, count, points)) in enumerate(HIDDEN.items()):
        topology, given, means, found = scheme.topology, [], [], []
        matrix = np.zeros((topology.states, topology.states))
        matrix[topology.allowed] = rates
        mean_rates = between(level_rates(topology, matrix, stationary(matrix)))
        for run in range(runs):
            levels, seed = 0.3 + 0.4 * topology.level_of, first + 1000 * (number + 1) + run
            data = molecules(levels, matrix, count, seed, points=points)
            result = segcore.fit_kinetics(data, scheme=scheme)
            given.append(covers(result.rate_intervals[topology.allowed], rates))
            result = segcore.fit_kinetics(data)
            found.append(
                result.model.states == topology.states and result.heterogeneity == "dynamic"
            )
            means.append(covers(between(result.rate_intervals), mean_rates))
        print(
            f"{name}: {np.mean(given):.1%} covered, and {np.mean(means):.1%} of the mean rates; "
            f"states found in {sum(found)} of {runs}",
            flush=True,
        )


def conditions(runs, first):
    """One rate doubles, and the other stays."""
    for number, spread in enumerate((0.0, 0.5)):
        covered, static = [], []
        for run in range(runs):
            seed = first + 10_000 * (number + 1) + 2 * run
            data = {
                up: molecules((0.3, 0.7), np.array([up, 4.0]), 10, seed + at, spread, points=500)
                for at, up in enumerate((2.0, 4.0))
            }
            found = segcore.compare_conditions(data)
            # Where molecules differ, a mean rate weighs each by its time in the source.
            truth = np.divide(*(_mean_rates((up, 4.0), spread) for up in (4.0, 2.0)))
            covered.append(covers(found.ratios[["low", "high"]].to_numpy(), truth))
            static += [each.heterogeneity for each in found.results.values()]
        print(
            f"spread {spread}: {np.mean(covered):.1%} of ratios covered; {Counter(static)}",
            flush=True,
        )


def _mean_rates(rates, spread):
    own = rates * np.random.default_rng(0).lognormal(0, spread, (200_000, 2))
    occupancy = own[:, ::-1] / own.sum(axis=1, keepdims=True)
    return (own * occupancy).sum(axis=0) / occupancy.sum(axis=0)


def scaling(_runs, _first):
    scheme, rates, *_ = HIDDEN["chain of three"]
    matrix, seconds = np.zeros((3, 3)), {}
    matrix[scheme.topology.allowed] = rates
    for count in (10, 100, 400):
        data, start = molecules((0.3, 0.3, 0.7), matrix, count, 1), time.process_time()
        segcore.fit_kinetics(data)
        seconds[count] = time.process_time() - start
    print(f"400 molecules take {seconds[400] / seconds[100]:.1f} times as long as 100")


def coverage(runs, first):
    """With default settings. A run that finds another number of states counts as a miss."""
    for number, (name, (levels, rates, noise, traces, points)) in enumerate(SCHEMES.items()):
        covered, ratios, hidden = [], [], 0
        for run in range(runs):
            seeds = first + 100_000 * number + 100 * run + np.arange(traces)
            result = segcore.fit_kinetics(
                [simulate.markov(levels, rates, points=points, noise=noise, seed=s) for s in seeds]
            )
            hidden += result.hidden is not None
            if result.states != len(levels):
                covered.append(np.zeros(len(rates), bool))
                continue
            low, high = between(result.rate_intervals).T
            covered.append((low <= rates) & (rates <= high))
            ratios.append(between(result.rates) / rates)
        print(
            f"{name}: {np.mean(covered):.1%} covered, states right in {len(ratios)} of {runs}, "
            f"mean bias {np.mean(ratios) - 1:+.1%}, hidden states in {hidden}",
            flush=True,
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (public, coverage, schemes, conditions, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**9))
    arguments = parser.parse_args()
    print(f"{arguments.runs} runs from seed {arguments.seed}")
    for part in arguments.parts or parts:
        parts[part](arguments.runs, arguments.seed)
