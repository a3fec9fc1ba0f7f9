"""What commands print."""

import json
import math
import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from segcore.report.columns import in_readable_time, number_format

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """`text` without the characters that would steer a terminal."""
    return _CONTROLS.sub("?", text)


def note(text: str) -> None:
    """Tell the user something that is not the result."""
    print(printable(text), file=sys.stderr)


def note_finding(summary: str, warnings: Iterable[str]) -> None:
    note(summary)
    for warning in warnings:
        note(f"  Warning: {warning}")


def print_table(table: pd.DataFrame) -> None:
    """Aligned columns, never cut short. Times keep all their digits."""
    if table.empty:
        print("  ".join(table.columns))
        return
    table = pd.DataFrame(dict(in_readable_time(str(name), each) for name, each in table.items()))
    floats = table.select_dtypes("float").items()
    formats = {name: f"{{:{number_format(column, 5)}}}".format for name, column in floats}
    print(printable(table.to_string(index=False, formatters=formats)))


def json_text(value: Any) -> str:
    """Strict JSON: a table is a list of rows, and a missing number is null."""
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    is_missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if is_missing else value
