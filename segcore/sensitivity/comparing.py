"""One trace under several methods or priors."""

import math
import time
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from segcore import metrics
from segcore.conversion import as_trace
from segcore.errors import InputError
from segcore.methods.registry import LEARN_ON_REQUEST, method_named
from segcore.numerics.arrays import Ints
from segcore.result import Segmentation
from segcore.segmenting import segment
from segcore.sensitivity.referee import fixed_length, unfairness
from segcore.sensitivity.trials import fits_by_point, is_of_counts
from segcore.sensitivity.words import stated
from segcore.trace import Trace
from segcore.wording import counted, listed, odds

USUAL = ("auto", "norm-a", "norm-b", "norm-c", "bpcr-gauss")
_BARE_MENTION = 0.5
"""The log₁₀ Bayes factor below which Jeffreys's scale sees no real evidence."""
_LESS_BASELINE = "densities less a baseline"
_KEPT_APART = {
    "counts": "A probability of counts is never weighed against a density.",
    _LESS_BASELINE: "A fit that was handed its baseline is weighed only against others that were.",
}
_warm: set[str] = set()


@dataclass(frozen=True)
class Choice:
    """A method with settings, for `compare`. The parameters are also attributes.

    Parameters
    ----------
    method : str
        Its name, as in `segment`.
    settings : mapping, optional
        The keywords of `segment` for it.

    Examples
    --------
    >>> from segcore.sensitivity import Choice
    >>> Choice("norm-a", {"l0": 4}).label
    'Norm-A (l₀ = 4)'
    """

    method: str
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """The method's title with the settings given, by which a `Comparison` names the fit."""
        method = method_named(self.method)
        given = method.checked({k: v for k, v in self.settings.items() if k != "exact"})
        parts = [stated(each, given[each.name]) for each in method.settings if each.name in given]
        return f"{method.title} ({', '.join(parts)})" if parts else method.title

    def with_length(self, mean_length: float | str | None) -> "Choice":
        """This choice with `mean_length`, if it would otherwise have the paper's."""
        if mean_length is None or method_named(self.method).name not in LEARN_ON_REQUEST:
            return self
        return replace(self, settings={"mean_length": mean_length, **self.settings})


@dataclass(frozen=True)
class Attempt:
    fit: Segmentation | None
    seconds: float = math.nan
    refusal: str = ""


def attempt(trace: Trace, choice: Choice) -> Attempt:
    """A timed fit. A method that cannot take this trace gives its reason."""
    try:
        if choice.method not in _warm and len(trace) <= 20_000:
            # The first run in a process mostly times the loading of kernels.
            segment(trace, choice.method, **choice.settings)
            _warm.add(choice.method)
        started = time.perf_counter()
        # A copy, since auto remembers what it learned from a trace that it has seen.
        fit = segment(copy(trace), choice.method, **choice.settings)
    except InputError as error:
        return Attempt(None, refusal=str(error))
    return Attempt(replace(fit, trace=trace), time.perf_counter() - started)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """One trace under several methods or priors; see `compare`.

    Attributes
    ----------
    trace : Trace
    fits : dict of str to Segmentation
        By the label of the choice.
    seconds : dict of str to float
        How long each fit took.
    refused : dict of str to str
        Why the other choices could not take this trace.
    margin : int
        Steps up to this many points apart count as the same.
    """

    trace: Trace
    fits: dict[str, Segmentation]
    seconds: dict[str, float]
    refused: dict[str, str]
    margin: int = 2

    def __repr__(self) -> str:
        return f"<Comparison on {self.trace.name!r}: {self.summary}>"

    @property
    def true_steps(self) -> Ints | None:
        """The true breaks, less the starts of chromosomes."""
        truth, walls = self.trace.truth, [piece.start for piece in self.trace.pieces]
        return None if truth is None else np.setdiff1d(truth.breaks, walls)

    @cached_property
    def table(self) -> pd.DataFrame:
        """choice, steps, log_evidence, evidence_of, log10_bayes_factor and seconds; with a known
        truth, the fields of `metrics.Score` too.

        The Bayes factor is against the best fit whose evidence is of the same kind: "counts",
        "densities", or "densities less a baseline". It is missing for a fit that has no such rival.
        """
        rows = []
        for label, fit in self.fits.items():
            rows.append((label, len(fit.steps), fit.log_evidence, _evidence_of(fit)))
        table = pd.DataFrame(rows, columns=["choice", "steps", "log_evidence", "evidence_of"])
        table = table.astype({"log_evidence": float})
        rivals = table.groupby("evidence_of")["log_evidence"]
        gap = (table["log_evidence"] - rivals.transform("max")) / math.log(10)
        table["log10_bayes_factor"] = gap.where(rivals.transform("count") > 1)
        table["seconds"] = list(self.seconds.values())
        if (true := self.true_steps) is None:
            return table
        scores = (
            metrics.score(true, fit.steps["index"], margin=self.margin)
            for fit in self.fits.values()
        )
        return table.join(pd.DataFrame(map(asdict, scores)))

    @cached_property
    def agreement(self) -> pd.DataFrame:
        """A row for each step that any fit has: index, time, `found_by` how many, and which."""
        found = sorted(
            (rises, index, column)
            for column, fit in enumerate(self.fits.values())
            for index, rises in zip(fit.steps["index"], fit.steps["size"] > 0, strict=True)
        )
        groups: list[dict[int, int]] = []
        opened = (False, -math.inf)
        for rises, index, column in found:
            if rises != opened[0] or index > opened[1] + self.margin or column in groups[-1]:
                # A fit's second step nearby must not part those that step at this very point.
                last = groups[-1] if rises == opened[0] and groups else {}
                groups.append({fit: last.pop(fit) for fit in list(last) if last[fit] == index})
                opened = rises, index
            groups[-1][column] = index
        places = np.array([list(each.values())[len(each) // 2] for each in groups], np.int64)
        table = pd.DataFrame({"index": places, "time": self.trace.time[places]})
        if self.trace.chromosome is not None:
            table.insert(0, "chromosome", self.trace.chromosome[places])
        table["found_by"] = np.array([len(group) for group in groups], np.int64)
        for column, label in enumerate(self.fits):
            table[label] = [column in group for group in groups]
        return table.sort_values("index", ignore_index=True)

    @property
    def points(self) -> pd.DataFrame:
        """One row for each point, with each fit, its curve and its break probability."""
        return fits_by_point(self.trace, self.fits, "fitted", "curve", "break_probability")

    @property
    def caution(self) -> str | None:
        """Why the evidence names no winner, if a rival's expected segment length was held fixed."""
        rivals = self.table["choice"][self.table["log10_bayes_factor"].notna()]
        lengths = {
            each: fixed_length(self.fits[each].method, self.fits[each].given) for each in rivals
        }
        fixed = [label for label, length in lengths.items() if length]
        if not fixed:
            return None
        alike = [label for label in fixed if lengths[label] == lengths[fixed[0]]]
        return unfairness(lengths[fixed[0]], f"The prior of {listed(alike)}")

    @property
    def verdict(self) -> str:
        """What the evidence says, in words."""
        if self.caution:
            return f"The evidence names no winner. {self.caution}"
        ranked = self.table.dropna(subset="log_evidence").sort_values("log_evidence")
        sentences = []
        for _, rivals in ranked.groupby("evidence_of"):
            if len(rivals) > 1:
                (second, gap), (best, _) = rivals[["choice", "log10_bayes_factor"]].to_numpy()[-2:]
                sentences.append(
                    f"The evidence hardly tells “{best}” from “{second}”."
                    if -gap < _BARE_MENTION
                    else f"The evidence favours “{best}” over “{second}” by {odds(-gap)} to 1."
                )
        if len(kinds := set(ranked["evidence_of"])) > 1:
            sentences += [words for kind, words in _KEPT_APART.items() if kind in kinds]
        return " ".join(sentences) or "No two of these fits have evidence to compare."

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        if len(self.fits) < 2:
            return next((fit.summary for fit in self.fits.values()), "There is no fit to compare.")
        everyone = "Both fits" if len(self.fits) == 2 else f"All {len(self.fits)} fits"
        shared = int((self.agreement["found_by"] == len(self.fits)).sum())
        disputed = len(self.agreement) - shared
        if not disputed:
            found = counted(shared, "step") if shared else "a trace with no step"
            return f"{everyone} agree on {found}."
        lead = f"{everyone} agree on {counted(shared, 'step')}, and"
        lead = lead if shared else f"No step is common to {everyone.lower()}. They"
        found = f"{lead} differ on {disputed:,}"
        alone = self.agreement.loc[self.agreement["found_by"] == 1, list(self.fits)].sum()
        if len(self.fits) > 2 and alone.max() > max(disputed / 2, 3):
            return f"{found}, of which {alone.idxmax()} alone finds {alone.max():,}."
        return f"{found}."


def _evidence_of(fit: Segmentation) -> str:
    if fit.log_evidence is None:
        return ""
    if is_of_counts(fit.method, fit.settings):
        return "counts"
    # Such a fit has paid nothing for the baseline that another method found.
    was_handed = not fit._background.weighed and fit.baseline.any()
    return _LESS_BASELINE if was_handed else "densities"


def comparison_of(
    trace: Trace, attempts: Iterable[tuple[Choice, Attempt]], margin: int
) -> Comparison:
    labelled: dict[str, Attempt] = {}
    for place, (choice, result) in enumerate(attempts, start=1):
        label = choice.label
        labelled[f"{label} [{place}]" if label in labelled else label] = result
    fits = {label: each.fit for label, each in labelled.items() if each.fit}
    refused = {label: each.refusal for label, each in labelled.items() if not each.fit}
    return Comparison(
        trace, fits, {label: labelled[label].seconds for label in fits}, refused, margin
    )


def compare(
    trace: Trace | ArrayLike,
    choices: Iterable[Choice | str] = USUAL,
    *,
    margin: int = 2,
    mean_length: float | str | None = None,
) -> Comparison:
    """Segment one trace in several ways, and compare the steps and the Bayes factors.

    Parameters
    ----------
    trace : Trace or array_like
    choices : iterable of str or Choice
        Names of methods, or methods with settings.
    margin : int
        Steps up to this many points apart count as the same.
    mean_length : float or "learn", optional
        For the Norm and Pois choices that have none of their own. Unless it is learned, their
        evidence is no fair referee, and the `verdict` names no winner.

    Returns
    -------
    Comparison
        A method that cannot take the trace is listed in `refused`.

    Raises
    ------
    InputError
        If the trace has no value, or a method or setting is unknown.

    Examples
    --------
    >>> from segcore import sensitivity, simulate
    >>> sensitivity.compare(simulate.steps(), ["norm-b", "mbic"]).summary
    'Both fits agree on 2 steps, and differ on 1.'
    """
    trace = as_trace(trace)
    names = [choices] if isinstance(choices, str) else choices
    chosen = [Choice(each) if isinstance(each, str) else each for each in names]
    chosen = [choice.with_length(mean_length) for choice in chosen]
    return comparison_of(trace, [(choice, attempt(trace, choice)) for choice in chosen], margin)
