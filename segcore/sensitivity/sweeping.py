"""One trace under many values of one setting."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from segcore.conversion import as_trace
from segcore.errors import InputError
from segcore.methods.registry import method_named
from segcore.methods.settings import LEARN, Setting
from segcore.sensitivity.averaging import PriorAverage, average_of
from segcore.sensitivity.comparing import Choice
from segcore.sensitivity.ranges import numeric_settings, usual_values
from segcore.sensitivity.referee import doubt_of_winner, fixed_length, unfairness
from segcore.sensitivity.trials import Trial, fits_by_point, in_threads, run_trial
from segcore.sensitivity.words import named, stated, symbol
from segcore.trace import Trace
from segcore.wording import counted, number


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """One trace under many values of one setting; see `sweep`.

    Attributes
    ----------
    trace : Trace
    choice : Choice
        The method, and the settings that stay fixed.
    setting : Setting
        The one that was swept.
    trials : dict of float to Trial
        By value, ascending. Each has `steps`, `fitted`, `break_probability` and `log_evidence`.
    current : float or None
        The value in use before the sweep; None if the setting is off.
    baseline : Trial
        The fit at that value.
    refused : dict of float to str
        Values that the method could not use on this trace, and why.
    """

    trace: Trace
    choice: Choice
    setting: Setting
    trials: dict[float, Trial]
    current: float | None
    baseline: Trial
    refused: dict[float, str]

    def __repr__(self) -> str:
        return f"<Sweep of {self.trace.name!r}: {self.summary}>"

    def at(self, value: Any) -> "Sweep":
        """The same sweep with another value in use; None keeps the present one."""
        if value is None:
            return self
        given = {**self.choice.settings, self.setting.name: self.setting.checked(value)}
        trial = self.trials.get(value) or run_trial(
            self.trace, method_named(self.choice.method), given
        )
        if value == LEARN:
            # The values swept pay nothing for learning, so neither may their rival.
            return self.at(trial.settings[self.setting.name])
        return replace(self, current=value, baseline=trial)

    @property
    def table(self) -> pd.DataFrame:
        """value, steps and log_evidence, for the values swept and the current one.

        Evidence is left out where it is not comparable with that at the current value.
        """
        trials = self.trials | ({} if self.current is None else {self.current: self.baseline})
        kind = self.baseline.of_counts
        rows = [
            (value, trial.steps.size, trial.log_evidence if trial.of_counts == kind else None)
            for value, trial in sorted(trials.items())
        ]
        table = pd.DataFrame(rows, columns=["value", "steps", "log_evidence"])
        return table.astype({"log_evidence": float})

    @property
    def points(self) -> pd.DataFrame:
        """One row for each point, with the fit and the break probability at each value."""
        named = {f"{self.setting.name}={value:.12g}": trial for value, trial in self.trials.items()}
        return fits_by_point(self.trace, named, "fitted", "break_probability")

    @property
    def best(self) -> float | None:
        """The value with the highest evidence; None if the evidence does not tell them apart."""
        evidence = self.table.set_index("value")["log_evidence"].dropna()
        differs = evidence.max() - evidence.min() > 1e-6
        return self.setting.checked(evidence.idxmax()) if differs else None

    @property
    def span(self) -> float | None:
        """The range of the values, if an offset may need more digits than usual."""
        return max(self.trials) - min(self.trials) if self.setting.measure == "level" else None

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        counts = [trial.steps.size for trial in self.trials.values()]
        ends = (number(value, self.span) for value in (min(self.trials), max(self.trials)))
        moves = "As {} goes from {} to {}".format(named(self.setting), *ends)
        if min(counts) == max(counts):
            return f"{moves}, the fit always has {counted(counts[0], 'step')}."
        if {counts[0], counts[-1]} == {min(counts), max(counts)}:
            return f"{moves}, the fit goes from {counted(counts[0], 'step')} to {counts[-1]:,}."
        return f"{moves}, the fit has between {min(counts):,} and {counted(max(counts), 'step')}."

    @property
    def unfairness(self) -> str | None:
        """Why the evidence names no winner, if the expected segment length was held fixed."""
        if self.best is None or self.setting.name in ("mean_length", "segments"):
            return None
        return unfairness(fixed_length(self.choice.method, self.choice.settings))

    @property
    def winner(self) -> float | None:
        """`best`, if the evidence is a fair referee."""
        return None if self.unfairness else self.best

    @cached_property
    def average(self) -> PriorAverage:
        """The break probabilities and the curve, averaged over the values by their evidence."""
        swept = self.table[self.table["value"].isin(self.trials)]
        return average_of(self.trace, swept, lambda prior: self.trials[prior.value])

    @property
    def caution(self) -> str | None:
        """Why the value with the best evidence may not be the one to take."""
        if self.unfairness:
            return self.unfairness
        if self.best is None:
            return None
        steps = self.trials.get(self.best, self.baseline).steps.size
        is_at_end = self.best in (min(self.trials), max(self.trials))
        return doubt_of_winner(steps, len(self.trace), is_at_end)

    def stated(self, value: float) -> str:
        """In brief: "l₀ = 2", or "70 points" for a setting that has no symbol."""
        if named(self.setting) == symbol(self.setting):
            return stated(self.setting, value, self.span)
        units = {"points": "points", "time": self.trace.time_unit, "spread": self.trace.unit}
        unit = "" if "segments" in self.setting.name else units.get(self.setting.measure, "")
        return f"{number(value, self.span)} {unit}".strip()


def sweep(
    trace: Trace | ArrayLike,
    setting: str = "l0",
    values: Iterable[float] | None = None,
    method: str = "norm-a",
    **settings: Any,
) -> Sweep:
    """Segment a trace at many values of one setting, and compare the steps and the evidence.

    Parameters
    ----------
    trace : Trace or array_like
    setting : str
        The name of a numeric setting of the method.
    values : iterable of float, optional
        In that setting's units. By default, about 15 that suit the trace.
    method : str
        As in `segment`.
    **settings
        The method's other settings, which stay fixed. Give the Norm and Pois methods
        ``mean_length="learn"`` before you go by the evidence; it is learned for each value.

    Returns
    -------
    Sweep
        Its `best` value maximises the marginal likelihood, as in empirical Bayes, and its
        `average` weighs all values by it.

    Raises
    ------
    InputError
        If the method has no such numeric setting, or can use none of the values.

    Examples
    --------
    >>> from segcore import sensitivity, simulate
    >>> sensitivity.sweep(simulate.steps(), "l0", [0.1, 1, 30]).table["steps"].tolist()
    [9, 3, 1]
    """
    trace, chosen = as_trace(trace), method_named(method)
    numeric = numeric_settings(chosen)
    if setting not in numeric:
        raise InputError(f"{chosen.name} cannot sweep {setting!r}; it has {', '.join(numeric)}.")
    others = {name: item for name, item in settings.items() if name != setting}
    if chosen.name.startswith("bpcr") and len(trace) > 300:
        others.setdefault("exact", False)  # Counting segments exactly takes twice as long.
    baseline = run_trial(trace, chosen, others)
    used = baseline.settings.get(setting)
    unset = used if isinstance(used, int | float) else None
    if values is None:
        values = usual_values(numeric[setting], trace, unset)
    else:
        values = [numeric[setting].checked(value) for value in values]

    def attempt(value: float) -> Trial | str:
        try:
            return run_trial(trace, chosen, others | {setting: value})
        except InputError as error:
            return str(error)

    ordered = sorted(set(values))
    results = dict(zip(ordered, in_threads(attempt, ordered), strict=True))
    trials = {value: result for value, result in results.items() if isinstance(result, Trial)}
    refused = {value: result for value, result in results.items() if isinstance(result, str)}
    if not trials:
        raise InputError(next(iter(refused.values()), "values is empty; give at least one."))
    choice = Choice(chosen.name, others)
    result = Sweep(trace, choice, numeric[setting], trials, unset, baseline, refused)
    return result.at(settings.get(setting))
