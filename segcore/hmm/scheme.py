"""The structure of a chain: its states, the level that each shows, and the allowed moves."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, permutations, product
from numbers import Integral
from typing import Any

import numpy as np

from segcore.errors import InputError
from segcore.numerics.arrays import Floats, Ints

MOST_SCHEME_STATES = 10
Pair = tuple[int, int]


@dataclass(frozen=True)
class Topology:
    """An aggregated Markov model: states that share a level cannot be told apart by eye."""

    levels: tuple[int, ...]
    """For each state, its level, counted from 0."""
    moves: tuple[Pair, ...]
    """The (source, target) of each rate that may be above 0."""
    balanced: bool = False
    """Whether the rates obey detailed balance."""

    @classmethod
    def connected(cls, levels: tuple[int, ...]) -> "Topology":
        """Every move between two levels, and none within one.

        Moves within a level would add nothing that data could show (Kienker 1989).
        """
        pairs = permutations(range(len(levels)), 2)
        return cls(levels, tuple((a, b) for a, b in pairs if levels[a] != levels[b]))

    @property
    def states(self) -> int:
        return len(self.levels)

    @cached_property
    def level_of(self) -> Ints:
        return np.array(self.levels)

    @cached_property
    def membership(self) -> Floats:
        """[state, level] is 1 where the state shows that level."""
        return np.eye(max(self.levels) + 1)[self.level_of]

    @cached_property
    def allowed(self) -> tuple[Ints, Ints]:
        """The sources and targets of `moves`, to index a rate matrix with."""
        sources, targets = np.array(self.moves, np.int64).reshape(-1, 2).T
        return sources, targets

    @classmethod
    def linked(cls, levels: tuple[int, ...], links: Iterable[Pair]) -> "Topology":
        """With both moves of each link."""
        return cls(levels, tuple(sorted({move for a, b in links for move in ((a, b), (b, a))})))

    @cached_property
    def links(self) -> tuple[Pair, ...]:
        """The pairs of states with a move either way, the lower state first."""
        return tuple(sorted({(min(move), max(move)) for move in self.moves}))

    @cached_property
    def groups(self) -> Ints:
        """For each state, the lowest state that links join it to."""
        joined = np.eye(self.states, dtype=bool)
        joined[self.allowed] = True
        return np.linalg.matrix_power(joined | joined.T, self.states).argmax(axis=1)

    @property
    def has_hidden_states(self) -> bool:
        return self.states > max(self.levels) + 1

    def relabellings(self) -> Iterator[Ints]:
        """Each permutation of the states that leaves them on their levels."""
        members = [np.flatnonzero(column) for column in self.membership.T]
        for orders in product(*map(permutations, members)):
            order = np.empty(self.states, np.int64)
            order[np.concatenate(members)] = list(chain(*orders))
            yield order

    def reordered(self, order: Ints) -> "Topology":
        """State i of the result is state `order[i]` of this one."""
        new = np.argsort(order).tolist()
        moves = tuple(sorted((new[a], new[b]) for a, b in self.moves))
        return Topology(tuple(self.level_of[order].tolist()), moves, self.balanced)

    @property
    def text(self) -> str:
        """Such as "4–1–2–3" or "1→2→3→1": chains of states, counted from 1."""
        left, chains = list(self.links), []
        while left:
            degree = np.bincount(np.ravel(left))
            at = int(np.argmax(degree % 2) if (degree % 2).any() else left[0][0])
            chains.append(str(at + 1))
            while link := next((each for each in left if at in each), None):
                left.remove(link)
                to = sum(link) - at
                forth, back = (at, to) in self.moves, (to, at) in self.moves
                chains[-1] += f"{'–' if forth and back else '→' if forth else '←'}{to + 1}"
                at = to
        return ", ".join(chains)


@dataclass(frozen=True, init=False)
class Scheme:
    """A kinetic scheme: states, the level that each shows, and the links between them.

    States are numbered from 0, in the order of `levels`. The parameters are also attributes.

    Parameters
    ----------
    levels : sequence of int
        For each state, its level, counted from 0 at the lowest. States may share a level.
    links : sequence of (int, int)
        The pairs of states that interconvert, with a rate each way.
    one_way : sequence of (int, int)
        The (source, target) of each move that has no reverse.
    detailed_balance : bool
        Whether the molecule is at equilibrium, so that nothing flows around a loop.

    Raises
    ------
    InputError
        If a level is skipped, a link names no state, some states are joined to no others, or
        detailed balance is asked of a one-way link.

    Examples
    --------
    >>> import segcore
    >>> segcore.Scheme(levels=[0, 0, 1], links=[(0, 1), (1, 2)]).links
    ((0, 1), (1, 2))
    """

    levels: tuple[int, ...]
    links: tuple[Pair, ...]
    one_way: tuple[Pair, ...]
    detailed_balance: bool

    def __init__(
        self,
        levels: Sequence[int],
        links: Sequence[Sequence[int]] = (),
        *,
        one_way: Sequence[Sequence[int]] = (),
        detailed_balance: bool = False,
    ) -> None:
        shown = _whole_numbers(levels, "levels must list a whole number for each state")
        both = _pairs(links, "links", len(shown))
        moves = both | {(b, a) for a, b in both} | _pairs(one_way, "one_way", len(shown))
        self.__dict__.update(
            levels=shown,
            links=tuple(sorted((a, b) for a, b in moves if a < b and (b, a) in moves)),
            one_way=tuple(sorted((a, b) for a, b in moves if (b, a) not in moves)),
            detailed_balance=bool(detailed_balance),
        )
        self._check()

    def _check(self) -> None:
        if not 2 <= len(self.levels) <= MOST_SCHEME_STATES:
            raise InputError(
                f"A scheme needs from 2 to {MOST_SCHEME_STATES} states, not {len(self.levels)}."
            )
        if len(set(self.levels)) == 1:
            raise InputError(
                "All states of the scheme are on one level, so no move would show. Put one on "
                "another level."
            )
        if set(self.levels) != set(range(len(set(self.levels)))):
            raise InputError(
                "The scheme's levels must be counted up from the lowest, with a state on each; "
                "one is skipped."
            )
        if (apart := int(np.count_nonzero(self.topology.groups))) > 0:
            raise InputError(
                f"The scheme falls apart: no link joins its first state to {apart} of the others. "
                "Add a link, or remove those states."
            )
        if self.detailed_balance and self.one_way:
            raise InputError(
                "A scheme with a one-way link cannot obey detailed balance. Make the link "
                "reversible, or do without the balance."
            )

    @property
    def topology(self) -> Topology:
        moves = Topology.linked(self.levels, self.links).moves + self.one_way
        return Topology(self.levels, tuple(sorted(moves)), self.detailed_balance)

    @classmethod
    def of(cls, topology: Topology) -> "Scheme":
        return cls(topology.levels, one_way=topology.moves, detailed_balance=topology.balanced)

    @classmethod
    def from_text(cls, levels: str | None, links: str, detailed_balance: bool = False) -> "Scheme":
        """From "1,1,2,2" and "4-1-2-3" or "1>2>3>1", which count from 1 as tables do."""
        if levels is None:
            count = max(map(int, re.findall(r"\d{1,2}", links)), default=2)
            levels = ",".join(str(level + 1) for level in range(count))
        if not re.fullmatch(r"\s*\d{1,2}([\s,]+\d{1,2})*\s*", levels):
            raise InputError(f"Give each state's level, such as 1,1,2, not {levels!r:.40}.")
        shown, moves = [int(level) - 1 for level in re.findall(r"\d+", levels)], []
        if min(shown) < 0:
            raise InputError("Levels are counted from 1 here, at the lowest.")
        for part in "".join(links.split()).split(","):
            if not re.fullmatch(r"\d{1,2}([-–>→<←]\d{1,2})+", part):
                raise InputError(
                    f"Give links such as 1-2-3,2-4, with > for one way, not {links!r:.40}."
                )
            items = re.split(r"(\D)", part)
            states = [int(item) - 1 for item in items[::2]]
            if wrong := [state for state in states if not 0 <= state < len(shown)]:
                raise InputError(
                    f"A link names state {wrong[0] + 1}, but the states run from 1 to {len(shown)}."
                )
            for a, sign, b in zip(states, items[1::2], states[1:], strict=False):
                moves += [(a, b)] * (sign not in "<←") + [(b, a)] * (sign not in ">→")
        return cls(shown, one_way=moves, detailed_balance=detailed_balance)


def _whole_numbers(values: Any, rule: str) -> tuple[int, ...]:
    items: list[Any] = list(values) if isinstance(values, Iterable) else [None]
    if not all(isinstance(item, Integral) and not isinstance(item, bool) for item in items):
        raise InputError(f"{rule}, not {values!r:.60}.")
    return tuple(map(int, items))


def _pairs(given: Any, name: str, states: int) -> set[Pair]:
    rule, pairs = f"{name} must list pairs of states, such as [(0, 1)]", set()
    for item in given if isinstance(given, Iterable) else [given]:
        pair = _whole_numbers(item, rule)
        if len(pair) != 2:
            raise InputError(f"{rule}, not {item!r:.60}.")
        if not all(0 <= state < states for state in pair):
            raise InputError(
                f"The link {pair} names a state that the scheme lacks: they run from 0 to "
                f"{states - 1}."
            )
        if pair[0] == pair[1]:
            raise InputError("A link joins a state of the scheme to itself; remove it.")
        pairs.add((pair[0], pair[1]))
    return pairs
