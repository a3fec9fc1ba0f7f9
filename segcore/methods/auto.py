"""The default: the model and its priors are learned from the trace, by their evidence."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from segcore.errors import InputError
from segcore.methods import hutter
from segcore.methods.learned import NOISE_SETTINGS, fixed_fields, learned_recipe
from segcore.methods.learning import learned_once
from segcore.methods.model_choice import choose
from segcore.methods.recipe import Method, Recipe
from segcore.methods.settings import Setting
from segcore.methods.states import EXPECTED_LENGTH
from segcore.trace import Trace

LEVEL_MODEL = Setting(
    "level_model",
    "Levels",
    "Free levels never repeat, recurring ones are a few states, and sloped ones lie on a ramp.",
    "choice",
    choices=("free", "recurring", "sloped"),
    expert=True,
)


def _prepare(trace: Trace, settings: Mapping[str, Any]) -> Recipe:
    fixed = _fixed_spec(trace, settings)
    key = frozenset(fixed.items()), settings["baseline"]
    learned = learned_once([trace], settings, key, partial(choose, fixed=fixed))
    chosen = "recurring" if learned.choice.best.spec.levels == "recurring" else "free"
    used = {**settings, "level_model": settings["level_model"] or chosen}
    return learned_recipe(learned, trace, used, weighed=fixed.get("drift", True))


def _fixed_spec(trace: Trace, settings: Mapping[str, Any]) -> dict[str, Any]:
    fixed, levels = fixed_fields([trace], settings), settings["level_model"]
    if levels == "sloped":
        if fixed.get("noise", "shared") != "shared":
            raise InputError("Sloped levels need shared noise; unset noise, or change level_model.")
        return fixed | {"levels": "free", "ramp": True}
    if settings["rho"] is not None or settings["nu"] is not None or settings["noise"] == "waits":
        if levels == "recurring":
            raise InputError(
                "rho, nu and waiting times describe free levels; unset them, or change level_model."
            )
        # On a moving baseline, levels have no centre and no spread.
        fixed, levels = {"drift": False} | fixed, "free"
    if settings["nu"] is not None:
        fixed["stepping"] = False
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
