"""Running a filter under several sets of parameters at once, one in each lane of a vector.

A filter cannot work on several points at once, since each needs the last. But the cases of a
gradient or a line search are independent, and eight of them cost about as much as two.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from segcore.numerics.arrays import Floats
from segcore.numerics.vectors import VectorType, builtin, converted

CASES = 8
_VECTOR = VectorType(types.float64, CASES)


def batches(cases: Sequence[Sequence[float]]) -> Iterator[tuple[slice, Floats]]:
    """Each batch's place among `cases`, and its [field, lane] table. Spare lanes repeat a case."""
    for start in range(0, len(cases), CASES):
        batch = list(cases[start : start + CASES])
        batch += batch[:1] * (CASES - len(batch))
        yield slice(start, start + CASES), np.array(batch, float).T.copy()


@builtin(lambda table, index: _VECTOR, types.Array, types.Integer)
def row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """row(table, index) is one field of a batch."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    rows = builder.bitcast(data, context.get_value_type(_VECTOR).as_pointer())
    return builder.load(builder.gep(rows, values[1:]), align=8)


@builtin(lambda number: _VECTOR, types.Any)
def each_case(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """each_case(number) has it in every lane."""
    return converted(context, builder, values[0], signature.args[0], _VECTOR)


@builtin(lambda vector, case: types.float64, VectorType, types.Integer)
def lane(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    """lane(vector, case) is that case's number."""
    return builder.extract_element(*values)


def _room(_context: Any, example: Any, count: Any) -> Any:
    """Places for a constant `count` of values like `example`, which last as long as the kernel."""

    def build(context: Any, builder: Any, _signature: Any, _values: Any) -> Any:
        with builder.goto_entry_block():
            return builder.alloca(context.get_value_type(example), count.literal_value)

    return types.CPointer(example)(example, count), build


room: Any = intrinsic(prefer_literal=True)(_room)
