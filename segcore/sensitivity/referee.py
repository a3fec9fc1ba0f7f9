"""When the evidence may name a winner among priors."""

from collections.abc import Mapping
from typing import Any

from segcore.methods.lengths import MEAN_LENGTH
from segcore.methods.registry import method_named
from segcore.methods.settings import LEARN
from segcore.segmenting import checked_keywords
from segcore.segmenting.checks import follows_noise


def fixed_length(method: str, given: Mapping[str, Any]) -> float | None:
    """The expected segment length, if it is neither learned nor overruled by an exact count.

    The evidence then rewards whichever prior cuts the trace into pieces of that length.
    """
    method, given = checked_keywords(method, given)
    defaults = {setting.name: setting.default for setting in method_named(method).settings}
    length = given.get(MEAN_LENGTH.name) or defaults.get(MEAN_LENGTH.name)
    return None if length == LEARN or given.get("segments") else length


def unfairness(length: float | None, whose: str = "This prior") -> str | None:
    """Why the evidence under this fixed length names no winner."""
    if length is None:
        return None
    if length == MEAN_LENGTH.default:
        return (
            f"{whose} expects a step at every second point, so the evidence favours fits with far "
            "too many. Learn how often steps come before you go by the evidence."
        )
    return (
        f"{whose} expects a step every {length:,g} points, so the evidence favours fits that have "
        "as many. Learn how often steps come before you go by the evidence."
    )


def doubt_of_winner(steps: int, points: int, is_at_end: bool) -> str | None:
    """Why the prior with the best evidence may not be the one to take, though it won fairly."""
    if follows_noise(steps, points):
        return (
            "The best fit steps every few points. The noise may not be of the kind that this "
            "method assumes; the automatic method allows for outliers and filters."
        )
    if is_at_end:
        return "The best value is at the end of the range, so there may be a better one beyond."
    return None
