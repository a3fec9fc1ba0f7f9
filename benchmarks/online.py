"""The online filter against Caron, Doucet & Gottardo (2012): learning, false breaks, speed, genes.

python -m benchmarks.online [--quick] [learning] [false-breaks] [speed] [genes]
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import segcore
from segcore import metrics
from segcore.inference.solution import SolverOptions
from segcore.online.methods import length_prior_of
from segcore.online.models.mixture import mixture
from segcore.online.particle_filter.parameters import paper_terms
from segcore.partition.posterior import solve
from segcore.simulate.tiling import PAPER, tiling_array

DATA = Path(os.environ.get("SEGCORE_DATA", Path(__file__).parents[2] / "shared" / "data"))
JUDGED = ("lam", "p0", "rho", "m0", "m1", "psi0")
MARGIN = 3
"""A break is false if no true one of its own lies within this many points."""


def is_transcribed(fit):
    segments = fit.segments
    return np.repeat(segments["label"] == "transcribed", segments["stop"] - segments["start"])


def learning(quick):
    """The paper's 4.4.1, from default starting values."""
    true, rows = PAPER | paper_terms(PAPER), []
    for seed in range(100, 103 if quick else 130):
        trace = tiling_array(seed=seed)
        best = segcore.segment(trace, "transcripts", **PAPER)
        stream = segcore.OnlineFilter("transcripts")
        stream.update(trace.values)
        fits = {"segment": segcore.segment(trace, "transcripts"), "one pass": stream.posterior()}
        for name, fit in fits.items():
            learned = {**fit.settings, **paper_terms(fit.settings)}
            wrong = [np.mean(is_transcribed(f) != trace.truth.transcribed) for f in (fit, best)]
            rows.append(
                {"by": name}
                | {f"{key} %": 100 * (learned[key] / true[key] - 1) for key in JUDGED}
                | {"log lik./point": (fit.log_evidence - best.log_evidence) / len(trace)}
                | {"labels wrong %": 100 * wrong[0], "over truth": 100 * (wrong[0] - wrong[1])}
            )
    groups = pd.DataFrame(rows).groupby("by")
    show(f"Learning, mean of {len(rows) // 2} arrays of 40,000 points", groups.mean())
    show("Largest of them, either way", groups.agg(lambda errors: errors.abs().max()))


def false_breaks(quick):
    """The paper's Figures 3 and 4. Its parameters are learned from each short array alone."""
    rows = []
    for step, p0 in enumerate((1, 0.75, 0.5, 0.25, 0)):
        for seed in range(10 if quick else 200):
            trace = tiling_array(points=1000, p0=p0, seed=1000 * step + seed)
            fits = {name: segcore.segment(trace, name) for name in ("transcripts", "mbic", "bic1")}
            found = {name: fit.breaks for name, fit in fits.items()}
            used = fits["transcripts"].settings
            model, length_prior = mixture(trace.values, used), length_prior_of(used, len(trace))
            found["whole best path"] = solve(model, length_prior, SolverOptions(draws=1)).breaks
            true = trace.truth.breaks
            for name, breaks in found.items():
                hits = metrics.matches(true, breaks, margin=MARGIN)
                errors = breaks.size - hits, true.size - hits, abs(breaks.size - true.size)
                rows.append((p0, name, *errors))
    table = pd.DataFrame(rows, columns=["p0", "method", "false", "missed", "count error"])
    for measure in table.columns[2:]:
        groups = table.groupby(["p0", "method"], sort=False)[measure]
        low, high = (groups.quantile(share).map("{:.0f}".format) for share in (0.05, 0.95))
        text = groups.mean().map("{:.1f}".format) + " (" + low + " to " + high + ")"
        show(f"Breaks in 1,000 points, {measure}: mean (90% range)", text.unstack(sort=False))


def speed(quick):
    size, rows = 10**5 if quick else 10**6, []
    signals = {
        "array": tiling_array(points=size).values,
        "flat": np.random.default_rng(0).normal(size=size),
    }
    for method in ("online", "transcripts"):
        segcore.segment(signals["array"][:3000], method)
        for name, values in signals.items():
            tenth = values[: size // 10]
            seconds, learned = one_pass(method, values)
            rows.append(
                {
                    "method": method,
                    "signal": name,
                    "learning pass (s)": seconds,
                    "over a tenth": seconds / one_pass(method, tenth)[0],
                    "over fixed": seconds / one_pass(method, values, learn=False, start=learned)[0],
                    "segment, a tenth (s)": whole_fit(method, tenth),
                    "segment (s)": whole_fit(method, values) if name == "array" else np.nan,
                }
            )
    show(f"CPU time on {size:,} points", pd.DataFrame(rows).set_index("method"))


def whole_fit(method, values):
    started = time.process_time()
    segcore.segment(values, method)
    return time.process_time() - started


def one_pass(method, values, **options):
    """Its CPU time, and the parameters that it ends with."""
    stream, started = segcore.OnlineFilter(method, history=False, **options), time.process_time()
    stream.update(values)
    seconds, derived = time.process_time() - started, ("rho", "gamma0", "gamma1", "phi0")
    return seconds, {key: value for key, value in stream.parameters.items() if key not in derived}


def genes(quick):
    """Yeast chromosome 1, plus strand (Xu, from the tilingArray package), against SGD's genes."""
    if not (DATA / "tiling").is_dir():
        print("Skipped the genes: set SEGCORE_DATA to the folder of public data sets.")
        return
    data = segcore.read(DATA / "tiling" / "yeast_chr1_plus.csv")
    features = pd.read_csv(DATA / "tiling" / "yeast_chr1_features.csv")
    plus, place = features.query("feature == 'gene' and strand == '+'"), data[0].time[:, None]
    inside = ((place >= plus["start"].to_numpy()) & (place <= plus["end"].to_numpy())).any(axis=1)
    rows = {}
    for trace in (segcore.average(data[:3]), segcore.average(data[3:]), *data):
        high = is_transcribed(segcore.segment(trace, "transcripts")).to_numpy()
        rows[trace.name] = {"in genes": high[inside].mean(), "elsewhere": high[~inside].mean()}
    show("Share of probes labelled as transcribed", pd.DataFrame(rows).T)


def show(title, table):
    print(f"\n{title}\n{table.to_string(float_format='{:.3g}'.format)}", flush=True)


if __name__ == "__main__":
    parts = {"learning": learning, "false-breaks": false_breaks, "speed": speed, "genes": genes}
    for part in [name for name in parts if name in sys.argv] or parts:
        parts[part]("--quick" in sys.argv)
