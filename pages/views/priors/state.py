"""What the Priors page shows."""

from dataclasses import dataclass, field

from pages.state import links
from pages.views.priors.sweep import VIEWS, SweepState
from pages.widgets.comparison import ComparisonState, comparison_state
from pages.widgets.frame import errors_in_words
from pages.widgets.lesson_bar import Desk

TABS = {
    "compare": "Side by side",
    "one": "One fit",
    "fits": "Sweep",
    "probability": "Break probability",
    "evidence": "Evidence",
    "average": "Average",
    "holds": "Which steps hold?",
    "map": "l₀ × μ₀ map",
    "prior": "The prior",
}


@dataclass
class PriorsState:
    view: str = "fits"
    sweep: SweepState = field(default_factory=SweepState)
    comparison: ComparisonState | None = None
    is_map_averaged: bool = False

    @property
    def tabs(self) -> dict[str, str]:
        return {view: tab for view, tab in TABS.items() if self.comparison or view != "compare"}

    @property
    def link(self) -> links.Link:
        link = {"view": self.view} | (self.sweep.link if self.view in VIEWS else {})
        link |= {"average": "yes"} if self.view == "map" and self.is_map_averaged else {}
        return link | (self.comparison.link if self.comparison else {})


def priors_state(desk: Desk) -> PriorsState:
    if "priors" not in desk.views:
        state, link = desk.views.setdefault("priors", PriorsState()), desk.opening
        # A link to the Compare page has pins too, but no view.
        if "pins" in link and ("view" in link or "compared" not in desk.views):
            state.comparison = comparison_state(desk)
        with errors_in_words():
            state.sweep = SweepState.from_link(link)
        state.view = link["view"] if link.get("view") in state.tabs else state.view
        state.is_map_averaged = link.get("average") == "yes"
    return desk.views["priors"]
