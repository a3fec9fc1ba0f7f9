"""Steps on a background that drifts, wobbles or hums, with no settings, beside two peers.

python -m benchmarks.background [stepless] [states] [free] [faint] [real] [--draws N] [--seed S]

Without a seed the draws are fresh. `--peers` adds ruptures and hmmlearn, from the `bench` extra.
"""

import argparse
import os
import secrets
import time
from itertools import product
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import segcore
from segcore import metrics, simulate
from segcore.numerics.estimates import residual_noise, robust_noise

DATA = Path(os.environ.get("SEGCORE_DATA", Path(__file__).parents[2] / "shared" / "data"))
POINTS = 3000
RATES = (0.02, 0.03)
"""Of the two states, per point."""


def bead(random, size):
    phi = np.exp(-1 / random.uniform(3, 30))
    motion = lfilter([np.sqrt(1 - phi**2)], [1, -phi], random.normal(size=size + 300))[300:]
    return random.uniform(1, 4) * motion


def wander(random, size):
    return np.cumsum(random.normal(0, random.uniform(0.04, 0.12), size))


def pink(random, size):
    spectrum = np.fft.rfft(random.normal(size=2 * size))
    values = np.fft.irfft(spectrum / np.sqrt(np.maximum(np.arange(spectrum.size), 1)))[:size]
    return random.uniform(1, 3) * values / values.std()


def hum(random, size):
    angle = np.arange(size) * 2 * np.pi / np.exp(random.uniform(np.log(15), np.log(200)))
    waves = [np.sin(k * angle + random.uniform(0, 7)) * share for k, share in ((1, 1), (3, 0.3))]
    return random.uniform(1, 3) * sum(waves)


def line(random, size):
    return np.linspace(0, random.choice([-1, 1]) * random.uniform(4, 20), size)


def decay(random, size):
    return random.uniform(5, 15) * np.exp(-np.linspace(0, random.uniform(2, 5), size))


def pelt(values):
    import ruptures

    search = ruptures.KernelCPD("linear", min_size=1).fit(values / robust_noise(values))
    return np.array(search.predict(pen=2 * np.log(values.size))[:-1], int)


def gaussian_hmm(values):
    """The breaks and the number of states, of 1 to 6 chosen by BIC."""
    from hmmlearn.hmm import GaussianHMM

    column = values[:, None]
    models = [GaussianHMM(count, n_iter=30, random_state=0).fit(column) for count in range(1, 7)]
    best = min(models, key=lambda model: model.bic(column))
    return np.flatnonzero(np.diff(best.predict(column))) + 1, best.n_components


class Calibration:
    """Each step's probability, and whether a true step lies where that probability speaks of."""

    def __init__(self, cases=()):
        self.cases = list(cases)

    def add(self, fit, truth):
        steps = fit.steps
        reach = 2 + 30 * (residual_noise(fit.trace.values, fit.fitted) / steps["size"]) ** 2
        for index, near, probability in zip(
            steps["index"], reach, steps["probability"], strict=True
        ):
            self.cases.append((probability, np.any(np.abs(truth - index) <= near)))

    def __str__(self):
        stated, real = np.reshape(self.cases, (-1, 2)).T
        bins = np.digitize(stated, [0.5, 0.8, 0.95])
        names = "under 50%", "50 to 80%", "80 to 95%", "95% and over"
        return "\n".join(
            f"  {name:13} {np.sum(bins == k):6} steps, stated {stated[bins == k].mean():.1%}, "
            f"real {real[bins == k].mean():.1%}"
            for k, name in enumerate(names)
            if np.any(bins == k)
        )


def stepless(seeds, peers, calibration):
    kinds = {"white": lambda random, size: 0, "bead": bead, "wander": wander, "1/f": pink}
    for name, background in (kinds | {"hum": hum, "ramp": line}).items():
        rows, start = [], time.process_time()
        for seed in seeds:
            random = np.random.default_rng(seed)
            values = background(random, POINTS) + random.normal(size=POINTS)
            fit = segcore.segment(values)
            calibration.add(fit, np.zeros(0))
            others = [pelt(values).size, gaussian_hmm(values)[0].size] if peers else []
            rows.append([fit.step_probability, *(np.array([fit.breaks.size, *others]) == 0)])
        chance, *clean = np.mean(rows, axis=0)
        text = f"No step, {name:7} none found in {clean[0]:.0%}, mean P(any step) {chance:.0%}"
        text += f"; ruptures {clean[1]:.0%}, hmmlearn {clean[2]:.0%}" if peers else ""
        print(f"{text} ({(time.process_time() - start) / len(seeds):.2f} s a trace)", flush=True)


def states(seeds, peers, calibration):
    """Two states, 5 s.d. of the noise apart."""
    for background in (line, wander, decay, hum, None):
        rows, start = [], time.process_time()
        for seed in seeds:
            random = np.random.default_rng(seed)
            made = simulate.markov(
                (5, 10), RATES, points=POINTS, frame_time=1, noise=0, blur=False, seed=seed
            )
            fading = made.values * 0.5 ** np.linspace(0, 1, POINTS)
            signal = made.values + background(random, POINTS) if background else fading
            values, truth = (
                signal + random.normal(size=POINTS) * (1 if background else 0.7),
                made.truth.breaks,
            )
            fit, kinetics = segcore.segment(values), segcore.fit_kinetics(values)
            calibration.add(fit, truth)
            covered = 0.0
            if kinetics.states == 2:
                low, high = kinetics.rate_intervals[[0, 1], [1, 0]].T
                covered = np.mean((low <= RATES) & (high >= RATES))
            row = [fit.settings.get("states") == 2, metrics.f1(truth, fit.breaks)]
            rows.append([*row, kinetics.states == 2, covered])
            if peers:
                breaks, count = gaussian_hmm(values)
                rows[-1] += [metrics.f1(truth, pelt(values)), metrics.f1(truth, breaks), count == 2]
        mean, name = np.mean(rows, axis=0), background.__name__ if background else "fading"
        text = f"Two states, {name:6} auto finds 2 in {mean[0]:.0%}, F1 {mean[1]:.3f}; "
        text += f"fit_kinetics in {mean[2]:.0%}, intervals cover {mean[3]:.0%}"
        if peers:
            text += f"; ruptures F1 {mean[4]:.2f}; hmmlearn F1 {mean[5]:.2f}, 2 in {mean[6]:.0%}"
        print(f"{text} ({(time.process_time() - start) / len(seeds):.2f} s a trace)", flush=True)


def free(seeds, peers, calibration):
    """A step in 100 points, up or down, of so many sizes that some are doubtful."""
    sizes = {
        "1 to 8 s.d.": lambda random, count: (
            random.choice([-1, 1], count) * random.uniform(1, 8, count)
        ),
        "normal, 9 s.d.": lambda random, count: random.normal(0, 9, count),
    }
    for (name, draw), background in product(sizes.items(), (bead, wander, pink, hum, line)):
        scores, start = [], time.process_time()
        for seed in seeds:
            random = np.random.default_rng(seed)
            truth = np.flatnonzero(random.random(POINTS - 1) < 0.01) + 1
            jumps = np.zeros(POINTS)
            jumps[truth] = draw(random, truth.size)
            values = np.cumsum(jumps) + background(random, POINTS) + random.normal(size=POINTS)
            fit = segcore.segment(values)
            calibration.add(fit, truth)
            found = [fit.breaks, pelt(values)] if peers else [fit.breaks]
            scores.append([metrics.f1(truth, breaks) for breaks in found])
        ours, *other = np.mean(scores, axis=0)
        text = f"Steps of {name}, {background.__name__:6} F1 {ours:.3f}"
        text += f", at worst {np.min(scores, axis=0)[0]:.2f}"
        text += f"; ruptures {other[0]:.2f}" if peers else ""
        print(f"{text} ({(time.process_time() - start) / len(seeds):.2f} s a trace)", flush=True)


def faint(seeds, _peers, _calibration):
    found = []
    for seed in seeds:
        values = np.random.default_rng(seed).normal(size=1000) + 0.5 * (np.arange(1000) >= 500)
        breaks = segcore.segment(values).breaks
        found.append(breaks.size == 1 and abs(breaks[0] - 500) <= 100)
    print(f"One step of 0.5 s.d. in 1,000 points: found alone in {np.mean(found):.0%}", flush=True)


def real(_seeds, peers, _calibration):
    if not DATA.exists():
        print("Real data: skipped; set SEGCORE_DATA to the folder of public data sets")
        return
    for name in ("10", "78_first_half", "328", "985sined"):
        path = DATA / "ion_channel" / f"outfinaltest{name}.csv"
        _, current, levels = np.loadtxt(path, delimiter=",", unpack=True)
        truth, fit = np.flatnonzero(np.diff(levels)) + 1, segcore.segment(current)
        other = f"; ruptures {metrics.f1(truth, pelt(current)):.2f}" if peers else ""
        print(
            f"{path.name}: F1 {metrics.f1(truth, fit.breaks):.3f}{other}. {fit.summary}", flush=True
        )
    for trace in segcore.read(DATA / "photobleaching" / "ExampleTrace.txt"):
        print(f"ExampleTrace.txt, {trace.name}: {segcore.segment(trace).summary}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (stepless, states, free, faint, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--draws", type=int, default=40)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**9))
    parser.add_argument("--peers", action="store_true")
    arguments, calibration = parser.parse_args(), Calibration()
    print(f"{arguments.draws} draws of {POINTS:,} points from seed {arguments.seed}")
    for part in arguments.parts or parts:
        seeds = range(arguments.seed, arguments.seed + arguments.draws)
        parts[part](seeds, arguments.peers, calibration)
    print(f"Step probabilities, over all of these:\n{calibration}")
