"""How near the truth the winner by evidence is: `python -m benchmarks.referee`."""

import numpy as np

from segcore import metrics, simulate
from segcore.sensitivity import compare, sweep
from segcore.simulate import experiments, flaws

SEEDS = range(1000, 1020)
CASES = {
    "Scenario I": lambda seed: simulate.du(1, seed=seed),
    "Scenario I, unequal noise": lambda seed: simulate.du(1, noise="unequal", seed=seed),
    "Scenario II": lambda seed: simulate.du(2, seed=seed),
    "Two-state enzyme": lambda seed: experiments.two_state(seed=seed),
    "Motor": lambda seed: experiments.motor(seed=seed),
    "No step": lambda seed: simulate.steps([0], 500, seed=seed),
    "Scenario I, 2% outliers": lambda seed: flaws.add_outliers(
        simulate.du(1, seed=seed), 0.02, seed=seed
    ),
    "Scenario I, filtered (0.5)": lambda seed: flaws.filter_noise(simulate.du(1, seed=seed), 0.5),
}


def winners(trace, length):
    """The steps with the highest evidence over l₀, and among Norm-A, B and C."""
    swept = sweep(trace, "l0", mean_length=length)
    presets = compare(trace, ["norm-a", "norm-b", "norm-c"], mean_length=length).fits.values()
    chosen = max(presets, key=lambda fit: fit.log_evidence)
    return swept.trials.get(swept.best, swept.baseline).steps, chosen.breaks


def main() -> None:
    print(f"Medians of {len(SEEDS)} traces: steps (F1 within 2 points).\n")
    print("| Trace | True | l₀, published | l₀, learned | A, B, C, published | A, B, C, learned |")
    print("|---" * 6 + "|")
    for name, make in CASES.items():
        rows = []
        for trace in map(make, SEEDS):
            true = trace.truth.breaks
            pairs = zip(winners(trace, 2), winners(trace, "learn"), strict=True)
            found = [steps for pair in pairs for steps in pair]
            rows.append([(true.size, 1), *((each.size, metrics.f1(true, each)) for each in found)])
        (true, _), *cells = np.median(rows, axis=0)
        shown = " | ".join(f"{steps:g} ({f1:.2f})" for steps, f1 in cells)
        print(f"| {name} | {true:g} | {shown} |", flush=True)


if __name__ == "__main__":
    main()
