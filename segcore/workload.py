"""What a job will cost, estimated from its size before it starts, and how much is allowed.

The figures are for one core of a modest computer, and good to a factor of about three: the time
also depends on the data.
"""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from segcore.errors import InputError
from segcore.methods.registry import method_named
from segcore.methods.settings import LEARN
from segcore.online.particle_filter.passes import usual_passes
from segcore.wording import counted

MOST_MINUTES = 5.0
MOST_GIGABYTES = 4.0
MINUTES_VARIABLE, GIGABYTES_VARIABLE = "SEGCORE_MOST_MINUTES", "SEGCORE_MOST_GIGABYTES"
STORAGE_GIGABYTES, STORAGE_VARIABLE = 4.0, "SEGCORE_STORAGE_GIGABYTES"
"""The disk space in which the app stores work."""
SWEEP_FITS = 16
ROBUSTNESS_FITS = 10


class _Rate(NamedTuple):
    microseconds: float
    """For each point."""
    working_bytes: int
    """For each point, while it runs."""
    overhead: float = 0.0
    """Seconds for each trace."""


# A method that is not listed is taken to cost what the default does.
_RATES = {
    "auto": _Rate(20, 450, 0.06),
    "norm-a": _Rate(3, 150, 0.02),
    "norm-b": _Rate(3, 150, 0.01),
    "norm-c": _Rate(7, 300, 0.02),
    "pois-p": _Rate(4, 300, 0.02),
    "bpcr-gauss": _Rate(7, 300, 0.1),
    "bpcr-cauchy": _Rate(30, 600, 0.2),
    "states": _Rate(17, 300, 0.03),
    "bic1": _Rate(3, 100, 0.01),
    "bic2": _Rate(3, 100, 0.01),
    "mbic": _Rate(2, 100, 0.01),
    "online": _Rate(5, 300, 0.01),
    "transcripts": _Rate(25, 300, 0.02),
}
_ANALYSES = {
    "kinetics": _Rate(100, 200),
    "motor": _Rate(10, 100),
    "bleaching": _Rate(150, 2000),
    "cohort": _Rate(1, 60),
}
_LEARNING_READINGS = 6
_QUICK = ("norm-b", "mbic")
_RESULT_BYTES = 32
_KEPT_BYTES_A_TRACE = 20_000


@dataclass(frozen=True)
class Cost:
    seconds: float
    bytes: float
    way_out: str = ""
    """What would make this job smaller, as the start of a sentence."""


def allowance() -> Cost:
    """The largest job that the app starts. `segcore app` passes its flags on in these variables."""
    minutes = float(os.environ.get(MINUTES_VARIABLE, MOST_MINUTES))
    return Cost(60 * minutes, 1e9 * float(os.environ.get(GIGABYTES_VARIABLE, MOST_GIGABYTES)))


def is_allowed(cost: Cost) -> bool:
    most = allowance()
    return cost.seconds <= most.seconds and cost.bytes <= most.bytes


def check(cost: Cost) -> None:
    """Refuse a job above the allowance, with the ways out."""
    most = allowance()
    if is_allowed(cost):
        return
    if cost.seconds > most.seconds:
        need, limit = f"take about {_duration(cost.seconds)}", _duration(most.seconds)
        flag = "--most-minutes"
    else:
        need, limit = f"need about {cost.bytes / 1e9:.1f} GB of memory", f"{most.bytes / 1e9:g} GB"
        flag = "--most-gigabytes"
    raise InputError(
        f"This would {need}, and the app allows {limit}, so it was not started. {cost.way_out}. "
        f"The command line has no such limit, and starting the app with {flag} raises it."
    )


def of_fits(
    lengths: Iterable[int], method: str, settings: Mapping[str, Any], times: int = 1
) -> Cost:
    """Segmenting traces of these lengths, one after the other, so many `times`."""
    sizes, name = list(lengths), method_named(method).name
    cost = _of_traces(sizes * times, name, settings)
    less = "load fewer traces" if len(sizes) > 1 else "crop the trace on the Molecules page"
    faster = [each for each in _QUICK if is_allowed(_of_traces(sizes, each, {}))]
    if faster and name not in faster and times == 1:
        less = f"choose a faster method, such as {method_named(faster[0]).title}, or {less}"
    return Cost(cost.seconds, cost.bytes, less[0].upper() + less[1:])


def of_refits(count: int, points: int, method: str, settings: Mapping[str, Any]) -> Cost:
    """Segmenting one trace under `count` priors, up to four at once."""
    one = _of_traces([points], method, settings)
    memory = min(count, os.cpu_count() or 1, 4) * one.bytes + min(count, 15) * 16 * points
    return Cost(count * one.seconds, memory, "Examine fewer points, or choose a faster method")


def of_analysis(kind: str, lengths: Iterable[int]) -> Cost:
    """Pooling traces: `kind` is "kinetics", "motor", "bleaching" or "cohort"."""
    sizes, rate = list(lengths), _ANALYSES[kind]
    seconds = 1e-6 * rate.microseconds * sum(sizes)
    less = "Use fewer samples or chromosomes" if kind == "cohort" else "Keep fewer traces"
    return Cost(seconds, rate.working_bytes * sum(sizes), less)


def _of_traces(sizes: list[int], method: str, settings: Mapping[str, Any]) -> Cost:
    rate = _RATES.get(method, _RATES["auto"])
    points = sum(size * _readings(size, method, settings) for size in sizes)
    seconds = rate.overhead * len(sizes) + 1e-6 * rate.microseconds * points
    kept = _RESULT_BYTES * sum(sizes) + _KEPT_BYTES_A_TRACE * len(sizes)
    return Cost(seconds, kept + rate.working_bytes * max(sizes, default=0))


def _readings(size: int, method: str, settings: Mapping[str, Any]) -> int:
    """The online methods read a trace once for each pass of learning, and once for the result."""
    if settings.get("mean_length") == LEARN:
        return _LEARNING_READINGS
    if method not in ("online", "transcripts"):
        return 1
    return 1 + (usual_passes(size) if settings.get("passes") is None else settings["passes"])


def _duration(seconds: float) -> str:
    unit, size = ("hour", 3600) if seconds > 7200 else ("minute", 60)
    if seconds < 60:
        unit, size = "second", 1
    return counted(math.ceil(seconds / size), unit)
