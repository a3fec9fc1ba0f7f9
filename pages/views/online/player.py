"""The replay of a trace: play, pause and scrub, above its chart."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from pages.widgets.chart import chart
from pages.widgets.frame import errors_in_words
from pages.widgets.mirror import field_of, mirror
from pages.widgets.text import plain
from segcore import Segmentation
from segcore.figures.online import replay_figure
from segcore.online.replay import Moment, Replay, final_moment, headline
from segcore.wording import counted

_TICK = 0.4
"""Seconds between pictures."""
_TICKS_PER_VIEW = 40
_SPANS = (200, 500, 1000, 2000, 5000, 20_000, 100_000)


@dataclass
class _Playback:
    revision: str
    size: int
    points: int
    span: int
    """How many points are in view."""
    playing: bool = False

    @property
    def view(self) -> slice:
        stop = min(max(self.points, self.span), self.size)
        return slice(max(stop - self.span, 0), stop)

    def advance(self) -> None:
        self.points = min(self.points + max(self.span // _TICKS_PER_VIEW, 1), self.size)


def player(fit: Segmentation, film: Replay, revision: str) -> None:
    """It opens at the end of the trace, on the finished fit."""
    size, state = len(fit.trace), st.session_state.get("playback")
    if state is None or state.revision != revision:
        # Enough to show a few dozen segments.
        roomy = (span for span in _SPANS if max(40 * size / len(fit.segments), 1000) <= span < size)
        span = size if size <= 4000 else next(roomy, size)
        state = st.session_state["playback"] = _Playback(revision, size, size, span)
    ticking = state.playing

    @st.fragment(run_every=_TICK if ticking else None)
    def show() -> None:
        if state.playing:
            state.advance()
            state.playing = state.points < size
        if state.playing != ticking:
            st.rerun()  # Only a whole run starts or stops the timer.
        with errors_in_words():
            is_final = state.points == size
            moment = final_moment(fit) if is_final else film.moment(state.points, state.view.start)
            st.header(plain(headline(fit) if is_final else _so_far(fit, moment)), anchor=False)
            _controls(state)
            _picture(film, moment, state)

    show()


def _controls(state: _Playback) -> None:
    plays = not state.playing

    def press() -> None:
        state.playing = plays
        if plays and state.points == state.size:
            state.points = 0

    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        # A tick of the timer may cut a callback short or repeat its click. So each of the two
        # buttons sets a state, not a toggle, and a click that is still unanswered is answered here.
        if st.button(
            "Play" if plays else "Pause",
            icon=":material/play_arrow:" if plays else ":material/pause:",
            type="primary",
            key="play" if plays else "pause",
            width=104,
            on_click=press,
        ):
            press()
            st.rerun()
        if state.size > 1:
            _scrubber(state)
        spans = {span: f"{span:,}" for span in _SPANS if span < state.size} | {state.size: "All"}
        tie, help = field_of(state, "span", state.revision), "More also plays faster."
        mirror(st.selectbox, "Points in view", spans, width=130, help=help, **tie)


def _scrubber(state: _Playback) -> None:
    scale = "Points arrived", 1, state.size
    key, points = f"scrub/{state.revision}", max(state.points, 1)
    if state.playing:  # Each picture would pull a slider from under the pointer.
        st.progress(points / state.size, f"Points arrived: {points:,}. Pause to move by hand.")
        return
    move = partial(setattr, state, "points")
    mirror(st.slider, *scale, format="localized", key=key, value=points, on_change=move)


def _so_far(fit: Segmentation, moment: Moment) -> str:
    begun = sum(piece.start < moment.points for piece in fit.trace.pieces)
    steps = counted(len(moment.segments) - begun, "step")
    return f"{steps} so far, in {counted(moment.points, 'point')}."


def _picture(film: Replay, moment: Moment, state: _Playback) -> None:
    view, is_final = state.view, state.points == state.size
    chart(
        partial(replay_figure, film, moment, view),
        key="replay",
        label="The trace so far, its segments, break probabilities, run length and particles",
        revision=f"{state.revision}/{view.start}/{view.stop}",
        fill=True,
    )
    known = (
        "Segments and break probabilities use the whole trace and the final parameters. Play or "
        "drag the slider to see what was known at each moment."
        if is_final
        else f"Only what was known after {moment.points:,} points."
    )
    st.caption(
        f"{known} The run length is the number of points since the last break, as the filter "
        "believed it on arrival; the particles are the possible starts that it was following."
    )
