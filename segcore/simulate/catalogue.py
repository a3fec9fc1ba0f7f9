"""The simulations on offer. The form, the command's flags and shared links follow from these."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from segcore.methods.settings import Setting
from segcore.simulate import experiments, papers, switching, tiling
from segcore.trace import Trace


@dataclass(frozen=True)
class Simulator:
    title: str
    description: str
    make: Callable[..., Trace]
    """Takes `seed` and each of the settings."""
    settings: tuple[Setting, ...]


def _list(name: str, label: str, help: str, *default: float) -> Setting:
    return Setting(name, label, help, "numbers", default)


def _size(name: str, label: str, help: str, default: float, low: float, high: float) -> Setting:
    return Setting(name, label, help, default=default, usual=(low, high), at_least=0)


def _points(default: int) -> Setting:
    help = "The length of the trace."
    return Setting("points", "Points", help, "integer", default, usual=(50, 1e6), at_least=1)


def _du(scenario: int, title: str, description: str) -> Simulator:
    help = "Unequal makes every other level twice as noisy; Poisson gives counts."
    noise = Setting("noise", "Noise", help, "choice", "equal", choices=papers.DU_NOISES)
    return Simulator(title, description, partial(papers.du, scenario), (noise,))


def _hutter(*, noise: str, strength: str, seed: int) -> Trace:
    return papers.hutter(noise[0] + strength[0], seed=seed)


_NOISE_HELP = "Its standard deviation. Higher hides small and brief steps."
_SHAPE = Setting(
    "noise", "Noise", "Cauchy has far outliers.", "choice", "gauss", choices=("gauss", "cauchy")
)
_STRENGTH = Setting(
    "strength",
    "Strength of the noise",
    "A scale of 0.1, 0.32 or 1, against steps of 2 and 1.",
    "choice",
    "medium",
    choices=("low", "medium", "high"),
)
_RATES = _list("rates", "Rates (per s)", "In the order 1→2, 1→3, …, 2→1, 2→3, …; 0 is never.", 1, 2)
_FRAME = _size("frame_time", "Frame time (s)", "Longer frames miss more visits.", 0.02, 0.001, 1)
_BLUR = Setting("blur", "Frame blur", "A frame that spans a jump shows a blend.", "switch", True)
_DYES = Setting("fluorophores", "Dyes", "One step for each.", "integer", 5, usual=(1, 30), above=0)

SIMULATORS = {
    "scenario-1": _du(
        1, "Five pulses (Du, Scenario I)", "Pulses of 2, 5, 10, 20 and 40 points among 500."
    ),
    "scenario-2": _du(
        2, "Two states (Du, Scenario II)", "Random dwells of 10 and 20 points on average."
    ),
    "scenario-3": _du(
        3,
        "Six levels (Du, Scenario III)",
        "Our own staircase with the paper's levels and 16 steps.",
    ),
    "hutter": Simulator(
        "Three segments (Hutter)",
        "Levels of −1, 1 and 0 in 100 points.",
        _hutter,
        (_SHAPE, _STRENGTH),
    ),
    "markov": Simulator(
        "Markov states",
        "A molecule switches between levels at given rates.",
        switching.markov,
        (
            _list("levels", "Levels", "One for each state.", 0.3, 0.7),
            _RATES,
            _size("noise", "Noise (s.d.)", _NOISE_HELP, 0.08, 0.01, 10),
            replace(_FRAME, above=0),
            _points(1000),
            _BLUR,
        ),
    ),
    "bleaching": Simulator(
        "Bleaching",
        "Dyes go dark one by one, and the noise falls with them.",
        experiments.bleaching,
        (_DYES, _points(800)),
    ),
    "motor": Simulator(
        "Motor steps",
        "Equal steps at random times, one in ten backwards.",
        experiments.motor,
        (
            _size("step", "Step (nm)", "Smaller steps are harder to find.", 8.0, 1, 80),
            _size("noise", "Noise (s.d., nm)", _NOISE_HELP, 3.0, 0.1, 30),
            _points(1500),
        ),
    ),
    "tiling": Simulator(
        "Tiling array (Caron)",
        "Transcribed segments on a normal or skewed baseline.",
        tiling.tiling_array,
        (_points(2000),),
    ),
    "steps": Simulator(
        "Your own levels",
        "Any levels, for as long as you say.",
        experiments.steps,
        (
            _list("levels", "Levels", "In order of time.", 0, 2, 1, 3),
            _list(
                "lengths", "Lengths", "In points: one a level, or one for all.", 100, 40, 10, 150
            ),
            _size("noise", "Noise (s.d.)", _NOISE_HELP, 0.4, 0.01, 10),
        ),
    ),
}


def _flaw(name: str, label: str, help: str, low: float, high: float) -> Setting:
    return Setting(name, label, help, unset="off", usual=(low, high), at_least=0, expert=True)


FLAWS = (
    _flaw("outliers", "Outliers", "The share of points that are thrown far off.", 0.002, 0.2),
    _flaw("filter", "Filtered noise", "The correlation of neighbouring errors.", 0, 0.95),
    _flaw("drift", "Drift", "How far the baseline climbs, in s.d. of the noise.", 0.5, 30),
)
"""Settings that every simulator takes."""
