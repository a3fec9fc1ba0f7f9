"""Going through the molecules one by one, or a dozen at a time."""

from functools import partial
from string import ascii_lowercase

import streamlit as st

from pages.state.batches import cached_batch
from pages.state.fits import current_fit
from pages.state.workspace import Workspace
from pages.widgets.chart import chart
from pages.widgets.curation import changes_made, crop_controls
from pages.widgets.frame import errors_in_words
from pages.widgets.keys import on_keys
from pages.widgets.mirror import mirror
from pages.widgets.text import plain
from segcore import Segmentation
from segcore.figures.molecules import molecule_figure, thumbnail

_COLUMNS, _SHOWN = 3, 12


def _move(workspace: Workspace, order: list[int], by: int) -> None:
    workspace.index = order[min(max(order.index(workspace.index) + by, 0), len(order) - 1)]


def _judge(workspace: Workspace, order: list[int], keep: bool) -> None:
    workspace.curation = workspace.curation.keeping([workspace.index], keep)
    _move(workspace, order, 1)


def _listen(workspace: Workspace, order: list[int]) -> None:
    on_keys(
        {
            "k": partial(_judge, workspace, order, True),
            "d": partial(_judge, workspace, order, False),
            "arrowleft": partial(_move, workspace, order, -1),
            "arrowright": partial(_move, workspace, order, 1),
        }
    )


def one_molecule(workspace: Workspace, order: list[int]) -> None:
    index, curation, fit = workspace.index, workspace.curation, None
    with st.container(horizontal=True, vertical_alignment="center"):
        status = ":red-badge[Dropped]" if index in curation.dropped else ":green-badge[Kept]"
        st.markdown(f"**{index + 1}\\. {plain(workspace.trace.name)}** {status}", width="stretch")
        with st.container(horizontal=True, width="content", gap="xsmall"):
            st.button("← Previous", on_click=_move, args=(workspace, order, -1))
            st.button("Keep (K)", on_click=_judge, args=(workspace, order, True))
            st.button("Drop (D)", on_click=_judge, args=(workspace, order, False))
            st.button("Next →", on_click=_move, args=(workspace, order, 1))
    with st.container(gap=None):
        _listen(workspace, order)
        with st.container(horizontal=True), errors_in_words():
            fit = current_fit(workspace)
            st.caption(plain(f"{fit.summary} {changes_made(workspace)}"))
        chart(
            partial(molecule_figure, workspace.data, index, curation, fit, height=360),
            key="molecule",
            label="The molecule's whole trace, with the cropped part shaded",
            revision=workspace.revision,
        )
    crop_controls(workspace, "molecule")


def gallery(workspace: Workspace, order: list[int]) -> None:
    first = order.index(workspace.index) // _SHOWN * _SHOWN
    shown = order[first : first + _SHOWN]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"{first + 1:,} to {first + len(shown):,} of {len(order):,}. K keeps and D drops the "
            "marked molecule; the arrow keys move the mark.",
            width="stretch",
        )
        for label, by, is_end in (
            ("← Previous page", -_SHOWN, first == 0),
            ("Next page →", _SHOWN, shown[-1] == order[-1]),
        ):
            st.button(label, disabled=is_end, on_click=_move, args=(workspace, order, by))
    with st.container(gap=None):
        _listen(workspace, order)
        traces = [workspace.curated_trace(index) for index in shown]
        entries = cached_batch(traces, workspace.method, dict(workspace.settings))
        cells = [cell for _ in range(0, len(shown), _COLUMNS) for cell in st.columns(_COLUMNS)]
    for cell, letter, index, entry in zip(cells, ascii_lowercase, shown, entries, strict=False):
        fit = entry if isinstance(entry, Segmentation) else None
        kept = index not in workspace.curation.dropped
        with cell, st.container(gap=None):
            _keep_box(workspace, index)
            chart(
                partial(thumbnail, workspace.curated_trace(index), fit, faded=not kept),
                key=f"thumbnail-{letter}",
                label=f"Molecule {index + 1}",
                revision=f"{workspace.loads}/{index}",
            )


def _keep_box(workspace: Workspace, index: int) -> None:
    name = f"{index + 1}\\. {plain(workspace.data[index].name)}"

    def change(keep: bool) -> None:
        workspace.curation = workspace.curation.keeping([index], keep)
        workspace.index = index

    mirror(
        st.checkbox,
        f":blue-background[**▸ {name}**]" if index == workspace.index else name,
        key=f"keep/{index}",
        value=index not in workspace.curation.dropped,
        on_change=change,
    )
