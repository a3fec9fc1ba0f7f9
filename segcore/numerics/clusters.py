"""The best division of weighted numbers into groups of neighbours."""

import numpy as np

from segcore.numerics.arrays import Floats

_BINS = 96


def cluster_means(values: Floats, weights: Floats, count: int) -> Floats:
    """The `count` means, ascending, that leave the least sum of squares. No start is guessed."""
    return clusterings(values, weights, range(count, count + 1))[0]


def clusterings(values: Floats, weights: Floats, counts: range) -> list[Floats]:
    """`cluster_means` for each of `counts`, from one dynamic programme."""
    low, span = values.min(), np.ptp(values)
    scaled = (values - low) / (span or 1.0)
    # Bins by value keep rare far levels apart; bins by rank resolve crowded ones.
    order = np.argsort(scaled)
    scaled, weights = scaled[order], weights[order]
    bins = np.floor(scaled * _BINS / 2) + np.arange(scaled.size) * (_BINS // 2) // scaled.size
    opens = np.flatnonzero(np.diff(bins, prepend=-1))
    mass, total = (
        np.append(0, np.cumsum(np.add.reduceat(x, opens))) for x in (weights, weights * scaled)
    )
    group_mass, group_total = mass - mass[:, None], total - total[:, None]
    gain = np.full(group_mass.shape, -np.inf)
    np.divide(group_total**2, group_mass, out=gain, where=group_mass > 0)
    best, choices = gain[0], []
    for _ in range(counts.stop - 2):
        options = best[:, None] + gain
        choices.append(options.argmax(axis=0))
        best = options.max(axis=0)

    def means(count: int) -> Floats:
        if opens.size < count:
            return np.linspace(0, 1, count)
        cuts = [opens.size]
        for choice in reversed(choices[: count - 1]):
            cuts.append(choice[cuts[-1]])
        edges = np.array([0, *reversed(cuts)])
        return (total[edges[1:]] - total[edges[:-1]]) / (mass[edges[1:]] - mass[edges[:-1]])

    return [low + span * means(count) for count in counts]
