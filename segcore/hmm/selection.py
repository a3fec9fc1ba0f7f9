"""Model selection: the number of levels, the noise, the blur, and states that share a level."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from segcore.hmm import background, starts
from segcore.hmm.evidence import HMMFit
from segcore.hmm.fitting import em_iterations
from segcore.hmm.parameters import HMMParameters
from segcore.hmm.screening import Screen
from segcore.inference.selection import (
    FEWEST_FOR_BACKGROUND,
    ModelSpec,
    converge,
    hill_climb,
    noise_variants,
    score,
)
from segcore.inference.training import TrainingData

MOST_STATES = 10
_SIFTING_ITERATIONS = 4
_PROMISING_GAIN = 0.005
"""Per point. Levels may come apart only once nearly all are there, so such a gain is followed."""
_GAINS_TO_COME = 5
"""Further levels are taken to add at most so many times what the last did."""
_NOISE_MODEL_GAIN = 0.03
"""Per point: about the most that a better model of the noise adds to the evidence."""
_BRISK = 15
"""A mean dwell, in points."""
_CATCH_ALL = 2.3
"""A level with so many times the noise of another may be several."""
_PLAINLY_FILTERED = 0.3
"""From this φ on, white noise would spend every state on the correlation."""


@dataclass
class Search:
    """A greedy search for the best model with one of `counts` levels.

    `fixed` holds the fields of ModelSpec that the user set. `sketch` may replace the search's own
    starts with a segmentation's levels, which is quicker.
    """

    data: TrainingData
    counts: range
    fixed: Mapping[str, Any] = field(default_factory=dict)
    sketch: starts.Sketch | None = None
    drifts: bool = False
    """Whether another model has found a sign of a moving baseline."""
    tried: dict[ModelSpec, HMMFit] = field(default_factory=dict)
    tick: Callable[[], object] = lambda: None
    """Called for each fit."""
    rival: float = -math.inf
    """The best score of any other model. Refining is skipped while it is out of reach."""
    _screens: dict[HMMFit, Screen] = field(default_factory=dict)

    def run(self, first: ModelSpec | None = None) -> HMMFit:
        """From the noise of `first`."""
        rival = self.rival
        robust = self.data.points.size > 100 and self.fixed.get("noise") != "counts"
        first = first or ModelSpec(
            noise="own", outliers=robust, filtered=robust and self.data.phi > _PLAINLY_FILTERED
        )
        first = replace(first, levels="recurring", stepping=False, blurred=False)
        first = replace(first, **self.fixed)
        best = self._add_levels(first, rival - self._slack)
        if best.spec.filtered or np.ptp(np.log(best.model.sigma)) > math.log(_CATCH_ALL):
            # Fast switching passes for filtered noise, or hides in a few wide levels.
            plain = replace(replace(first, noise="shared", filtered=False), **self.fixed)
            if plain != first and first.noise != "counts":
                first = plain if best.spec.states > 2 else first
                self._add_levels(plain, max(rival - self._slack, best.score))
        best = self._climb()
        if self._may_move and "drift" not in self.fixed and self._hints_at_drift(best):
            self._add_baseline(first, max(rival, best.score))
            best = self._climb()
        while best.model.topology.states < MOST_STATES and self._is_in_reach(best, rival):
            start = None if "hidden" in self.fixed else self._with_hidden_state(best)
            if start is None or start.spec in self.tried:
                break
            self.tried[start.spec] = self._fit(start, best.score)
            best = self._climb()
        return best

    @property
    def fits(self) -> list[HMMFit]:
        return list(self.tried.values())

    @property
    def _slack(self) -> float:
        return 15 + _NOISE_MODEL_GAIN * self.data.points.size

    def _is_in_reach(self, fit: HMMFit, rival: float) -> bool:
        return fit.log_evidence > rival - self._slack

    @property
    def _may_move(self) -> bool:
        enough = np.diff(self.data.edges).max() >= FEWEST_FOR_BACKGROUND and not self.data.genomic
        return enough and self.fixed.get("noise") != "counts" and self.fixed.get("drift", True)

    def _hints_at_drift(self, best: HMMFit) -> bool:
        """On a flat baseline, drift is met with further levels, or else spoils them all."""
        if best.spec.moves or best.spec.states == 1 or not best.distinct:
            return True
        if any(fit.spec.moves and fit.log_evidence > best.log_evidence for fit in self.fits):
            return True
        if (screen := self._screen(best)).stand_clear():
            return not any(fit.spec.moves for fit in self.fits) and screen.leaves_motion
        return self.drifts or best.spec.states > 2

    def _with_hidden_state(self, best: HMMFit) -> HMMParameters | None:
        start = starts.with_hidden_state(self.data, best.model, self._screen(best).path)
        if start is not None or best.spec.hidden or best.spec.states == 1:
            return start
        wanted = replace(best.spec, states=best.spec.states + 1)
        if wanted not in self.tried and not self._admits(wanted, best):
            return None
        more = self.tried.get(wanted) or self._with_levels(wanted, best)
        return starts.with_shared_level(more.model) if more.log_evidence > best.score else None

    def _screen(self, fit: HMMFit) -> Screen:
        return self._screens.setdefault(fit, Screen(self.data, fit))

    def _climb(self) -> HMMFit:
        best = max(self.tried.values(), key=score)
        if not self._is_in_reach(best, self.rival):
            return best
        return hill_climb(best, self.tried, self._neighbours, self._refit, self.fixed, self._admits)

    def _add_levels(self, spec: ModelSpec, rival: float, counts: range | None = None) -> HMMFit:
        best = last = None
        for count in counts or self.counts:
            wanted = replace(spec, states=count, blurred=spec.blurred and count > 1)
            if last and not self._admits(wanted, last):
                break
            fit = self.tried[wanted] = self._with_levels(wanted, last)
            if spec.fading < spec.moves and not last:
                self._try_fading(fit)
            best = max(best or fit, fit, key=score)
            gain = fit.log_evidence - last.log_evidence if last else math.inf
            spare, last = count - best.spec.states, fit
            if count > 2 and spare and gain < _PROMISING_GAIN * spare * self.data.points.size:
                break
            if fit.log_evidence + min(_GAINS_TO_COME, self.counts.stop - count) * gain < rival:
                break
        assert best is not None
        return best

    def _add_baseline(self, flat: ModelSpec, rival: float) -> None:
        """From the fewest levels up, since on too many a baseline has no unique place."""
        flat = replace(flat, noise="own") if flat.noise == "counts" else flat
        counts = range(max(self.counts.start, 2), self.counts.stop)
        if not counts:
            return
        grown = self._add_levels(replace(flat, drift=True, ramp=True), rival - self._slack, counts)
        if len(counts) == 1 or grown.steps * _BRISK < self.data.points.size:
            return
        # Under brisk switching the levels come apart only all at once, but a spline is near enough.
        for width in background.bandwidths(self.data):
            level = background.detrended(self.data, width)
            data = replace(self.data, values=self.data.centre + self.data.unit * level)
            rough = Search(data, counts)._add_levels(flat, rival - self._slack)
            if self._is_in_reach(rough, rival):
                spec = replace(rough.spec, drift=True, ramp=True)
                fit = self._fit(replace(rough.model, spec=spec), rival - self._slack)
                self.tried[spec] = max(fit, self.tried.get(spec, fit), key=score)
                # Too narrow a spline follows the switching itself, so that is the second choice.
                break

    def _try_fading(self, fit: HMMFit) -> None:
        """Without it, a fit may trail one with more levels, and never be refined."""
        if fit.distinct and (spec := replace(fit.spec, fading=True)) not in self.tried:
            self.tried[spec] = self._refit(spec, fit)

    def _with_levels(
        self, spec: ModelSpec, known: HMMFit | None, rival: float = -math.inf
    ) -> HMMFit:
        data, options = self.data, []
        sketches = self._sketches(spec)
        if spec.moves and known and known.spec.moves:
            # Its baseline is a better start than a spline, but for the narrowest when levels grow.
            sketches = sketches[-1:] if known.spec.states < spec.states else []
        for sketch in sketches:
            options.append(starts.clustered(data, spec, sketch, known))
        if (self.sketch is None or spec.moves) and spec.states > 1:
            options += [] if spec.moves else starts.by_molecule(data, spec)
            if known and 1 < known.spec.states == spec.states - 1 and not known.spec.hidden:
                grow = starts.with_one_more_afloat if spec.moves else starts.with_one_more
                options += grow(data, spec, known)
        if known and known.spec.states == spec.states + 1:
            # Drop the level with the briefest visits, which blur or noise may have made.
            kept = np.delete(known.model.levels, known.level_rates.sum(axis=1).argmax())
            options.append(starts.at_levels(data, spec, kept, known, self._sketches(spec)[-1].rate))
        if len(options) > 1:
            sifted = [self._fit(start, most=_SIFTING_ITERATIONS) for start in options]
            floor = known.log_evidence if known and known.spec.states < spec.states else -math.inf
            gains = [fit for fit in sifted if fit.log_evidence > floor]
            options = [max(gains or sifted, key=score).model]
        fit = self._fit(options[0], known.score if known else rival)
        if spec.moves and spec.states > 1 and self._screen(fit).baseline_jumps:
            # Rough levels may have put a stretch on the wrong one, which EM cannot undo.
            again = replace(fit.model, spec=spec, background=None)
            return max(fit, self._fit(again, fit.score), key=score)
        return fit

    def _sketches(self, spec: ModelSpec) -> list[starts.Sketch]:
        if spec.moves:
            return self._detrended_sketches
        if self.sketch and self.sketch.levels.size >= spec.states:
            return [self.sketch]
        return [starts.median_sketch(self.data.standard)]

    @cached_property
    def _detrended_sketches(self) -> list[starts.Sketch]:
        widths = background.bandwidths(self.data)
        return [starts.median_sketch(background.detrended(self.data, width)) for width in widths]

    def _neighbours(self, spec: ModelSpec) -> list[ModelSpec]:
        specs = noise_variants(self.data, spec)
        if spec.noise != "counts" and self.data.points.size >= FEWEST_FOR_BACKGROUND:
            specs.append(replace(spec, varying=not spec.varying))
        if self._may_move and not spec.moves:
            noise = "own" if spec.noise == "counts" else spec.noise
            specs.append(replace(spec, noise=noise, drift=True, ramp=True))
        elif spec.moves:
            # A signal that fades has a mean that fades, so it needs a baseline too.
            parts = ("fading",) * (spec.states > 1) + ("wobble", "ramp", "drift")
            moving = [spec.toggled(part) for part in parts]
            specs = [each for each in moving if each.drift or each.ramp or each.wobble] + specs
        if not spec.hidden and spec.states - 1 in self.counts:
            # The last level may have been added only to widen a noisy one, or for blurred frames.
            fewer = replace(spec, states=spec.states - 1)
            specs += [fewer, replace(fewer, blurred=fewer.states > 1)]
            specs += [replace(fewer, noise="own")] * (spec.noise == "shared")
        if not spec.hidden and spec.states + 1 in self.counts:
            specs.append(replace(spec, states=spec.states + 1))
        return [each for each in specs if each.states > 1 or not (each.blurred or each.fading)]

    def _admits(self, spec: ModelSpec, known: HMMFit) -> bool:
        """Kinetics has no sketch, and needs blur and a level more fitted even if they lose."""
        is_needed = spec.states > known.spec.states or spec.blurred > known.spec.blurred
        return (is_needed and self.sketch is None) or self._screen(known).admits(spec)

    def _refit(self, spec: ModelSpec, known: HMMFit) -> HMMFit:
        source = known if spec.states == known.spec.states else self._on_another_baseline(spec)
        if source is None:
            return self._with_levels(spec, known)
        start = starts.with_spec(self.data, spec, source.model)
        if spec.moves or spec.varying or source.model.background:
            start = background.updated(
                self.data, replace(start, phi=source.model.phi), source.expected
            )
            start = starts.with_spec(self.data, spec, start)
        return self._fit(start, known.score)

    def _on_another_baseline(self, spec: ModelSpec) -> HMMFit | None:
        """A fit that differs only in how its baseline moves. Its levels need no new search."""
        parts: dict[str, Any] = {"drift": spec.drift, "ramp": spec.ramp, "wobble": spec.wobble}
        alike = [fit for fit in self.fits if fit.spec.moves and replace(fit.spec, **parts) == spec]
        return max(alike, key=score) if alike and spec.moves else None

    def _fit(self, start: HMMParameters, rival: float = -math.inf, most: int = 40) -> HMMFit:
        self.tick()
        leader = max([self.rival, *map(score, self.fits)]) - self._slack
        return converge(em_iterations(self.data, start), self.data.points.size, rival, most, leader)
