"""Raising the likelihood of recurring levels by expectation and maximisation (Baum et al. 1970)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from segcore.hmm.algorithms import Smoothed, best_states, filter_chain, smooth_chain
from segcore.hmm.posterior import chain_of
from segcore.hmm.recurring import Recurring
from segcore.learning.free_fitting import FreeFit
from segcore.learning.sample import DEGREES_OF_FREEDOM, STRONGEST_FILTER, Form, Sample, charge
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.numerics.clusters import cluster_means
from segcore.partition.models.readings import student_t_logpdf_of_squares


@dataclass(frozen=True)
class RecurringFit:
    form: Form
    model: Recurring
    log_evidence: float
    """After the charge."""
    charge: float
    moves: Floats
    """[i, j] is the expected number of moves from state i to state j."""

    @cached_property
    def distinct(self) -> bool:
        """Whether every state is a level that lasts and that stands clear of its neighbours.

        States that fail this serve only to bend the shape of the noise.
        """
        model = self.model.by_label()
        if model.levels.size == 1:
            return True
        stay, occupancy = np.diag(model.transition), model.occupancy
        # In points that the filter leaves independent.
        dwell = (1 - model.phi) / (1 - stay)
        lasting = (stay - occupancy >= 0.2 * (1 - occupancy)) & (dwell >= 1)
        gaps = np.diff(model.levels) / np.maximum(model.scatter[:-1], model.scatter[1:])
        clear = gaps * np.sqrt(np.minimum(dwell[:-1], dwell[1:])) >= 3
        # Two neighbours that swap at random are one level with wide noise.
        swaps = np.diag(model.transition, 1) * np.diag(model.transition, -1)
        apart = stay[:-1] * stay[1:] >= 2.5 * swaps
        return bool(lasting.all() and clear.all() and apart.all())

    @property
    def recurs(self) -> bool:
        """Whether the states are visited twice on average, rather than passed through."""
        labels = self.model.labels
        return 1 + self.moves[labels[:, None] != labels].sum() > 2 * self.form.states - 0.5


def first_guess(sample: Sample, form: Form, free: FreeFit, known: RecurringFit | None) -> Recurring:
    """Starting values: those of a fit with as many states, or else clusters of the free levels."""
    count = form.states
    if known is not None and known.form.states == count:
        model = known.model
    else:
        lengths = np.diff(free.edges)
        if free.levels.size >= count:
            levels = cluster_means(free.levels, np.minimum(lengths, 8.0), count)
        else:
            levels = cluster_means(sample.points, np.ones(sample.points.size), count)
        leave = min(lengths.size / sample.values.size, 0.3) if count > 1 else 0.0
        transition = np.where(np.eye(count), 1 - leave, leave / max(count - 1, 1))
        model = Recurring(levels, np.zeros(count), transition, None, rounding=sample.rounding)
        if known is not None and known.model.sigma is not None:
            sigma = np.interp(levels, known.model.levels, known.model.sigma)
            model = replace(known.model, levels=levels, transition=transition, sigma=sigma)
    if form.noise == "counts":
        levels = np.maximum(model.levels, 0.01)
        return Recurring(levels, model.level_sd, model.transition, None, grouped=model.grouped)
    phi = (model.phi or max(sample.filter_strength, 0.1)) if form.filtered else 0.0
    sigma = np.full(count, sample.noise) if model.sigma is None else model.sigma
    if form.noise == "shared":
        sigma = np.full(count, model.occupancy @ sigma)
    model = replace(model, phi=phi, sigma=sigma, dof=(model.dof or 4.5) if form.outliers else None)
    if not form.soft:
        return replace(model, lag=-phi, blur=0.0 if form.filtered else None)
    return model if model.blur else replace(model, lag=0.25 - phi / 2, blur=0.1)


def split_by_dwell(sample: Sample, model: Recurring) -> Recurring | None:
    """`model` with a fast twin of the state whose dwells are least like one exponential, if any is.

    A channel that flickers in bursts closes briefly far more often than its mean dwell suggests.
    """
    path = best_states(chain_of(model, sample.values))
    starts = np.flatnonzero(np.diff(path, prepend=-1))
    dwells, count = np.diff(starts, append=path.size), model.levels.size
    visits, total, squares = (np.bincount(path[starts], dwells**power, count) for power in range(3))
    # For exponential dwells this is close to a standard normal.
    excess = (visits * squares / np.maximum(2 * total**2, 1) - 1) * np.sqrt(visits)
    state = int(excess.argmax())
    if excess[state] < 3:
        return None
    copies = np.append(np.arange(count), state)
    jumps = (model.transition * (1 - np.eye(count)))[np.ix_(copies, copies)]
    jumps[:, [state, count]] /= 2
    leaving, brief = jumps[state].sum(), np.quantile(dwells[path[starts] == state], 0.3)
    jumps[state] /= 2
    jumps[count] *= 1 / (1 + brief) / leaving
    return replace(
        model,
        levels=model.levels[copies],
        level_sd=model.level_sd[copies],
        sigma=None if model.sigma is None else model.sigma[copies],
        transition=jumps + np.diag(1 - jumps.sum(axis=1)),
    )


def improvements(sample: Sample, form: Form, model: Recurring) -> Iterator[RecurringFit]:
    """Fits of one form, each an improvement on the last."""
    centre = float(sample.points[0])
    now = (sample.values - centre) / sample.spread
    before = np.append(np.nan, now[:-1]) if form.filtered else np.zeros(now.size)
    used = ~np.isnan(now + before)
    now, before = np.where(used, now, 0.0), np.where(used, before, 0.0)
    terms = np.array([used, now, before, now * now, now * before, before * before])
    while True:
        chain = chain_of(model, sample.values, sample.opens)
        belief, scales, log_likelihood = filter_chain(chain)
        smoothed = smooth_chain(chain, belief, scales)
        points = np.maximum(np.einsum("tj,t->j", smoothed.states, terms[0]), 1e-3)
        noise = np.sqrt(model.levels) if model.sigma is None else model.sigma / (1 - model.phi)
        model = replace(model, level_sd=np.minimum(noise / np.sqrt(points), sample.spread))
        cost = _charge(sample, form, model, smoothed.moves, points)
        yield _ascending(RecurringFit(form, model, log_likelihood - cost, cost, smoothed.moves))

        # A sliver of a move keeps every transition possible.
        moves = smoothed.moves + np.where(np.eye(form.states), 0.1, 0.1 / form.states)
        if form.noise == "counts":
            totals = np.einsum("tj,t->j", smoothed.states, np.nan_to_num(sample.values))
            model = replace(model, levels=(totals + 1e-3 * model.levels) / (points + 1e-3) + 1e-9)
        else:
            model = _maximise(sample, form, model, smoothed, terms, centre)
        model = replace(model, transition=moves / moves.sum(axis=1, keepdims=True))


def _ascending(fit: RecurringFit) -> RecurringFit:
    model, order = fit.model, np.argsort(fit.model.levels)
    if (np.diff(order) > 0).all():
        return fit
    model = replace(
        model,
        levels=model.levels[order],
        level_sd=model.level_sd[order],
        transition=model.transition[np.ix_(order, order)],
        sigma=None if model.sigma is None else model.sigma[order],
    )
    return replace(fit, model=model, moves=fit.moves[np.ix_(order, order)])


def _charge(sample: Sample, form: Form, model: Recurring, moves: Floats, points: Floats) -> float:
    """What integrating each parameter over a broad prior would take from the likelihood."""
    count, size = form.states, sample.points.size
    reach = max(sample.spread, estimates.root_mean_square(model.levels - model.levels.mean()))
    cost = float(np.sum(np.log(np.hypot(1, reach / model.level_sd)) + 0.5))
    jumps = moves[~np.eye(count, dtype=bool)].reshape(count, count - 1)
    exits = jumps.sum(axis=1, keepdims=True)
    if count > 1:
        # Where a state leads has a flat Dirichlet prior, whose integral is known.
        integrated = (
            gammaln(count - 1)
            - gammaln(exits + count - 1)
            + gammaln(jumps + 1).sum(1, keepdims=True)
        )
        cost += float(xlogy(jumps, jumps / (exits + 1e-300)).sum() - integrated.sum())
        cost += sum(map(charge, exits.ravel()))
    cost += (
        sum(map(charge, points)) if form.noise == "own" else (form.noise == "shared") * charge(size)
    )
    return (
        cost
        + (form.outliers + form.filtered) * charge(size)
        + 2 * form.soft * (1 + charge(exits.sum()))
    )


def _maximise(
    sample: Sample, form: Form, model: Recurring, smoothed: Smoothed, terms: Floats, centre: float
) -> Recurring:
    """Weighted least squares for the levels, then for φ and the lag; then the noise."""
    unit, (source, target) = sample.spread, model.moves()
    levels, phi, lag = (model.levels - centre) / unit, model.phi, model.lag
    noise = model.row_noise() / unit
    rows, dof = smoothed.rows, model.dof
    visits = np.einsum("rt,t->r", rows, terms[0])
    if dof is not None:
        targets = (1 - phi) * levels[target] + lag * (levels[source] - levels[target])
        squares = ((terms[1] - phi * terms[2] - targets[:, None]) / noise[:, None]) ** 2
        typical = np.einsum("rt,rt->t", rows, squares)[terms[0] > 0]
        rows = rows * ((dof + 1) / (dof + squares))
        dof = max(
            DEGREES_OF_FREEDOM,
            key=lambda trial: float(student_t_logpdf_of_squares(typical, trial).sum()),
        )
    weight, now, before, now_now, now_before, before_before = np.einsum("rt,kt->kr", rows, terms)

    identity, precision = np.eye(levels.size), noise**-2.0
    design = (1 - phi - lag) * identity[target] + lag * identity[source]
    # The ridge holds a state that no point visits where it is.
    ridge = 1e-6 * precision.min()
    normal = design.T @ (design * (precision * weight)[:, None]) + ridge * identity
    levels = np.linalg.solve(normal, design.T @ (precision * (now - phi * before)) + ridge * levels)

    level, jump = levels[target], levels[source] - levels[target]
    # Sums of products of: the point and the one before, both from the level, and the jump.
    nn = now_now - 2 * level * now + level**2 * weight
    nb = now_before - level * (now + before) + level**2 * weight
    bb = before_before - 2 * level * before + level**2 * weight
    nj, bj, jj = jump * (now - level * weight), jump * (before - level * weight), jump**2 * weight
    if form.filtered:
        stays = precision * (source == target)
        phi = float(np.clip(stays @ nb / (stays @ bb + 1e-12), 0.0, STRONGEST_FILTER))
    lag = -phi
    if form.soft:
        lag = float(
            np.clip(precision @ (nj - phi * bj) / (precision @ jj + 1e-12), -phi, (1 - phi) / 2)
        )
    errors = nn - 2 * phi * nb + phi**2 * bb - 2 * lag * (nj - phi * bj) + lag**2 * jj
    errors = np.maximum(errors, 0.0) + weight * (sample.rounding / unit) ** 2

    # One imagined point with the common noise keeps a rare state's own from collapsing.
    stays = source == target
    guess = (sample.noise / unit) ** 2
    variance = np.full(levels.size, (errors[stays].sum() + guess) / (weight[stays].sum() + 1))
    if form.noise == "own":
        variance = (errors[stays] + variance) / (weight[stays] + 1)
    sigma = np.maximum(unit * np.sqrt(variance), sample.least_noise)
    blur = model.blur
    if form.soft:
        excess = errors - visits * np.maximum(variance[source], variance[target])
        share = precision**2 * jump**2
        blur = float(np.clip(share @ excess / (share @ (visits * jump**2) + 1e-12), 1e-3, 1 / 8))
    return replace(
        model, levels=centre + unit * levels, sigma=sigma, phi=phi, lag=lag, blur=blur, dof=dof
    )
