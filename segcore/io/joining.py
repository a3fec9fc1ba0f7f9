"""Two data sets as one."""

from dataclasses import replace

from segcore.io.build import FRET_EFFICIENCY
from segcore.io.describe import describe
from segcore.trace import Dataset, Trace
from segcore.wording import distinct


def why_not_joined(first: Dataset, second: Dataset) -> str:
    """Empty if the two can be analysed together."""
    if {trace.time_unit for trace in first} != {trace.time_unit for trace in second}:
        return "Their times are in different units; correct how one of them is read."
    if set(map(_kind, first)) != set(map(_kind, second)):
        return "They do not measure the same thing."
    return ""


def joined(first: Dataset, second: Dataset) -> Dataset:
    """The traces of `first` keep their places. Those that both hold come once."""
    known = {trace.digest for trace in first}
    traces = [*first, *(trace for trace in second if trace.digest not in known)]
    names = distinct(trace.name for trace in traces)
    return Dataset(
        (
            trace if trace.name == name else replace(trace, name=name)
            for trace, name in zip(traces, names, strict=True)
        ),
        description=describe(traces),
        notes=dict.fromkeys(first.notes + second.notes),
        doubts=dict.fromkeys(first.doubts + second.doubts),
        failures=first.failures | second.failures,
        columns=first.columns,
    )


def _kind(trace: Trace) -> tuple[object, ...]:
    is_fret = trace.quantity == FRET_EFFICIENCY
    return trace.unit, trace.chromosome is None, "donor" in trace.channels, is_fret
