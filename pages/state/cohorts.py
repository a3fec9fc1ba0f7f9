"""The cohort in the workspace: its settings, its result and what the user has picked in it."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import streamlit as st

import segcore
from pages.state.cache import frozen, trace_key
from pages.state.fits import working
from pages.state.jobs import computed
from pages.state.workspace import current_workspace
from segcore import CohortSegmentation, Dataset, workload


@dataclass
class Picked:
    sample: int
    probe: int | None = None
    """Where the chosen break is. A place, unlike a number, survives a change of settings."""

    def number(self, fit: CohortSegmentation) -> int | None:
        """The chosen break; at first, the one with the most support."""
        if not fit.breaks.size:
            return None
        if self.probe is None:
            return int(fit.contributions.argmax())
        return int(abs(fit.breaks - self.probe).argmin())


@cache
def example() -> Dataset:
    return segcore.simulate.cohort(30, 2000, changes=8, chromosomes=4, shares=(0.1, 0.5))


def cohort_settings() -> dict[str, Any]:
    """The keywords of `segment_cohort` that the user has changed."""
    return current_workspace().cohort


def cohort_fit(data: Dataset) -> CohortSegmentation:
    settings = dict(cohort_settings())
    with working("cohort", "Finding shared breaks"):
        key = "cohort", tuple(map(trace_key, data)), frozen(settings)
        cost = workload.of_analysis("cohort", map(len, data))
        return computed(key, cost, lambda: segcore.segment_cohort(data, **settings))


def picked(fit: CohortSegmentation, revision: str) -> Picked:
    """At first the sample with the most breaks."""
    first = Picked(int(fit.samples["breaks"].argmax()))
    return st.session_state.setdefault(f"cohort/picked/{revision}", first)
