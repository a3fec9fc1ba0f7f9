"""A kinetic scheme, drawn with its rates and occupancies."""

from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.layout import Panel, Spec, literal, stack
from segcore.figures.series import dots, line
from segcore.hmm.scheme import Topology
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.kinetics_tables import determined_states
from segcore.molecules.kinetics_words import told_apart
from segcore.numerics.arrays import Floats
from segcore.wording import number

MOST_OVERLAID = 4
"""Conditions whose rates fit beside one arrow."""
_PIXELS = np.array([150, 115])
"""About those of one unit of x and of y. They only guide where labels go."""
_SHARES = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74])
_NODE, _LINE = 38, 14
"""The size of a state and the height of a line of text, in pixels."""
_MOST_ARRANGED = 8
_INK = "#30343b"
_BARE: Spec = {
    "showgrid": False,
    "showline": False,
    "ticks": "",
    "tickvals": [],
    "fixedrange": True,
}

Labels = Sequence[tuple[str, str | None]]
"""Lines of text, each with its colour or None."""


def scheme_figure(results: Mapping[str, Kinetics]) -> go.Figure:
    """Several conditions each add a line in their colour to every label."""
    shown = dict(list(results.items())[: 1 if len(results) > MOST_OVERLAID else None])
    first = next(iter(shown.values()))
    colours = [palette.nth(at) if len(shown) > 1 else None for at in range(len(shown))]
    pairs = list(zip(shown.values(), colours, strict=True))

    def rate(result: Kinetics, move: tuple[int, int]) -> str:
        return number(result.rates[move]) if result.identifiable[move] else "?"

    def share(result: Kinetics, state: int) -> str:
        found = number(100 * round(result.occupancy[state], 4), digits=2)
        return f"{found}%" if determined_states(result)[state] else "?"

    moves = {
        move: [(rate(result, move), colour) for result, colour in pairs]
        for move in first.topology.moves
        # Of all moves between levels, those that were never made would only crowd the picture.
        if first.is_scheme or any(result.transitions[move] >= 0.5 for result, _ in pairs)
    }
    heights, at, level = np.unique(first.levels, return_index=True, return_inverse=True)
    names, unit = told_apart(heights, first.noise[at]), first.data[0].unit
    states = [
        [(literal(f"at {names[level[state]]} {unit}".strip()), None)]
        + [(share(result, state), colour) for result, colour in pairs]
        for state in range(first.states)
    ]
    keys = {name: colour for name, colour in zip(shown, colours, strict=True) if colour}
    numbers = [
        {"series": name, "from": a + 1, "to": b + 1, "rate": float(result.rates[a, b])}
        for name, result in results.items()
        for a, b in first.topology.moves
        if result.identifiable[a, b]
    ]
    figure = drawn_scheme(first.topology, moves, states, keys)
    return figure.update_layout(meta={"numbers": numbers})


def drawn_scheme(
    topology: Topology,
    moves: Mapping[tuple[int, int], Labels] | None = None,
    states: Sequence[Labels] | None = None,
    keys: Mapping[str, str] | None = None,
) -> go.Figure:
    """Without labels it shows the links and levels alone. `keys` makes a legend."""
    moves = dict.fromkeys(topology.moves, ()) if moves is None else moves
    states = states or [[(f"level {level + 1}", None)] for level in topology.levels]
    places, is_ring = _places(Topology.linked(topology.levels, moves))
    notes: list[Spec] = []
    pixels = places * _PIXELS
    taken = np.vstack([pixels, *(np.linspace(pixels[a], pixels[b], 30) for a, b in moves)])
    for (source, target), labels in moves.items():
        along = pixels[target] - pixels[source]
        side = np.array([-along[1], along[0]]) / np.hypot(*along)
        notes.append(_arrow(places[source], places[target], 4 * side * ((target, source) in moves)))
        # The label goes where other links and labels leave most room, and else to the middle.
        shift = side * [24, 8 + _LINE * len(labels) / 2]
        spots = pixels[source] + _SHARES[:, None] * along + shift
        room = np.hypot(*((spots[:, None] - taken) / [1.6, 1]).T).min(axis=0)
        best = np.minimum(room, 0.85 * room.max()).argmax()
        taken = np.vstack([taken, spots[best] + np.array([[-12, 0], [0, 0], [12, 0]])])
        at = places[source] + _SHARES[best] * (places[target] - places[source])
        notes += _texts(at, shift, labels, 12)
    for state, (place, labels) in enumerate(zip(places, states, strict=True)):
        outward = place / np.hypot(*place) if is_ring else np.array([0.0, -1.0])
        reach = np.array([_NODE / 2 + 30, _NODE / 2 + 5 + _LINE * len(labels) / 2])
        notes += _texts(place, outward / np.abs(outward).max() * reach, labels, 12)
        notes += _texts(place, np.zeros(2), [(str(state + 1), _INK)], 15)
    # Where colours stand for conditions, they cannot stand for levels too.
    fills = [palette.tint(palette.DATA if keys else palette.nth(k), 0.5) for k in topology.levels]
    layers = [
        dots(places[:, 0], places[:, 1], "", fills, _NODE, hoverinfo="skip", showlegend=False)
    ]
    layers += [line([np.nan], [np.nan], literal(n), c, 4) for n, c in (keys or {}).items()]
    lines = len(states[0])
    y_reach = 1.35 + 0.12 * lines
    height = 340 + 60 * (len(moves) > 12) if np.ptp(places[:, 1]) else 150 + 2 * _LINE * lines
    panel = Panel("", layers, y_axis=_BARE | {"range": [-y_reach, y_reach]})
    x_axis = _BARE | {"range": [-1.45, 1.45] if is_ring else [-1.2, 1.2]}
    margin = {"l": 8, "r": 8, "t": 30, "b": 8}
    return stack(
        [panel], x_axis, height=height, annotations=notes, margin=margin, showlegend=bool(keys)
    )


def _places(topology: Topology) -> tuple[Floats, bool]:
    """[state, (x, y)] from −1 to 1: chains in rows, and anything else on a ring."""
    count, groups = topology.states, np.unique(topology.groups)
    degree = np.bincount(topology.allowed[0], minlength=count)
    places = np.zeros((count, 2))
    if degree.max() <= 2 and len(topology.links) == count - groups.size:
        rows = np.linspace(0.9, -0.7, groups.size) if groups.size > 1 else [0.1]
        for group, y in zip(groups, rows, strict=True):
            chain = [int(np.flatnonzero((topology.groups == group) & (degree < 2))[0])]
            while onward := [b for a, b in topology.moves if a == chain[-1] and b not in chain]:
                chain += onward
            places[chain, 0] = np.linspace(-1, 1, len(chain)) * min((len(chain) - 1) / 2, 1)
            places[chain, 1] = y
        return places, False
    orders = [range(1, count)] if count > _MOST_ARRANGED else permutations(range(1, count))
    seats = np.array([(0, *order) for order in orders])
    apart = np.abs(seats[:, topology.allowed[0]] - seats[:, topology.allowed[1]])
    seat = seats[np.minimum(apart, count - apart).sum(axis=1).argmin()]
    angles = np.pi * (1.5 - (2 * seat + 1) / count)
    return np.column_stack([np.cos(angles), np.sin(angles)]), True


def _arrow(tail: Floats, head: Floats, shift: Floats) -> Spec:
    gap = _NODE / 2 + 4
    return {
        "x": head[0],
        "y": head[1],
        "ax": tail[0],
        "ay": tail[1],
        "axref": "x",
        "ayref": "y",
        "xshift": shift[0],
        "yshift": shift[1],
        "text": "",
        "showarrow": True,
        "arrowhead": 2,
        "arrowwidth": 1.4,
        "arrowcolor": palette.DATA,
        "standoff": gap,
        "startstandoff": gap,
    }


def _texts(place: Floats, shift: Floats, labels: Labels, size: int) -> list[Spec]:
    return [
        {
            "x": place[0],
            "y": place[1],
            "xshift": shift[0],
            "yshift": shift[1] + _LINE * ((len(labels) - 1) / 2 - row),
            "text": text,
            "showarrow": False,
            "font": {"size": size, "color": colour},
        }
        for row, (text, colour) in enumerate(labels)
    ]
