"""Detecting the photobleaching and blinking of a FRET pair's dyes."""

import re
from weakref import WeakKeyDictionary

import numpy as np
from scipy.ndimage import median_filter

from segcore.molecules.fret import Corrections
from segcore.numerics import estimates
from segcore.numerics.arrays import Bools, Floats, Ints, read_only
from segcore.trace import Trace

_DARK_SHARE, _LIT_SHARE, _FULL_SHARE = 0.3, 0.4, 0.7
"""Of the brightness. Dark lies under half, since a change of state may also dim the total;
only lit points set the brightness; a frame beside a dark one must be fully lit to be kept."""
_SHORTEST_BLEACHED, _LONGEST_BLINK = 10, 50
"""In frames. A briefer darkness at the end may be a blink; a longer one within is a bleaching."""
_MOST_LEAKAGE = 0.15
"""The FRET that donor leakage alone can give with the usual dyes."""
_LONGER_THAN_DWELLS = 8
"""An exponential dwell is seldom so many times the longest one before it."""
_SMOOTHING = 5
"""Frames in a running median, which then ignores a spike or a blink of two."""
_ANY_LIGHT, _CLEAR_LIGHT = 0.7, 2.0
"""Intensity over noise. Under the first a pair is empty; under the second dark is not told."""
_DARK_STRETCH_SDS, _DARK_FRAME_SDS = 5.0, 4.0
"""How far from lit a stretch's mean, and a lone frame, must lie, so that chance makes no blink."""
_NARROWEST, _WIDEST = 3, _LONGEST_BLINK + 1
"""Such a stretch, in frames: more than one frame, and no more than a blink."""
_LEAST_FALL, _FALL_SDS = 0.1, 1.5
"""FRET is lit above its last level by the larger of these: in efficiency, and in its noise."""
_PLAINLY_DARK, _DOUBTFUL_LENGTHS = 0.05, 5
"""A last FRET above the first may be a low state, so it must last so many times longer."""
_FEWEST_LIT = 3
"""Frames of FRET before the fall. Fewer may be a spike in a molecule with no acceptor."""
_DIRECT_ACCEPTOR = re.compile(r"(?i)(i_?aa|aa|a(em)?[-_ ]?aexc([-_ ]rw)?)( \(.*\))?")
_FOUND: WeakKeyDictionary[Trace, tuple[Corrections, slice, Bools]] = WeakKeyDictionary()


def lit_part(trace: Trace, corrections: Corrections) -> tuple[slice, Bools]:
    """The points before either dye bleaches, and at which of all points one is dark."""
    known = _FOUND.get(trace)
    if known is None or known[0] != corrections:
        span, dark = _search(trace, corrections)
        known = _FOUND[trace] = corrections, span, read_only(dark)
    return known[1:]


def _search(trace: Trace, corrections: Corrections) -> tuple[slice, Bools]:
    donor, acceptor = corrections.colours(trace)
    seen = np.flatnonzero(~np.isnan(donor + acceptor))
    dark = np.zeros(len(trace), bool)
    if seen.size < _SHORTEST_BLEACHED:
        return slice(0, len(trace)), dark
    acceptor, total = acceptor[seen], (donor + acceptor)[seen]
    out = _dark(total)
    if out is None:
        return slice(0, len(trace)), dark
    direct = _direct_darkness(trace, seen)
    if direct is not None and not (out | direct).all():
        out |= direct
    first, stop = _lit_span(out)
    if direct is None:
        lit = first + np.flatnonzero(~out[first:stop])
        if (kept := _before_acceptor_bleaches(acceptor[lit], total[lit])) < lit.size:
            stop = lit[kept]
    dark[seen] = out
    edges = np.concatenate([[0], seen[1:], [len(trace)]])
    return slice(int(edges[first]), int(edges[stop])), dark


def has_light(trace: Trace) -> bool:
    """Whether donor and acceptor together stand above their noise for most of the trace."""
    total = estimates.observed(trace.channels["donor"] + trace.channels["acceptor"])
    return total.size > 0 and bool(np.median(total) > _ANY_LIGHT * estimates.robust_noise(total))


def runs_of(flags: Bools) -> tuple[Ints, Ints]:
    """The start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _dark(intensity: Floats) -> Bools | None:
    """Where the intensity is near zero. None if it is never clearly above."""
    smooth = median_filter(intensity, _SMOOTHING, mode="nearest")
    # A flash of a few frames must not set the brightness.
    peak = np.sort(smooth)[-min(_SHORTEST_BLEACHED, smooth.size // 2)]
    lit = smooth > _LIT_SHARE * peak
    if peak <= 0:
        return None
    bright, noise = np.median(intensity[lit]), estimates.robust_noise(intensity[lit])
    if bright < _CLEAR_LIGHT * estimates.robust_noise(intensity):
        return None
    limit = _DARK_SHARE * bright
    # In a noisy trace, only a longer stretch can be told from a dip by chance.
    width = int(np.ceil((_DARK_STRETCH_SDS * noise / (bright - limit)) ** 2)) | 1
    dark = median_filter(intensity, min(max(width, _NARROWEST), _WIDEST), mode="mirror") < limit
    dark |= intensity < min(limit, bright - _DARK_FRAME_SDS * noise)
    # The frame in which the light goes out or comes back is only partly lit.
    beside = np.append(dark[1:], False) | np.append(False, dark[:-1])
    dark |= beside & (intensity < _FULL_SHARE * bright)
    return None if dark.all() else dark


def _direct_darkness(trace: Trace, seen: Ints) -> Bools | None:
    """Under alternating excitation, the acceptor's own channel tells when it is dark."""
    for name, values in trace.channels.items():
        if _DIRECT_ACCEPTOR.fullmatch(name) and not np.isnan(values[seen]).any():
            return _dark(values[seen])
    return None


def _lit_span(dark: Bools) -> tuple[int, int]:
    """Light that returns after a long darkness is likelier another molecule's than a blink."""
    first, end = int(np.argmin(dark)), dark.size
    for start, stop in zip(*runs_of(dark), strict=True):
        if start > first and stop - start > max(_LONGEST_BLINK, start - first):
            end = int(start)
            break
    # Flashes after the bleaching are cut off with the darkness around them.
    return first, end - int(np.argmax(np.cumsum(np.where(dark[first:end], -1, 1))[::-1]))


def _before_acceptor_bleaches(acceptor: Floats, total: Floats) -> int:
    """How many points come before FRET falls to nearly nothing for good.

    A state of low FRET looks the same, so the fall must last far longer than any before it.
    """
    size = total.size
    if size < 2 * _SHORTEST_BLEACHED:
        return size
    share = acceptor / np.maximum(total, _DARK_SHARE * np.median(total))
    floor, noise = np.median(share[-_SHORTEST_BLEACHED:]), estimates.robust_noise(share)
    if floor > _MOST_LEAKAGE:
        return size
    limit = floor + max(_LEAST_FALL, _FALL_SDS * noise)
    starts, stops = runs_of(median_filter(share, _SMOOTHING, mode="mirror") < limit)
    # The cumulative sum finds the fall even where noise breaks the last run.
    fall = size - 1 - int(np.argmax(np.cumsum((limit - share)[::-1])))
    earlier = (stops - starts)[stops < fall].max(initial=0)
    after = float(np.mean(share[fall:]))
    shortest = _SHORTEST_BLEACHED * (1 if after < _PLAINLY_DARK else _DOUBTFUL_LENGTHS)
    is_bleached = (
        fall >= _FEWEST_LIT
        and after < _MOST_LEAKAGE
        and size - fall >= max(shortest, _LONGER_THAN_DWELLS * earlier)
        and np.mean(share[:fall]) > limit
    )
    return fall if is_bleached else size
