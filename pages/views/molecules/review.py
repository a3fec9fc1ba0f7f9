"""Going through the molecules one by one, or a dozen at a time."""

from dataclasses import replace
from functools import partial
from string import ascii_lowercase

import streamlit as st

from pages.state.results import MoleculeFits
from pages.state.workspace import Workspace
from pages.widgets.chart import chart
from pages.widgets.curation import changes_made, crop_slider, why_dropped
from pages.widgets.editing import Canvas, editable_chart
from pages.widgets.frame import errors_in_words, show_warnings
from pages.widgets.keys import on_keys
from pages.widgets.mirror import mirror
from pages.widgets.text import plain
from segcore import Bleaching, Segmentation
from segcore.batch import Entry
from segcore.figures.molecules import count_probability_figure, molecule_figure, thumbnail
from segcore.molecules.fret import is_fret
from segcore.wording import counted

_COLUMNS, _SHOWN = 3, 12
_SAME_STATE = (
    "A step that you placed has the same state on both sides, so it is no transition. To add a "
    "brief visit to another state, place both of its ends."
)


def _move(workspace: Workspace, order: list[int], by: int) -> None:
    workspace.index = order[min(max(order.index(workspace.index) + by, 0), len(order) - 1)]


def _judge(workspace: Workspace, order: list[int], keep: bool) -> None:
    workspace.curate(workspace.curation.keeping([workspace.index], keep, workspace.data))
    _move(workspace, order, 1)


def listen(workspace: Workspace, order: list[int]) -> None:
    on_keys(
        {
            "k": partial(_judge, workspace, order, True),
            "d": partial(_judge, workspace, order, False),
            "arrowleft": partial(_move, workspace, order, -1),
            "arrowright": partial(_move, workspace, order, 1),
        }
    )


def _entries(fits: MoleculeFits | None, indices: list[int]) -> list[Entry | None]:
    return [None] * len(indices) if fits is None else [*fits(indices)]


def one_molecule(workspace: Workspace, order: list[int], fits: MoleculeFits | None) -> None:
    index, data, entry = workspace.index, workspace.data, None
    curation = fits.curation if fits else workspace.curation
    with st.container(horizontal=True, vertical_alignment="center"):
        reason = why_dropped(workspace, index)
        status = f":red-badge[{plain(reason)}]" if reason else ":green-badge[Kept]"
        st.markdown(f"**{index + 1}\\. {plain(workspace.trace.name)}** {status}", width="stretch")
        with st.container(horizontal=True, width="content", gap="xsmall"):
            st.button("← Previous", on_click=_move, args=(workspace, order, -1))
            st.button("Keep (K)", on_click=_judge, args=(workspace, order, True))
            st.button("Drop (D)", on_click=_judge, args=(workspace, order, False))
            st.button("Next →", on_click=_move, args=(workspace, order, 1))
    with st.container(gap="xsmall"):
        with st.container(horizontal=True), errors_in_words():
            (entry,) = _entries(fits, [index])
            st.caption(plain(f"{_in_words(entry)} {changes_made(workspace, curation)}"))
        fit = entry if isinstance(entry, Segmentation) else None
        dyes, first = fit and fit.details.get("dyes"), curation.first_point(data, index)
        editable = None if dyes and is_fret(data[index]) else fit
        canvas = Canvas(data[index], 0, editable, first)
        if len(data[index].pieces) > 1:
            canvas = replace(canvas, trace=workspace.trace, first=first)
        editable_chart(
            workspace,
            canvas,
            fit,
            partial(molecule_figure, data, index, curation, height=360 + 60 * is_fret(data[index])),
            key="molecule",
            label="The molecule's whole trace, with the cropped part shaded",
        )
    with st.container():
        if fit and fit.method == "kinetics" and fit.hand_edits:
            edits = curation.edits_of(index)
            if fit.steps["by_hand"].sum() < len(edits.added):
                st.info(_SAME_STATE, icon=":material/info:")
        if dyes:
            _dye_count(workspace, dyes)
        show_warnings(fit.warnings if fit else ())
    crop_slider(workspace, curation)


def _in_words(entry: Entry | None) -> str:
    if not isinstance(entry, Segmentation):
        return "" if entry is None else entry.reason
    dyes = entry.details.get("dyes")
    is_pooled = entry.method in ("kinetics", "motor")
    return f"{dyes.summary if dyes else ''} {entry.summary} {entry.description * is_pooled}"


def _dye_count(workspace: Workspace, found: Bleaching) -> None:
    index = workspace.index

    def change(dyes: int | None) -> None:
        edits = replace(workspace.curation.edits_of(index), dyes=dyes)
        workspace.curate(workspace.curation.editing(index, edits))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        mirror(
            st.number_input,
            "Your own count of dyes",
            0,
            1000,
            help="It replaces the fitted count, and is marked as yours. Empty it to go back.",
            placeholder=f"{found.count}, as drawn",
            key=f"dyes/{workspace.revision}",
            value=workspace.curation.edits_of(index).dyes,
            on_change=change,
            width=220,
        )
        if not found.by_hand:
            odds = st.popover("Probability of each count", key="count-odds", on_change="rerun")
            if odds.open:
                with odds, st.container(width=420):
                    figure, label = count_probability_figure(found), "Probability of each count"
                    chart(figure, key="dye-odds", label=label, revision=workspace.revision)


def gallery(workspace: Workspace, order: list[int], fits: MoleculeFits | None) -> None:
    first = order.index(workspace.index) // _SHOWN * _SHOWN
    shown, kept = order[first : first + _SHOWN], set(workspace.kept)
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
        with st.container():
            entries = _entries(fits, shown)
        cells = [cell for _ in range(0, len(shown), _COLUMNS) for cell in st.columns(_COLUMNS)]
    for cell, letter, index, entry in zip(cells, ascii_lowercase, shown, entries, strict=False):
        fit = entry if isinstance(entry, Segmentation) else None
        trace = fit.trace if fit else workspace.curated_trace(index)
        with cell, st.container(gap=None):
            _keep_box(workspace, index, index in kept, fit)
            chart(
                partial(thumbnail, trace, fit, faded=index not in kept),
                key=f"thumbnail-{letter}",
                label=f"Molecule {index + 1}",
                revision=f"{workspace.loads}/{index}",
                export=False,
            )


def _keep_box(workspace: Workspace, index: int, is_kept: bool, fit: Segmentation | None) -> None:
    name = f"{index + 1}\\. {plain(workspace.data[index].name)}"
    if dyes := fit and fit.details.get("dyes"):
        name += f" · {counted(dyes.count, 'dye')}"

    def change(keep: bool) -> None:
        workspace.index = index
        workspace.curate(workspace.curation.keeping([index], keep, workspace.data))

    mirror(
        st.checkbox,
        f":blue-background[**▸ {name}**]" if index == workspace.index else name,
        key=f"keep/{index}",
        value=is_kept,
        on_change=change,
    )
