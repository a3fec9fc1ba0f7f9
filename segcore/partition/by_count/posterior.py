"""The posterior under limits on the number of segments, or under Hutter's flat prior on it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from segcore.errors import InputError
from segcore.inference.counts import count_series
from segcore.inference.draws import gather
from segcore.inference.solution import Posterior, Solution, SolverOptions
from segcore.inference.summaries import curve_from, edges_of, levels_from
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.fastmath import IMPOSSIBLE
from segcore.partition.by_count.guide import Guide, find_guide, group_positions
from segcore.partition.by_count.recursions import (
    Counted,
    best_sites,
    count_backward,
    count_forward,
    draw_paths,
)
from segcore.partition.by_count.table import MOST_SEGMENTS, Table, score, tabulate
from segcore.partition.length_prior import Limits, log_segmentations
from segcore.partition.models.base import Model
from segcore.partition.models.grid import Grid
from segcore.partition.pruning import drop_margin
from segcore.partition.rows import TIE

_EXACT_POINTS, _EXACT_WORK = 1500, 1.8e8
"""The cubic recursion runs unasked only where it is quick: work is points² × counts."""
_BAND = 128
"""How many counts a long trace tracks at each site."""


@dataclass(frozen=True)
class CountPrior:
    allowed: Limits
    log_odds: float | None
    """Of a break at each gap; None makes every allowed count equally likely."""

    def log_probability(self, segments: Ints) -> Floats:
        """Of one segmentation with each number of segments."""
        counts = np.arange(self.allowed.fewest, self.allowed.most + 1)
        ways = log_segmentations(self.allowed, counts)
        each = -ways if self.log_odds is None else self.log_odds * counts
        each -= logsumexp(each + ways)
        inside = (segments >= counts[0]) & (segments <= counts[-1])
        return np.where(inside, each[np.where(inside, segments - counts[0], 0)], IMPOSSIBLE)


@dataclass(frozen=True)
class Summary:
    """How to report a posterior that spans several counts."""

    given_likeliest_count: bool = False
    """Condition break probabilities, curve and draws on it, as Hutter does."""
    marginal_breaks: bool = False
    """Place each break at its own likeliest position, not on the jointly best path."""


@dataclass(frozen=True)
class _Lattice:
    table: Table
    counted: Counted
    site_of: Ints
    share: Floats
    """Each position's share of the probability of its site."""
    guide: Guide | None


def solve_by_count(
    model: Model | Grid, prior: CountPrior, summary: Summary, options: SolverOptions
) -> Solution:
    size, exact = model.size, options.exact
    if exact is None:
        exact = size <= _EXACT_POINTS and size**2 * min(prior.allowed.most, size / 3) <= _EXACT_WORK
    exact = exact or size < 4
    lattice = _every_position(model, prior.allowed) if exact else _guided(model, prior)
    table, counted = lattice.table, lattice.counted
    counts = counted.lowest[-1] + np.arange(counted.weight.shape[1])
    log_prior = prior.log_probability(counts)
    joint = counted.weight[-1] + log_prior
    if joint.max() < IMPOSSIBLE / 2:
        raise InputError("The fast recursion found no allowed segmentation; set exact to True.")
    log_evidence, count_probability = _evidence_and_counts(lattice, prior, counts, joint)

    if prior.log_odds is None:
        reachable = counts[joint > IMPOSSIBLE / 2]
        chosen = int(reachable[np.abs(reachable - count_probability.idxmax()).argmin()])
    else:
        chosen = int(counts[np.argmax(counted.best[-1] + log_prior - TIE * counts)])
    final = (counts == chosen).astype(np.float64)
    mass, changes = count_backward(table, counted, final)
    boundaries = _boundaries(lattice, mass)
    if not summary.given_likeliest_count:
        final = softmax(joint)
        mass, changes = count_backward(table, counted, final)

    breaks = table.sites[best_sites(counted, chosen)]
    if summary.marginal_breaks:
        modes = boundaries.groupby("boundary")["probability"].idxmax()
        breaks = np.unique(boundaries["index"].to_numpy()[modes.to_numpy(np.int64)])
    edges = edges_of(breaks, size)
    batches = (edges[low : low + 33] for low in range(0, edges.size - 1, 32))
    moments = np.hstack([score(model, batch[:-1], batch[1:])[1:] for batch in batches])

    site_mass = mass.sum(axis=1)
    probability = np.minimum(site_mass[lattice.site_of] * lattice.share, 1.0)
    probability[0] = 0.0
    generator = options.generator()
    drawn = generator.choice(counts, options.draws_for(size // 2, 2 * chosen), p=final)
    posterior = Posterior(
        log_evidence + model.log_constant,
        probability,
        *curve_from(changes[lattice.site_of] * lattice.share[:, None], model.centre, model.scale),
        count_probability,
        gather(draw_paths(table, counted, drawn, generator), drawn.size),
        boundaries,
    )
    return Solution(breaks, levels_from(moments, model.centre, model.scale), posterior, exact)


def _every_position(model: Model | Grid, allowed: Limits) -> _Lattice:
    size = model.size
    if size * max(min(allowed.longest, size / 2), allowed.most) > MOST_SEGMENTS / 2:
        raise InputError(
            f"{size:,} points are too many to count segments exactly; leave exact unset, "
            "or crop the trace."
        )
    sites = np.arange(size + 1)
    table = tabulate(model, allowed, sites)
    counted = count_forward(table, np.zeros_like(sites), allowed.most + 1, np.zeros(sites.size))
    return _Lattice(table, counted, sites[:-1], np.ones(size), None)


def _guided(model: Model | Grid, prior: CountPrior) -> _Lattice:
    guide = find_guide(model, prior.allowed, prior.log_odds)
    importance = guide.importance + 1e-200
    site_of, sites = group_positions(importance, prior.allowed)
    if sites.size * _BAND > MOST_SEGMENTS / 2:
        raise InputError(
            f"{model.size:,} points with about {importance.sum():,.0f} steps are too many to "
            "count; crop the trace, or use auto."
        )
    share = importance / np.bincount(site_of, importance)[site_of]
    margin = 25 + math.log1p(model.level_spread) if isinstance(model, Grid) else drop_margin(model)
    table = tabulate(model, prior.allowed, sites, guide.log_odds, margin + 10 + 2 * guide.tilt)
    expected = np.concatenate([[0], 1 + np.cumsum(guide.break_probability)])[sites]
    expected *= np.clip(expected[-1], prior.allowed.fewest, prior.allowed.most) / expected[-1]
    lowest = np.maximum(np.round(expected) - _BAND // 2, 0).astype(np.int64)
    counted = count_forward(table, lowest, _BAND, np.append(-np.log(share[sites[:-1]]), 0.0))
    return _Lattice(table, counted, site_of, share, guide)


def _evidence_and_counts(
    lattice: _Lattice, prior: CountPrior, counts: Ints, joint: Floats
) -> tuple[float, pd.Series]:
    guide = lattice.guide
    if guide is not None:
        # The guide's own total is accurate; the sites need only say how it divides over counts.
        under_guide = lattice.counted.weight[-1] + guide.log_odds * (counts - 1)
        if guide.variance > (_BAND / 12) ** 2:
            counts, under_guide = _normal_counts(guide, prior)
        joint = guide.log_weight + under_guide - logsumexp(under_guide)
        joint += prior.log_probability(counts) - guide.log_odds * (counts - 1)
    return float(logsumexp(joint)), count_series(int(counts[0]), softmax(joint))


def _normal_counts(guide: Guide, prior: CountPrior) -> tuple[Ints, Floats]:
    """Too wide for the band, the count is a sum of many small parts and so close to normal."""
    breaks, variance = float(guide.break_probability.sum()), guide.variance
    spread = variance
    if prior.log_odds is None:
        # A flat prior on the count undoes the binomial spread of independent breaks.
        binomial = breaks * (1 - breaks / prior.allowed.size)
        variance = min(variance, 0.9 * binomial)
        spread = 1 / (1 / variance - 1 / binomial)
    reach = 7 * math.sqrt(spread)
    counts = np.arange(
        max(1, int(breaks - reach)), min(int(breaks + reach), prior.allowed.size) + 1
    )
    return counts, -0.5 * (counts - 1 - breaks) ** 2 / variance


def _boundaries(lattice: _Lattice, mass: Floats) -> pd.DataFrame:
    """Hutter's (20), wherever it is not negligible."""
    site, column = np.nonzero(mass[1:-1] > max(1e-12, 1e-10 * len(mass)))
    site += 1
    table = pd.DataFrame(
        {
            "boundary": lattice.counted.lowest[site] + column,
            "index": lattice.table.sites[site],
            "probability": mass[site, column],
        }
    )
    return table.sort_values(["boundary", "index"], ignore_index=True)
