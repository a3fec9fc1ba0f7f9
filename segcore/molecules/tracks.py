"""A track's x and y, projected on its direction of travel."""

from dataclasses import replace

import numpy as np

from segcore.io.vocabulary import COORDINATE, plain, split_unit
from segcore.trace import Trace

ALONG_TRACK = "Position along the track"


def along_travel(trace: Trace) -> Trace:
    """The position along the principal axis of x and y. Any other trace comes back as it is."""
    axes = {}
    for name, values in trace.channels.items():
        if match := COORDINATE.fullmatch(plain(split_unit(name)[0])):
            axes[match[1]] = values
    plane = [axes[axis] for axis in "xy" if axis in axes]
    if len(plane) < 2 or not any(np.array_equal(trace.values, each, True) for each in plane):
        return trace
    points = np.column_stack(plane)
    seen = points[~np.isnan(points).any(axis=1)]
    if len(seen) < 2:
        return trace
    direction = np.linalg.svd(seen - seen.mean(axis=0), full_matrices=False)[2][0]
    direction *= np.copysign(1, (seen[-1] - seen[0]) @ direction)
    position = (points - seen[0]) @ direction
    return replace(trace, values=position, quantity=ALONG_TRACK, truth=None)
