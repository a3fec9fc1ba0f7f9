"""The papers' simulation tables, beside what segcore gives: `python -m benchmarks.papers`.

Du, Kao & Kou (2016), Tables 1, 2, 5, 6, 9 and 10, and Hutter (2007), Table 2. It exits with 1 if
a Norm-A, Norm-B or Pois-P entry of Tables 1, 2, 5 or 6 is beyond sampling error.
"""

import argparse
import math
import sys
from dataclasses import dataclass

import numpy as np

import segcore
from segcore import metrics, simulate
from segcore.methods.registry import METHODS
from segcore.sensitivity.trials import in_threads, run_trial

PAPER_DRAWS = 1000
LIMIT = 3.3
"""Standard errors. All of 40 entries stay within it about 96 times in 100."""

# Scenario, noise and method: mean and s.d. of the count error, then the % of segments found.
DU = {
    (1, "equal", "norm-a"): (6.01, 3.48, (86.1, 89.0, 88.3, 87.7, 83.2)),
    (1, "equal", "norm-b"): (-0.04, 1.21, (62.5, 87.7, 88.0, 90.5, 87.6)),
    (1, "equal", "mbic"): (-0.70, 1.00, (57.8, 90.3, 90.5, 91.2, 89.0)),
    (1, "unequal", "norm-a"): (2.73, 2.02, (86.9, 80.2, 74.2, 66.1, 58.4)),
    (1, "unequal", "norm-b"): (0.04, 1.10, (74.3, 88.9, 88.2, 83.9, 80.1)),
    (1, "unequal", "mbic"): (3.19, 2.56, (79.8, 72.9, 59.9, 45.5, 30.7)),
    (1, "poisson", "pois-p"): (1.35, 1.56, (87.8, 90.6, 86.4, 87.6, 86.4)),
    (1, "poisson", "mbic"): (0.16, 1.15, (79.3, 88.6, 85.2, 83.0, 80.3)),
    (2, "equal", "norm-a"): (0.39, 3.11, (77.6,)),
    (2, "equal", "norm-b"): (-8.40, 4.46, (58.9,)),
    (2, "equal", "mbic"): (-6.10, 3.40, (66.8,)),
    (2, "unequal", "norm-a"): (5.36, 5.28, (67.3,)),
    (2, "unequal", "norm-b"): (-8.91, 4.68, (51.7,)),
    (2, "unequal", "mbic"): (-6.42, 4.08, (59.0,)),
    (2, "poisson", "pois-p"): (-0.49, 2.59, (79.7,)),
    (2, "poisson", "mbic"): (-6.58, 4.15, (64.6,)),
    (3, "equal", "norm-c"): (-0.23, 0.59, (87.2,)),
    (3, "equal", "mbic"): (0.06, 0.30, (89.4,)),
    (3, "unequal", "norm-c"): (0.63, 0.97, (84.8,)),
    (3, "unequal", "mbic"): (1.00, 1.36, (81.4,)),
    (3, "poisson", "pois-p"): (-2.14, 1.34, (50.2,)),
    (3, "poisson", "mbic"): (-0.99, 1.58, (53.5,)),
}
HEADINGS = {
    1: ("Scenario I (Tables 1 and 2)", [f"L = {length}, %" for length in (2, 5, 10, 20, 40)]),
    2: ("Scenario II (Tables 5 and 6)", ["Segments found, %"]),
    3: ("Scenario III (Tables 9 and 10), on a staircase of our own", ["Segments found, %"]),
}

# Data and model: estimates of ρ and σ, log evidence, relative likelihood, k̂ and P(k̂) in %.
HUTTER = {
    "GL": ("gl", "gauss", (0.69, 0.18, 39, 4.9, 3, 74)),
    "GM": ("gm", "gauss", (0.73, 0.35, -48, 1.2, 3, 44)),
    "GH": ("gh", "gauss", (1.15, 1.03, -156, 0.3, 4, 13)),
    "CL": ("cl", "cauchy", (0.58, 0.09, -17, 1.0, 3, 69)),
    "CM": ("cm", "cauchy", (0.70, 0.27, -127, 0.8, 3, 38)),
    "CH": ("ch", "cauchy", (0.99, 0.86, -234, 0.9, 4, 12)),
    "GMwC": ("gm", "cauchy", (0.49, 0.17, -70, 1.5, 3, 27)),
    "CMwG": ("cm", "gauss", (1.24, 1.22, -160, 2.9, 8, 8)),
}


@dataclass(frozen=True)
class Entry:
    text: str
    distance: float
    """From the paper's value, in standard errors of the difference."""

    def __str__(self) -> str:
        return f"{self.text} *" if self.distance > LIMIT else self.text


def du_row(scenario: int, noise: str, method: str, seeds: range) -> list[Entry]:
    def one(seed: int) -> tuple[int, np.ndarray]:
        trace = simulate.du(scenario, noise=noise, seed=seed)
        found = run_trial(trace, METHODS[method], {}).steps
        return found.size - trace.truth.breaks.size, metrics.segments_found(
            trace.truth.breaks, found
        )

    errors, hits = zip(*in_threads(one, seeds), strict=True)
    mean, sd, shares = DU[scenario, noise, method]
    ours, spread = np.mean(errors), np.std(errors, ddof=1)
    error = math.sqrt(spread**2 / len(seeds) + sd**2 / PAPER_DRAWS)
    row = [Entry(f"{ours:.2f} ({spread:.2f}) / {mean:.2f} ({sd:.2f})", abs(ours - mean) / error)]
    both = 1 / len(seeds) + 1 / PAPER_DRAWS
    if scenario == 1:
        for share, paper in zip(100 * np.mean(hits, axis=0)[1::2], shares, strict=True):
            error = math.sqrt(paper * (100 - paper) * both)
            row.append(Entry(f"{share:.1f} / {paper:.1f}", abs(share - paper) / error))
        return row
    # The segments of one trace are not independent, so the error comes from whole traces.
    found, total = (np.array([part(each) for each in hits]) for part in (np.sum, np.size))
    share = found.sum() / total.sum()
    error = 100 * np.std(found - share * total, ddof=1) / total.mean() * math.sqrt(both)
    return [
        *row,
        Entry(f"{100 * share:.1f} / {shares[0]:.1f}", abs(100 * share - shares[0]) / error),
    ]


def shortened_staircase(seeds: range) -> str:
    """Scenario III with dwells a quarter as long: Norm-C's error hangs on what the paper omits."""
    truth = simulate.du(3).truth
    starts = np.append(0, truth.breaks)
    lengths = np.maximum(np.diff(starts, append=truth.signal.size) // 4, 2)

    def one(seed: int) -> int:
        trace = simulate.steps(truth.signal[starts], lengths, noise=0.25, seed=seed)
        return run_trial(trace, METHODS["norm-c"], {}).steps.size - truth.breaks.size

    errors = in_threads(one, seeds)
    return (
        f"With the same steps in {lengths.sum()} points and equal noise, Norm-C's count error is "
        f"{np.mean(errors):.2f} ({np.std(errors, ddof=1):.2f})."
    )


def hutter_row(name: str, seeds: range) -> list[str]:
    case, noise, paper = HUTTER[name]

    def one(seed: int) -> list[float]:
        fit = segcore.segment(simulate.hutter(case, seed=seed), f"bpcr-{noise}")
        scales, chance = (fit.settings[key] for key in ("rho", "sigma")), fit.count_probability
        relative = fit.details["Relative log-likelihood"]
        return [*scales, fit.log_evidence, relative, chance.idxmax(), 100 * chance.max()]

    quantiles = np.quantile(in_threads(one, seeds), [0.025, 0.5, 0.975], axis=0).T
    cells = []
    for (low, median, high), value, places in zip(
        quantiles, paper, (2, 2, 0, 1, 0, 0), strict=True
    ):
        low, median, high = (round(each, places) + 0 for each in (low, median, high))
        text = f"{median:.{places}f} ({low:.{places}f} to {high:.{places}f}) / {value:.{places}f}"
        cells.append(text + " *" * (not low <= value <= high))
    return cells


def print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    """As Markdown, with the columns aligned."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    print(f"\n### {title}\n")
    for row in (header, ["-" * width for width in widths], *rows):
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=PAPER_DRAWS, help="for each of Du's cases")
    parser.add_argument("--hutter-draws", type=int, default=200, help="for each of Hutter's")
    parser.add_argument("--seed", type=int, default=0, help="that of the first draw")
    options = parser.parse_args()
    print(f"Each cell is segcore / paper. A * marks a gap of over {LIMIT} standard errors.")
    distances, seeds = [], range(options.seed, options.seed + options.draws)
    for scenario, (title, columns) in HEADINGS.items():
        rows = []
        for _, noise, method in (case for case in DU if case[0] == scenario):
            entries = du_row(scenario, noise, method, seeds)
            rows.append([noise, method, *map(str, entries)])
            if scenario < 3 and method != "mbic":
                distances += [entry.distance for entry in entries]
        print_table(title, ["Noise", "Method", "Count error, mean (s.d.)", *columns], rows)
    print(f"\n{shortened_staircase(seeds)}")
    seeds = range(options.seed, options.seed + options.hutter_draws)
    print_table(
        "Hutter's Table 2: median (middle 95%) / the paper's single draw; * if outside",
        ["Case", "ρ", "σ", "Log evidence", "Relative likelihood", "k̂", "P(k̂), %"],
        [[name, *hutter_row(name, seeds)] for name in HUTTER],
    )
    within = sum(distance <= LIMIT for distance in distances)
    print(
        f"\nNorm-A, Norm-B and Pois-P in Tables 1, 2, 5 and 6: {within} of {len(distances)} "
        f"entries within {LIMIT} standard errors; the largest gap is {max(distances):.1f}."
    )
    sys.exit(0 if within == len(distances) else 1)


if __name__ == "__main__":
    main()
