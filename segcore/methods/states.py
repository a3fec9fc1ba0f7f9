"""Levels that recur: a hidden Markov model, learned from one trace or pooled over many."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from segcore.errors import InputError
from segcore.hmm.evidence import HMMFit
from segcore.hmm.selection import MOST_STATES
from segcore.inference.training import TrainingData
from segcore.methods.hutter import SIGMA
from segcore.methods.learned import NOISE_SETTINGS, fixed_fields, learned_recipe
from segcore.methods.learning import learned_once
from segcore.methods.lengths import MEAN_LENGTH
from segcore.methods.model_choice import Choice, choose_states
from segcore.methods.recipe import Method, Recipe
from segcore.methods.settings import Setting
from segcore.methods.sources import BAUM
from segcore.trace import Trace

_MOST_GIVEN = 20

COUNT = Setting(
    "states",
    "Number of states",
    "How many levels the molecule visits. More states split levels more finely.",
    "integer",
    usual=(1, MOST_STATES),
    at_least=1,
)
EXPECTED_LENGTH = replace(
    MEAN_LENGTH, default=None, help="In points. Higher gives fewer, surer steps."
)


def _learn(fixed: Mapping[str, Any], count: int | None, data: TrainingData) -> Choice:
    most = min(_MOST_GIVEN, data.points.size)
    if count is not None and count > most:
        raise InputError(f"states must be at most {most} for these data, but is {count}.")
    counts = range(count, count + 1) if count else range(1, min(MOST_STATES, (most + 1) // 2) + 1)
    return choose_states(data, fixed, counts)


def pooled_recipe(traces: list[Trace], settings: Mapping[str, Any]) -> Recipe:
    """One set of states, learned from all of `traces`."""
    fixed, count = fixed_fields(traces, settings), settings["states"]
    if settings["noise"] == "waits":
        raise InputError("Waiting times are fitted with free levels; use the automatic method.")
    key = frozenset(fixed.items()), settings["baseline"], count
    learned = learned_once(traces, settings, key, partial(_learn, fixed, count))
    recipe, best = learned_recipe(learned, traces[0], settings, False), learned.choice.best
    if isinstance(best, HMMFit) and not best.distinct:
        warning = (
            "Some states are too close or too brief to be told from noise, so their steps are "
            "doubtful. Try fewer states."
        )
        recipe = replace(recipe, warnings=(warning, *recipe.warnings))
    # Each trace of a pool bears its share of what was learned.
    return replace(recipe, penalty=recipe.penalty / len(traces))


STATES = Method(
    "states",
    "Recurring states",
    "For molecules that switch between a few levels; it labels each segment with its state.",
    BAUM,
    (COUNT, EXPECTED_LENGTH, replace(SIGMA, expert=True), *NOISE_SETTINGS),
    lambda trace, settings: pooled_recipe([trace], settings),
)
