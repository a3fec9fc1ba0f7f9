"""The best division of weighted numbers into groups of neighbours."""

import numpy as np

from segcore.numerics.arrays import Floats

_BINS = 96


def cluster_means(values: Floats, weights: Floats, count: int) -> Floats:
    """The `count` means, ascending, that leave the least sum of squares. No start is guessed."""
    low, span = values.min(), np.ptp(values)
    scaled = (values - low) / (span or 1.0)
    # Bins by value keep rare far levels apart; bins by rank resolve crowded ones.
    order = np.argsort(scaled)
    scaled, weights = scaled[order], weights[order]
    bins = np.floor(scaled * _BINS / 2) + np.arange(scaled.size) * (_BINS // 2) // scaled.size
    opens = np.flatnonzero(np.diff(bins, prepend=-1))
    if opens.size < count:
        return low + span * np.linspace(0, 1, count)
    mass, total = (
        np.append(0, np.cumsum(np.add.reduceat(x, opens))) for x in (weights, weights * scaled)
    )
    group_mass, group_total = mass - mass[:, None], total - total[:, None]
    gain = np.full(group_mass.shape, -np.inf)
    np.divide(group_total**2, group_mass, out=gain, where=group_mass > 0)
    best, choices = gain[0], []
    for _ in range(count - 1):
        options = best[:, None] + gain
        choices.append(options.argmax(axis=0))
        best = options.max(axis=0)
    cuts = [opens.size]
    for choice in reversed(choices):
        cuts.append(choice[cuts[-1]])
    edges = [0, *reversed(cuts)]
    return low + span * np.diff(total[edges]) / np.diff(mass[edges])
