"""Tables on a page, and their downloads."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import streamlit as st

from pages import ASSETS
from pages.widgets.text import file_stem
from segcore import Trace
from segcore.io.export import csv_bytes
from segcore.report.columns import heading, in_readable_time, is_probability, number_format

MOST_ROWS = 2000


def show_table(table: pd.DataFrame, trace: Trace | None = None, **columns: Any) -> None:
    """The start of `table`. `trace` gives headings their units; `columns` are set by hand."""
    shown = table.head(MOST_ROWS).rename(columns=str)
    config = {}
    for name in shown:
        label, shown[name] = in_readable_time(heading(name, trace) if trace else name, shown[name])
        config[name] = _column(label, shown[name])
    st.dataframe(shown, column_config=config | columns, hide_index=True, placeholder="")
    if len(table) > MOST_ROWS:
        st.caption(f"The first {MOST_ROWS:,} of {len(table):,} rows. The download has them all.")


def download(label: str, table: Callable[[], pd.DataFrame], *name: str) -> None:
    """A button for a CSV file, which is made only on a click. `name` is joined to name it."""
    stem = "_".join(map(file_stem, name))
    download_file(label, lambda: csv_bytes(table()), f"{stem}.csv", "text/csv")


def download_file(
    label: str, content: Callable[[], Any], name: str, mime: str | None, **options: Any
) -> None:
    """A button for any file, which is made only on a click. `options` are Streamlit's."""
    options = {"key": f"download/{name}", "icon": ":material/download:"} | options
    st.download_button(label, content, name, mime, on_click="ignore", **options)


def typed_before_downloads(fields: Mapping[str, str | float | None], key: str) -> None:
    """Comes after the downloads, with the values that they were made for, by their boxes' keys."""
    script = (ASSETS / "typed_first.js").read_text(encoding="utf-8")
    component = st.components.v2.component("segcore_typed_first", js=script)
    component(key=key, data={"fields": fields}, height=1)


def _column(label: str, values: pd.Series) -> Any:
    if values.dtype.kind != "f":
        return st.column_config.Column(label)
    if is_probability(values):
        return st.column_config.ProgressColumn(label, format="percent", min_value=0, max_value=1)
    pattern = number_format(values, 4)
    letters = max([len(label), *(len(format(value, pattern)) for value in values[:50])])
    return st.column_config.NumberColumn(label, format=f"%{pattern}", width=30 + 6 * letters)
