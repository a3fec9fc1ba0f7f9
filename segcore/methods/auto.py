"""The default: the model and its priors are learned from the trace, by their evidence."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from segcore.errors import InputError
from segcore.methods import hutter
from segcore.methods.learned import (
    NOISE_SETTINGS,
    fixed_noise,
    learned_once,
    learned_recipe,
    strided_length,
)
from segcore.methods.model_choice import Choice, choose
from segcore.methods.oversampling import for_every_point
from segcore.methods.recipe import Method, Recipe
from segcore.methods.settings import Setting
from segcore.methods.states import EXPECTED_LENGTH
from segcore.trace import Trace

LEVEL_MODEL = Setting(
    "level_model",
    "Levels",
    "Free levels never repeat, recurring ones are a few states, and sloped ones allow for drift.",
    "choice",
    choices=("free", "recurring", "sloped"),
    expert=True,
)
_DRIFT = (
    "The signal drifts, so each segment has a slope. Only jumps count as steps; break "
    "probabilities also rise where the drift bends."
)


def _prepare(trace: Trace, settings: Mapping[str, Any]) -> Recipe:
    fixed = _fixed_spec(trace, settings)
    choice, stride = learned_once(
        [trace], settings, frozenset(fixed.items()), partial(choose, fixed=fixed)
    )
    settings = {**settings, "mean_length": strided_length(settings, stride)}
    return for_every_point(_recipe(choice, settings), stride)


def _recipe(choice: Choice, settings: Mapping[str, Any]) -> Recipe:
    used = {**settings, "level_model": choice.best.spec.levels}
    recipe = learned_recipe(choice, used)
    is_sloped = choice.best.spec.levels == "sloped"
    return replace(recipe, warnings=(_DRIFT,) * is_sloped + recipe.warnings)


def _fixed_spec(trace: Trace, settings: Mapping[str, Any]) -> dict[str, Any]:
    fixed, levels = fixed_noise([trace], settings), settings["level_model"]
    if settings["rho"] is not None or settings["nu"] is not None:
        if levels == "recurring":
            raise InputError("rho and nu describe free levels; unset them, or change level_model.")
        levels = levels or "free"
    if settings["nu"] is not None:
        fixed["stepping"] = False
    if levels == "sloped" and fixed.setdefault("noise", "shared") != "shared":
        raise InputError("Sloped levels need shared noise; unset noise, or change level_model.")
    return fixed | ({"levels": levels} if levels else {})


AUTO = Method(
    "auto",
    "Automatic",
    "Learns the noise, the levels and how often steps come. Start here.",
    "",
    (
        EXPECTED_LENGTH,
        *(replace(setting, expert=True) for setting in (hutter.SIGMA, hutter.RHO, hutter.NU)),
        LEVEL_MODEL,
        *NOISE_SETTINGS,
    ),
    _prepare,
)
