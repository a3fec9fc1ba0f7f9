"""A finished trace fed to the filter again, with all that pictures of it need."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from segcore.inference.solution import SolverOptions
from segcore.numerics.arrays import Floats, Ints
from segcore.online.check import ModelCheck
from segcore.online.methods import CHECKED_POINTS, STREAM_METHODS, solve_fixed
from segcore.online.particle_filter.parameters import Coding
from segcore.online.particle_filter.passes import check_model, learn, one_pass
from segcore.online.particle_filter.run import Plan
from segcore.online.path import best_path
from segcore.result import Segmentation, point_table
from segcore.trace import Trace

_FRAMES = 10_000
_PATH_POINTS = 400
_LONGEST_LOOK_BACK = 20_000


class Moment(NamedTuple):
    """What is known after the first `points` points."""

    points: int
    segments: pd.DataFrame
    break_probability: Floats
    """For each of those points; NaN where it was not asked for."""


@dataclass(frozen=True, eq=False)
class Replay:
    """The first pass of a fit, frame by frame, and the learning of all its passes."""

    trace: Trace
    settings: Mapping[str, Any]
    frames: Ints
    """The number of points read by the end of each frame."""
    records: Any
    last_segments: Floats
    coding: Coding
    thetas: Floats
    run_lengths: pd.DataFrame
    """index, length, probability: the posterior of the run length at the last point of a frame."""
    paths: pd.DataFrame
    """Each learned parameter against `points_read`, which goes on counting from pass to pass."""
    check: ModelCheck

    @property
    def particles(self) -> Ints:
        return self.records["particles"]

    def moment(self, points: int, since: int = 0) -> Moment:
        """At the first frame with at least `points`; break probabilities go back to `since`."""
        frame = min(int(np.searchsorted(self.frames, points)), self.frames.size - 1)
        points = int(self.frames[frame])
        used = {**self.settings, **self.coding.decode(self.thetas[frame])}
        tables, probability = [], np.full(points, np.nan)
        for piece in (piece for piece in self.trace.pieces if piece.start < points):
            known = slice(piece.start, min(piece.stop, points))
            last = tuple(self.last_segments[np.searchsorted(self.frames, known.stop)])
            table = best_path(self.trace.values[known], self.records[known], last, "lam" in used)
            table[["start", "stop"]] += piece.start
            tables.append(table)
            # The past matters little beyond a break, so the posterior starts afresh at one.
            starts = table["start"].to_numpy()
            first = starts[max(np.searchsorted(starts, since) - 2, 0)]
            first = max(first, points - _LONGEST_LOOK_BACK)
            if known.stop > max(since, first):
                values = self.trace.values[first : known.stop]
                posterior = solve_fixed(used, values, SolverOptions(exact=False, draws=1)).posterior
                assert posterior is not None
                probability[first : known.stop] = posterior.break_probability
        return Moment(points, pd.concat(tables, ignore_index=True), probability)

    def table(self) -> pd.DataFrame:
        """A row for each point: how the filter met it."""
        columns = {
            "log_predictive_density": self.records["log_density"],
            "particles": self.particles,
        }
        return point_table(self.trace, columns)


def final_moment(fit: Segmentation) -> Moment:
    """With every pass done and the whole trace seen."""
    assert fit.break_probability is not None
    return Moment(len(fit.trace), fit.segments, fit.break_probability)


def replay(fit: Segmentation) -> Replay:
    """Repeat the learning behind a fit by `online` or `transcripts`, and watch it."""
    trace, size = fit.trace, len(fit.trace)
    defaults = {each.name: each.default for each in STREAM_METHODS[fit.method].settings}
    passes = fit.settings["passes"]
    run = learn(trace, Plan(defaults | dict(fit.given), learn=passes > 0), passes=0)
    read, thetas = [0], [run.theta.copy()]
    records, lasts, posteriors = [], [], []
    for stop, batch in one_pass(run, trace, -(-size // _FRAMES)):
        read.append(stop)
        thetas.append(run.theta.copy())
        records.append(batch.tobytes())
        lasts.append(run.last_segment)
        posteriors.append(run.run_lengths())
    frames = np.array(read[1:])
    for number in range(1, passes if run.plan.learned else 0):
        for stop, _ in one_pass(run, trace, -(-size * passes // _PATH_POINTS)):
            read.append(number * size + stop)
            thetas.append(run.theta.copy())

    lengths, weights = zip(*posteriors, strict=True)
    run_lengths = {
        "index": np.repeat(frames - 1, [each.size for each in lengths]),
        "length": np.concatenate(lengths),
        "probability": np.concatenate(weights),
    }
    shown = np.unique(np.searchsorted(read, np.linspace(0, read[-1], _PATH_POINTS)))
    paths = run.coding.decode(np.array(thetas)[shown].T)
    return Replay(
        trace,
        fit.settings,
        frames,
        np.frombuffer(b"".join(records), batch.dtype),
        np.array(lasts),
        run.coding,
        np.array(thetas[1 : frames.size + 1]),
        pd.DataFrame(run_lengths),
        pd.DataFrame(
            {"points_read": np.array(read)[shown]}
            | {name: paths[name] for name in run.plan.learned}
        ),
        check_model(trace, run, CHECKED_POINTS),
    )


def headline(fit: Segmentation) -> str:
    """The finding in one sentence, which for labelled segments is what is transcribed."""
    if "label" not in fit.segments:
        return fit.summary
    high = fit.segments[fit.segments["label"] == "transcribed"]
    share = high["points"].sum() / fit.segments["points"].sum()
    if high.empty:
        return "No segment is transcribed."
    verb = "is" if len(high) == 1 else "are"
    return (
        f"{len(high):,} of {len(fit.segments):,} segments {verb} transcribed, "
        f"covering {share:.0%} of the points."
    )
