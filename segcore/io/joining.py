"""Two data sets as one."""

from dataclasses import replace

from segcore.io.describe import describe
from segcore.trace import Dataset, Trace
from segcore.wording import distinct


def why_not_joined(first: Dataset, second: Dataset) -> str:
    """Empty if the two can be analysed together."""
    one, other = first[0], second[0]
    if one.time_unit != other.time_unit:
        return "Their times are in different units; correct how one of them is read."
    if _kind(one) != _kind(other):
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
    return trace.unit, trace.chromosome is None, "donor" in trace.channels
