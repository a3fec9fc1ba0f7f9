"""Backgrounds that fade or wander under a staircase: Bayesian regression within its plateaus."""

from collections.abc import Iterator

import numpy as np

from segcore.molecules.staircase.plateaus import Plateaus, cut, plateaus_of
from segcore.numerics.arrays import Floats, Ints

_FADE_TIMES = 2.0 ** np.arange(-3, 2.1, 0.5)
"""As shares of the recording. The slowest is a line; a faster one is hidden among the dyes."""
_COSINES = 48
"""A random walk is drawn with so many, which leaves it too smooth to mimic a step."""
_SIZES = np.array([0.3, 1.0, 3.0, 10.0])
"""Prior s.d. of a background's change, in s.d. of its own noise."""
_SHARE_OF_FLOOR = 0.2
"""A bright background may change by more: this share of what is left of it is one more size."""
_STRICTNESS = ((1.0, 3.0, 3.0, 1.0), (20.0, 4.0, 1.0, 1.0))
"""Factors on the price of a step, in rounds that alternate with the regression. There are two
starts, since small steps can stand in for the background, and the background for quick steps."""
_WORTH_COUNTING = 3.0
"""The log Bayes factor within the plateaus, under which a background is not followed up."""


def moving_backgrounds(
    values: Floats, time: Floats, flat: Plateaus
) -> Iterator[tuple[Floats, Plateaus, float]]:
    """Each with the plateaus that remain, and the log of its Occam factor. It ends at 0.

    For each kind: the background with no step at all, and that beneath the steps.
    """
    noise, whole = flat.frame_noise, flat.edges[[0, -1]]
    sizes = np.append(
        _SIZES * np.sqrt(noise.min()), [_SHARE_OF_FLOOR * flat.floor] * (flat.floor > 0)
    )
    share = (time - time[0]) / (np.ptp(time) or 1.0)
    fades = np.exp(-share[:, None] / _FADE_TIMES)
    fades = (fades - fades[-1]) / (1 - np.exp(-1 / _FADE_TIMES))
    orders = np.arange(1, _COSINES + 1)
    cosines = np.cos(np.pi * share[:, None] * orders) - np.cos(np.pi * orders)
    # A random walk, and its integral, which is a smooth swell.
    walks = [np.column_stack([fades[:, -1], cosines / orders**power / 2]) for power in (1, 2)]
    # The second column lets a fade's time lie between those listed.
    pairs = np.stack([fades, np.gradient(fades, axis=1)], axis=2)
    for designs in (list(pairs.transpose(1, 0, 2)), walks[:1], walks[1:]):
        baseline, _, occam = _regression(values, noise, whole, designs, sizes)
        yield baseline, plateaus_of(values - baseline, whole), occam
        earlier = whole
        for rounds in _STRICTNESS:
            baseline = np.zeros(values.size)
            for strictness in rounds:
                edges = cut(values - baseline, strictness)
                baseline, gain, occam = _regression(values, noise, edges, designs, sizes)
                if gain < _WORTH_COUNTING:
                    break
            if gain > _WORTH_COUNTING and edges.size > 2 and not np.array_equal(edges, earlier):
                yield baseline, plateaus_of(values - baseline), occam
            earlier = edges


def _regression(
    values: Floats, noise: Floats, edges: Ints, designs: list[Floats], sizes: Floats
) -> tuple[Floats, float, float]:
    """The best design's posterior mean, its log Bayes factor, and its log Occam factor."""
    weights = 1 / noise[:, None]

    def within(columns: Floats) -> Floats:
        means = np.add.reduceat(columns * weights, edges[:-1]) / np.add.reduceat(
            weights, edges[:-1]
        )
        return (columns - np.repeat(means, np.diff(edges), axis=0)) * np.sqrt(weights)

    response, variances = within(values[:, None])[:, 0], sizes[:, None] ** 2
    best = np.zeros(values.size), -np.inf, 0.0
    for design in designs:
        centred = within(design)
        information, axes = np.linalg.eigh(centred.T @ centred)
        information, scores = np.maximum(information, 0), axes.T @ (centred.T @ response)
        means = scores / (information + 1 / variances)
        volumes = np.log1p(information * variances)
        gains = (scores * means - volumes).sum(axis=1) / 2
        size = gains.argmax()
        if gains[size] > best[1]:
            occam = -np.sum(volumes[size] + means[size] ** 2 / variances[size]) / 2
            best = design @ (axes @ means[size]), float(gains[size]), float(occam)
    return best
