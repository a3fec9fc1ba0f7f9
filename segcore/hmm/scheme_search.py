"""The search over kinetic schemes, once the levels and their noise are known.

States are added to the levels whose dwells call for them, in Kienker's canonical form. For up to
four states, every identifiable scheme is then fitted; larger ones lose their weakest links.
Populations of molecules that never exchange compete with them all.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from segcore.hmm.evidence import HMMFit
from segcore.hmm.fitting import polish
from segcore.hmm.identifiability import free_rates, identifiable
from segcore.hmm.parameters import HMMParameters
from segcore.hmm.scheme import Topology
from segcore.hmm.scheme_starts import (
    LevelDwells,
    population_starts,
    scheme_starts,
    with_one_state_a_level,
    with_rates,
)
from segcore.inference.selection import bic_penalty
from segcore.inference.training import TrainingData

ALIKE = 3.0
"""In log evidence. Under odds of 20 to 1, the data do not choose between two schemes."""
_MOST_ENUMERATED, _MOST_GROWN = 4, 6
"""States."""
_HIDDEN_PRIOR = 2.0
"""In log evidence, for each hidden state: with few dwells, chance would meet Schwarz's penalty."""
_PROMISING = 2.5
"""The gain in the log likelihood of a level's dwells from which another state is fitted."""
_TIE = 0.3
"""Equivalent schemes differ by less, through incomplete convergence; the first is then kept."""
_TOLERANCE = 0.02
_SIFTING_ITERATIONS, _MOST_ITERATIONS = 4, 60
_WEAK_LINK = 0.03
"""A link with a smaller share of the jumps of both its states may be none at all."""


@dataclass
class SchemeSearch:
    """Levels and noise stay those of `model`, whose levels ascend. Only the rates are fitted."""

    data: TrainingData
    model: HMMParameters
    tick: Callable[[], object] = lambda: None
    """Called after each fit."""
    tried: dict[Topology, HMMFit] = field(default_factory=dict)

    def run(self) -> HMMFit:
        """The scheme with the best evidence."""
        grown = self._grow()
        if self._worth_hiding(self.plain) or grown is not self.plain:
            self._add_populations()
        self._simplify(grown)
        if not is_static(self.best.model.topology):
            self._simplify(self._canonical(self.best.model.topology.levels))
        return self.best

    def given(self, topology: Topology) -> HMMFit:
        """The fit of one scheme. Its rivals are other numbers of states, and other links."""
        canonical = self._canonical(tuple(sorted(topology.levels)))
        self._grow()
        fit = self._fit_scheme(topology, finalists=3)
        if topology.has_hidden_states and topology.states <= _MOST_ENUMERATED:
            self._simplify(canonical)
        return fit

    @cached_property
    def _seed(self) -> HMMFit:
        return self._fit([self.model], ordered=True)

    @cached_property
    def plain(self) -> HMMFit:
        """With one state a level."""
        seed = self._seed
        return self._fit([with_one_state_a_level(seed)]) if seed.spec.hidden else seed

    @property
    def best(self) -> HMMFit:
        most = max(map(self.log_evidence, self.tried.values()))
        return next(fit for fit in self.tried.values() if self.log_evidence(fit) > most - _TIE)

    def log_evidence(self, fit: HMMFit) -> float:
        """Up to a constant. Schemes that are equivalent pay the same."""
        topology = fit.model.topology
        return fit.expected.log_likelihood - self._penalty(topology, free_rates(topology))

    def _penalty(self, topology: Topology, rates: int) -> float:
        jumps = self.plain.level_time @ self.plain.level_rates.sum(axis=1)
        hidden = topology.states - self.model.spec.states
        # A population is one choice for a molecule, however many states it brings.
        hidden = hidden // self.model.spec.states if is_static(topology) else hidden
        openings = bic_penalty(self.data.molecules - 1) * (topology.states - 1)
        return rates * bic_penalty(jumps) + hidden * _HIDDEN_PRIOR + openings

    def _hope(self, canonical: HMMFit, rates: int | None = None) -> float:
        """The evidence if so many rates, or else a tree of links, fitted as well as all do."""
        topology = canonical.model.topology
        rates = 2 * (topology.states - 1) if rates is None else rates
        return canonical.expected.log_likelihood - self._penalty(topology, rates)

    @cached_property
    def _dwells(self) -> LevelDwells:
        return LevelDwells(self.data, self._seed.model)

    def _worth_hiding(self, fit: HMMFit) -> list[int]:
        counts = np.bincount(fit.model.topology.levels).tolist()
        if len(counts) == 1 or sum(counts) >= _MOST_GROWN:
            return []
        return [at for at, count in enumerate(counts) if self._dwells.gain(at, count) > _PROMISING]

    def _grow(self) -> HMMFit:
        best = max(self.plain, self._seed, key=self._hope)
        while True:
            levels = best.model.topology.levels
            options = [tuple(sorted((*levels, level))) for level in self._worth_hiding(best)]
            # The search for levels may have left a state too many.
            spare = {level for level in levels if levels.count(level) > 1}
            if best is self._seed:
                options += [_without(levels, level) for level in sorted(spare)]
            found = max([best, *map(self._canonical, options)], key=self._hope)
            if found is best:
                return best
            best = found

    def _add_populations(self) -> None:
        plain, last = self.plain, self.plain
        for count in range(2, min(_MOST_GROWN // plain.spec.states, self.data.molecules) + 1):
            fit = self._fit(population_starts(plain, count))
            if self.log_evidence(fit) < self.log_evidence(last):
                break
            last = fit

    def _simplify(self, canonical: HMMFit) -> None:
        topology = canonical.model.topology
        if topology.has_hidden_states and topology.states <= _MOST_ENUMERATED:
            for scheme in small_schemes(topology.levels):
                if self._hope(canonical, len(scheme.moves)) > self.log_evidence(self.best) - ALIKE:
                    self._fit_scheme(scheme)
            return
        fit = canonical
        while (start := _pruned(fit)) and start.topology not in self.tried:
            before, fit = fit, self._fit([start])
            if self.log_evidence(fit) < self.log_evidence(before):
                break

    def _canonical(self, levels: tuple[int, ...]) -> HMMFit:
        topology = Topology.connected(levels)
        return self.tried.get(topology) or self._fit_scheme(topology)

    def _fit_scheme(self, topology: Topology, finalists: int = 1) -> HMMFit:
        if finalists == 1 and topology in self.tried:
            return self.tried[topology]
        flux = self.plain.level_rates * self.plain.level_time[:, None]
        return self._fit(scheme_starts(self.model, topology, self._dwells, flux), finalists)

    def _fit(
        self, starts: Iterable[HMMParameters], finalists: int = 1, ordered: bool = False
    ) -> HMMFit:
        def improved(model: HMMParameters, most: int) -> HMMFit:
            return polish(self.data, model, rates_only=True, tolerance=_TOLERANCE, most=most)

        models = [_by_level(model) if ordered else model for model in starts]
        if len(models) > finalists:
            sifted = sorted((improved(m, _SIFTING_ITERATIONS) for m in models), key=_misfit)
            models = [fit.model for fit in sifted[:finalists]]
        fits = [improved(model, _MOST_ITERATIONS) for model in models]
        topology = models[0].topology
        fits += [self.tried[topology]] if topology in self.tried else []
        self.tried[topology] = min(fits, key=_misfit)
        self.tick()
        return self.tried[topology]


def is_static(topology: Topology) -> bool:
    """Whether it holds populations that never exchange."""
    return bool(topology.groups.any())


def numbered(model: HMMParameters, keep_links: bool) -> HMMParameters:
    """States go by level, and on a level the longer lived first.

    With `keep_links` they change numbers only where the scheme is symmetric.
    """
    topology, leaving = model.topology, model.rates.sum(axis=1)
    if not keep_links:
        return _reordered(model, np.lexsort((leaving, topology.level_of)))
    orders = [order for order in topology.relabellings() if topology.reordered(order) == topology]
    return _reordered(model, min(orders, key=lambda order: leaving[order].tolist()))


@lru_cache(maxsize=32)
def small_schemes(levels: tuple[int, ...]) -> list[Topology]:
    """Each connected, identifiable scheme of reversible links once, those with fewest first."""
    pairs, found = list(combinations(range(len(levels)), 2)), dict[Hashable, Topology]()
    for count in range(len(levels) - 1, len(pairs) + 1):
        for links in combinations(pairs, count):
            scheme = Topology.linked(levels, links)
            if not is_static(scheme) and identifiable(scheme).all():
                found.setdefault(shape(scheme), scheme)
    return list(found.values())


def shape(topology: Topology) -> Hashable:
    """The same for schemes that differ only in how their states are numbered."""
    by_level = topology.reordered(np.argsort(topology.level_of, kind="stable"))
    moves = min(by_level.reordered(order).moves for order in by_level.relabellings())
    return by_level.levels, moves, topology.balanced and len(topology.links) >= topology.states


def _misfit(fit: HMMFit) -> float:
    return -fit.expected.log_likelihood


def _without(levels: tuple[int, ...], level: int) -> tuple[int, ...]:
    at = levels.index(level)
    return levels[:at] + levels[at + 1 :]


def _by_level(model: HMMParameters) -> HMMParameters:
    return _reordered(model, np.argsort(model.topology.level_of, kind="stable"))


def _reordered(model: HMMParameters, order: np.ndarray) -> HMMParameters:
    return replace(
        model,
        topology=model.topology.reordered(order),
        rates=model.rates[np.ix_(order, order)],
        initial=model.initial[order],
    )


def _pruned(fit: HMMFit) -> HMMParameters | None:
    """Without the links that carry under two jumps, or else without the weakest one."""
    topology, jumps = fit.model.topology, fit.model.rates * fit.expected.time[:, None]
    jumps, kept = jumps + jumps.T, list(topology.links)
    for link in sorted(topology.links, key=lambda link: jumps[link]):
        is_weak = jumps[link] < max(_WEAK_LINK * jumps[list(link)].sum(axis=1).min(), 10)
        if jumps[link] < 2 or (is_weak and len(kept) == len(topology.links)):
            rest = [each for each in kept if each != link]
            kept = kept if is_static(Topology.linked(topology.levels, rest)) else rest
    if len(kept) == len(topology.links):
        return None
    fewer = Topology.linked(topology.levels, kept)
    return with_rates(fit.model, fewer, fit.model.rates, fit.model.initial * 1e3)
