"""A recipe solved on each piece of a trace: each chromosome, or else the whole."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from segcore.inference.solution import Posterior, Solution, SolverOptions
from segcore.methods.recipe import Recipe
from segcore.segmenting.plateaus import Plateaus, plateaus_of
from segcore.trace import Trace


class Solved(NamedTuple):
    piece: slice
    solution: Solution
    plateaus: Plateaus


def solve_pieces(
    trace: Trace, recipe: Recipe, given: Mapping[str, Any], options: SolverOptions
) -> Iterator[Solved]:
    """`given` holds the keywords of `segment`, which say what is too small to report."""
    for piece in trace.pieces:
        solution = recipe.solve(trace.values[piece], options)
        kept = plateaus_of(trace, piece, solution, given.get("min_step"), given.get("min_dwell"))
        yield Solved(piece, solution, kept)


def log_evidence_of(posteriors: Iterable[Posterior], recipe: Recipe) -> float | None:
    """Of all pieces together, less the penalty for what was learned."""
    evidence = [each.log_evidence for each in posteriors if each.log_evidence is not None]
    return float(sum(evidence)) - recipe.penalty if evidence else None
