"""Starting values for a moving background, in units of the noise. None is random."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from segcore.background.jump_filter import LARGE
from segcore.background.model import USUAL_STEPS, WIDEST_SPREAD
from segcore.background.optimise import Parameters
from segcore.numerics.arrays import Floats

PLAIN_STEP = 3.0
"""In s.d. of the noise. No smooth background stands in for a sharp step of this size."""


def typical_size(sizes: Floats) -> float:
    """The size of the steps that make up most of the movement."""
    if not sizes.any():
        return 4.0
    return float(np.average(np.abs(sizes), weights=(sizes / np.abs(sizes).max()) ** 2))


def calm(length: int) -> Parameters:
    """A baseline that hardly moves in so many points."""
    return {"walk": -0.6 * math.log(length), "bend": -1.6 * math.log(length), "dof": 2.0}


def backgrounds(length: int, size: int, reach: float) -> list[Parameters]:
    """Six wobbles, two walks and a curve over `size` points; each with outliers and without."""
    starts = [
        calm(length) | {"noise": noise, "wobble": wobble, "memory": memory}
        for (noise, wobble), memory in product([(0, -3), (-0.1, -1), (-1, 0.3)], (1, 3.5))
    ]
    starts += [starts[0] | {"walk": math.log(walk)} for walk in (reach / size**0.5, 0.06)]
    starts.append(starts[0] | {"bend": math.log(30 * reach / size**2.2)})
    return starts + [start | {"dof": math.inf} for start in starts]


def with_steps(known: list[Parameters], jumps: Floats, length: int) -> Iterator[Parameters]:
    """Steps of five sizes on the `known` backgrounds and on a wobble, and steps of every size."""
    wobbly = calm(length) | {"noise": -0.7, "wobble": 0.0, "memory": 1.5}
    typical = typical_size(jumps)

    def steps(usual: float, least: float) -> Parameters:
        counted = jumps[np.abs(jumps) > least]
        count, down = counted.size + 1, (counted < 0).sum() + 0.5
        found = {"rate": count / jumps.size, "size": usual, "down": down / (count - down)}
        logs = {name: math.log(value) for name, value in found.items()}
        return USUAL_STEPS | {"lag": 0.05, "blur": 0.2} | logs

    for background, factor in product([*known, {}], (1 / LARGE, 0.6, 1, 1.7, LARGE)):
        yield wobbly | background | steps(factor * typical, factor * typical / 2)
    yield wobbly | known[0] | steps(typical / 2, PLAIN_STEP) | {"spread": math.log(WIDEST_SPREAD)}


def with_kicks(known: Parameters, jumps: Floats, small: Floats, length: int) -> Parameters:
    """The `small` ones among the `jumps` as the wobble's, and the rest as steps."""
    step, steps = typical_size(jumps), np.count_nonzero(jumps) - small.size
    found = {
        "size": step,
        "rate": steps / jumps.size,
        "kick": typical_size(small) / step,
        "kick_rate": small.size / jumps.size,
    }
    slow = {"wobble": max(known.get("walk", -3.0), -3.0), "memory": 5.0}
    rest = {"walk": calm(length)["walk"], "noise": 0.0, "lag": 0.0, "blur": 0.3}
    return known | USUAL_STEPS | slow | rest | {name: math.log(x) for name, x in found.items()}


def stand_ins(theta: Parameters, part: str) -> list[Parameters]:
    """`theta`, and what other slow motion would be if it took the place of `part`."""
    if part == "wobble":
        white = theta | {
            "noise": math.log(math.hypot(math.exp(theta["noise"]), math.exp(theta["wobble"])))
        }
        return [
            theta,
            white,
            *(theta | {"walk": theta["wobble"] - less} for less in (0, 0.5, 1, 2)),
        ]
    if part == "drift":
        return [theta, *(theta | {"bend": theta["walk"] - less} for less in (3, 5, 7))]
    if part == "ramp":
        return [theta, *(theta | {"walk": theta["bend"] + more} for more in (3, 5, 7))]
    return [theta]
