"""The structure of a chain: its states, the level that each shows, and the allowed moves."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from segcore.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Topology:
    """An aggregated Markov model: states that share a level cannot be told apart by eye."""

    levels: tuple[int, ...]
    """For each state, its level, counted from 0."""
    moves: tuple[tuple[int, int], ...]
    """The (source, target) of each rate that may be above 0."""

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
