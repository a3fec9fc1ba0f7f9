"""For each kind of experiment, the way through the pages from a file to a report."""

from dataclasses import dataclass
from typing import NamedTuple


class Stop(NamedTuple):
    page: str
    title: str
    advice: str
    view: str | None = None
    """Of the Molecules page."""
    fewest_traces: int = 1


@dataclass(frozen=True)
class Route:
    title: str
    gives: str
    file: str
    stops: tuple[Stop, ...]
    example: str
    manual: str

    def stops_for(self, traces: int) -> list[Stop]:
        return [stop for stop in (*self.stops, _REPORT) if traces >= stop.fewest_traces]


def _check(what: str) -> Stop:
    return Stop("data", "Check the file", f"See that {what} were read as you meant them.")


def _steps(advice: str) -> Stop:
    return Stop("segment", "Check the steps", f"Drag on the chart to zoom in. {advice}")


def _review(advice: str) -> Stop:
    return Stop("molecules", "Review", advice, "Review")


def _results(title: str, advice: str) -> Stop:
    return Stop("molecules", title, advice, "Results")


_SELECT = Stop(
    "molecules", "Select", "Set limits that drop short, dim or noisy traces at once.", "Select", 5
)
_RATES = _results(
    "Get the rates", "Read any warning, and see that the dwell times follow the fitted curves."
)
_REPORT = Stop("report", "Make the report", "Give it a title, and download it as a PDF.")

ROUTES = {
    "fret": Route(
        "FRET",
        "The FRET states, and the rates between them.",
        "Donor and acceptor intensities, or efficiencies, of one molecule or many. For two "
        "conditions, drop the second after the first and press “Keep both”.",
        (
            _check("donor, acceptor and the time between frames"),
            _SELECT,
            _review("Drop any molecule with no signal, or more than one pair of dyes."),
            _RATES,
        ),
        "smfret",
        "kinetics",
    ),
    "bleaching": Route(
        "Bleaching",
        "The number of dyes in each spot, and how sure each count is.",
        "The intensity of each spot over time, until it has gone dark.",
        (
            _check("the intensities of the spots"),
            _review("Look at each staircase. Drop spots that overlap or never go dark."),
            _results("Get the counts", "A count that is in doubt comes with its range."),
        ),
        "bleaching",
        "bleaching",
    ),
    "motor": Route(
        "Motor or tweezers",
        "The step size and the dwell times of a walk, or the rates of hopping.",
        "Position, extension or force over time, of one run or many.",
        (
            _check("the position, its unit and the time"),
            _review(
                "See that the fit follows each run. Drop any that stalls, and crop what follows."
            ),
            _results("Measure the steps", "Read any warning before you quote a number."),
        ),
        "motor",
        "motors",
    ),
    "channel": Route(
        "Channel or pore",
        "The levels of the current, and the rates of opening and closing.",
        "A recording of current, such as an ABF, HEKA or text file.",
        (
            _check("the current and the sampling rate"),
            _steps("If there is drift or hum, “Subtract the baseline” is under the chart."),
            _RATES,
        ),
        "channel",
        "kinetics",
    ),
    "copy-number": Route(
        "Copy number",
        "The gains and losses of each sample, and the breaks that samples share.",
        "A table with chromosome, position and a column of log ratios for each sample.",
        (
            _check("the chromosomes, positions and samples"),
            _steps("The table under it lists each segment."),
            Stop("cohort", "Find shared breaks", "Click a triangle for its carriers.", None, 3),
        ),
        "array-cgh",
        "cohort",
    ),
    "other": Route(
        "Something else",
        "The steps of any signal, and how sure each is.",
        "A column of numbers, with or without a column of times.",
        (_check("the signal and the time"), _steps("The dots below say how sure each step is.")),
        "enzyme",
        "choosing",
    ),
}
