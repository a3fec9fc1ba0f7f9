"""Model selection: the number of levels, the noise, the blur, and states that share a level."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from segcore.hmm import starts
from segcore.hmm.evidence import HMMFit
from segcore.hmm.fitting import em_iterations
from segcore.hmm.parameters import HMMParameters
from segcore.inference.selection import ModelSpec, converge, hill_climb, noise_variants, score
from segcore.inference.training import TrainingData

MOST_STATES = 10
_SIFTING_ITERATIONS = 5
_PROMISING_GAIN = 0.005
"""Per point. Levels may come apart only once nearly all are there, so such a gain is followed."""
_NOISE_MODEL_GAIN = 0.3
"""Per point: about the most that a better model of the noise adds to the evidence."""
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
    tried: dict[ModelSpec, HMMFit] = field(default_factory=dict)

    def run(self, first: ModelSpec | None = None, rival: float = -math.inf) -> HMMFit:
        """From the noise of `first`. Refining is skipped if `rival`'s evidence is out of reach."""
        robust = self.data.points.size > 100 and self.fixed.get("noise") != "counts"
        first = first or ModelSpec(
            noise="own", outliers=robust, filtered=robust and self.data.phi > _PLAINLY_FILTERED
        )
        first = replace(first, levels="recurring", stepping=False, blurred=first.filtered)
        self._add_levels(replace(first, **self.fixed))
        if first.filtered and "filtered" not in self.fixed:
            # Fast switching passes for filtered noise until the states are known.
            self._add_levels(replace(first, filtered=False, blurred=False, **self.fixed))
        best = max(self.tried.values(), key=score)
        if best.log_evidence < rival - 10 - _NOISE_MODEL_GAIN * self.data.points.size:
            return best
        while True:
            best = hill_climb(best, self.tried, self._neighbours, self._refit, self.fixed)
            is_full = best.model.topology.states >= MOST_STATES or "hidden" in self.fixed
            start = None if is_full else starts.with_hidden_state(self.data, best.model)
            if start is None:
                return best
            self.tried[start.spec] = hidden = self._fit(start, best.score)
            if hidden.score <= best.score:
                return best
            best = hidden

    def _add_levels(self, spec: ModelSpec) -> None:
        best = last = None
        for count in self.counts:
            fit = self._with_levels(
                replace(spec, states=count, blurred=spec.blurred and count > 1), last
            )
            self.tried[fit.spec] = fit
            best = max(best or fit, fit, key=score)
            gain = fit.log_evidence - last.log_evidence if last else math.inf
            spare, last = count - best.spec.states, fit
            if count > 2 and spare and gain < _PROMISING_GAIN * spare * self.data.points.size:
                break

    def _with_levels(self, spec: ModelSpec, known: HMMFit | None) -> HMMFit:
        data, sketch = self.data, self.sketch or starts.median_sketch(self.data)
        if sketch.levels.size < spec.states:
            sketch = starts.median_sketch(data)
        options = [starts.clustered(data, spec, sketch, known)]
        if self.sketch is None and spec.states > 1:
            options += starts.by_molecule(data, spec)
            if known and 1 < known.spec.states == spec.states - 1:
                options += starts.with_one_more(data, spec, known)
        if known and known.spec.states == spec.states + 1:
            # Drop the level with the briefest visits, which blur or noise may have made.
            kept = np.delete(known.model.levels, known.level_rates.sum(axis=1).argmax())
            options.append(starts.at_levels(data, spec, kept, known, sketch.rate))
        if len(options) > 1:
            sifted = [self._fit(start, most=_SIFTING_ITERATIONS) for start in options]
            floor = known.log_evidence if known and known.spec.states < spec.states else -math.inf
            options = [
                max([f for f in sifted if f.log_evidence > floor] or sifted, key=score).model
            ]
        return self._fit(options[0], known.score if known else -math.inf)

    def _neighbours(self, spec: ModelSpec) -> list[ModelSpec]:
        specs = noise_variants(self.data, spec)
        if not spec.hidden and spec.states - 1 in self.counts:
            # The last level may have been added only to widen a noisy one, or for blurred frames.
            fewer = replace(spec, states=spec.states - 1)
            specs += [fewer, replace(fewer, blurred=fewer.states > 1)]
            specs += [replace(fewer, noise="own")] * (spec.noise == "shared")
        if not spec.hidden and spec.states + 1 in self.counts:
            specs.append(replace(spec, states=spec.states + 1))
        return [each for each in specs if each.states > 1 or not each.blurred]

    def _refit(self, spec: ModelSpec, known: HMMFit) -> HMMFit:
        if spec.states != known.spec.states:
            return self._with_levels(spec, known)
        return self._fit(starts.with_spec(self.data, spec, known.model), known.score)

    def _fit(self, start: HMMParameters, rival: float = -math.inf, most: int = 40) -> HMMFit:
        return converge(em_iterations(self.data, start), self.data.points.size, rival, most)
