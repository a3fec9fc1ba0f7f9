"""Wild type against mutant, or one concentration against the next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from segcore.batch import segment_many
from segcore.conversion import Traces, as_dataset
from segcore.errors import InputError
from segcore.hmm.fitting import em_iterations
from segcore.hmm.scheme import Scheme
from segcore.hmm.scheme_starts import with_one_state_a_level
from segcore.molecules import kinetics
from segcore.molecules.conditions_result import ConditionComparison
from segcore.molecules.counting import count_fluorophores_many
from segcore.molecules.curation import Curation
from segcore.molecules.edited_kinetics import edited_kinetics
from segcore.molecules.kinetics_assembly import kinetics_of
from segcore.molecules.kinetics_rates import fit_rates
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.motors import measure_steps
from segcore.progress import Progress, ticker
from segcore.trace import Dataset
from segcore.wording import some

UNNAMED = "no condition"
_ANALYSES = ("kinetics", "motor", "bleaching")


def compare_conditions(
    data: Mapping[Any, Traces] | Traces,
    states: int | None = None,
    *,
    scheme: Scheme | None = None,
    analysis: str = "kinetics",
    reference: str | None = None,
    curation: Curation | None = None,
    progress: Progress | None = None,
) -> ConditionComparison:
    """Fit several conditions with the same states, and compare their rates.

    Parameters
    ----------
    data : mapping of str to traces, or Dataset
        The traces of each condition, or traces that each have a `condition`. Names such as
        "10 nM" also give curves against the concentration.
    states : int, optional
        The number of levels. By default the evidence of all conditions together chooses it.
    scheme : Scheme, optional
        Compare the rates of this scheme, rather than the mean rates between levels.
    analysis : {"kinetics", "motor", "bleaching"}
        What to compare: rates, step sizes and velocities, or the dyes in a molecule.
    reference : str, optional
        The condition to which the others are compared. By default it is the first.
    curation : Curation, optional
        It numbers the traces through all conditions, in the order given.
    progress : callable, optional
        Called with the work done so far, and its total or None.

    Returns
    -------
    ConditionComparison
        Its intervals take the molecule as the unit of replication.

    Raises
    ------
    InputError
        If there are under two conditions, one is empty, or they differ in their units.

    References
    ----------
    Fieller (1954), Journal of the Royal Statistical Society B.

    Examples
    --------
    >>> import segcore
    >>> slow = [segcore.simulate.markov(rates=(2, 4), seed=seed) for seed in range(4)]
    >>> fast = [segcore.simulate.markov(rates=(6, 4), seed=seed) for seed in range(4, 8)]
    >>> found = segcore.compare_conditions({"wild type": slow, "mutant": fast})
    >>> found.ratios["ratio"].round().tolist()
    [3.0, 1.0]
    """
    if analysis not in _ANALYSES:
        raise InputError(f"There is no analysis {analysis!r}; choose {', '.join(_ANALYSES)}.")
    if analysis != "kinetics" and not (states is None and scheme is None):
        raise InputError("States and schemes are for kinetics; leave them out, or compare rates.")
    data, curation = _labelled(data), curation or Curation()
    if analysis == "kinetics":
        return _compare_rates(data, curation, states, scheme, reference, progress)
    fits: Sequence[Any] = ()
    if analysis == "motor":
        curations(data, curation, reference)
        fits = curation.edit(segment_many(curation.apply(data), progress=progress), data)
    return compare_measures(analysis, data, curation, fits, reference, progress)


def conditions_of(data: Dataset) -> list[str]:
    """In the order in which they first appear."""
    return list(dict.fromkeys(trace.condition or UNNAMED for trace in data))


def curations(data: Dataset, curation: Curation, reference: str | None) -> dict[str, Curation]:
    """For each condition, the reference first: `curation`, with all other traces dropped."""
    names = conditions_of(data)
    if len(names) < 2:
        raise InputError(
            "There is only one condition. Give a dictionary of them, or read files from a folder "
            "or a sheet for each."
        )
    if reference is not None and str(reference) not in names:
        raise InputError(f"There is no condition {reference!r}; there are {some(names, 8)}.")
    units = {(trace.unit, trace.time_unit) for trace in data}
    for kind, found in zip(("units", "time units"), zip(*units, strict=True), strict=True):
        if len(named := sorted(set(filter(None, found)))) > 1:
            raise InputError(f"The conditions differ in their {kind} ({some(named)}); use one.")
    labels, kept, parts = [t.condition or UNNAMED for t in data], curation.kept(data), {}
    for name in sorted(names, key=lambda name: name != str(reference)):
        if not any(labels[at] == name for at in kept):
            raise InputError(f"The condition {name!r} is empty: none of its traces is kept.")
        others = (at for at, label in enumerate(labels) if label != name)
        parts[name] = curation.keeping(others, False)
    return parts


def compare_measures(
    analysis: str,
    data: Dataset,
    curation: Curation,
    fits: Sequence[Any],
    reference: str | None = None,
    progress: Progress | None = None,
    brightness: float | None = None,
) -> ConditionComparison:
    """Motors, from `fits` of all the kept traces, or dyes."""
    results: dict[str, Any] = {}
    fit_of = dict(zip(curation.kept(data), fits, strict=False))
    for name, own in curations(data, curation, reference).items():
        try:
            if analysis == "motor":
                results[name] = measure_steps([fit_of[at] for at in own.kept(data)])
            else:
                whole = replace(own, crop_bleaching=False).apply(data)
                results[name] = count_fluorophores_many(whole, progress=progress)
        except InputError as error:
            raise InputError(f"In the condition {name!r}: {error}") from None
    return ConditionComparison(results)


def _labelled(data: Mapping[Any, Traces] | Traces) -> Dataset:
    if not isinstance(data, Mapping):
        return as_dataset(data)
    traces = []
    if len({str(name) or UNNAMED for name in data}) < len(data):
        raise InputError("Two conditions have the same name; rename one.")
    for name, given in data.items():
        try:
            part = as_dataset(given)
        except InputError as error:
            raise InputError(f"In the condition {name!r}: {error}") from None
        if not len(part):
            raise InputError(f"The condition {name!r} is empty; give it a trace, or leave it out.")
        traces += [replace(trace, condition=str(name)) for trace in part]
    return Dataset(traces)


def _compare_rates(
    data: Dataset,
    curation: Curation,
    states: int | None,
    scheme: Scheme | None,
    reference: str | None,
    progress: Progress | None,
) -> ConditionComparison:
    """Levels and noise are fitted to all conditions together, and then the rates of each."""
    count, tick = kinetics.level_count(states, scheme), ticker(progress)
    parts, groups = curations(data, curation, reference), {}
    for name, own in parts.items():
        try:
            groups[name] = kinetics.usable(own.apply(data), count)
        except InputError as error:
            raise InputError(f"In the condition {name!r}: {error}") from None
    traces = [trace for group in groups.values() for trace in group]
    members = np.split(np.arange(len(traces)), np.cumsum([*map(len, groups.values())])[:-1])
    with threadpool_limits(1):
        pool, model, distinct, _, candidates = kinetics.shared_levels(traces, count, tick)
        if model.spec.states == 1:
            raise InputError(
                "One level fits all the traces, so there are no rates to compare. Give the number "
                "of states if you know it."
            )
        rates = []
        for at in members:
            part = replace(model, own_levels=model.own_levels[at], own_noise=model.own_noise[at])
            subset = pool.subset(at)
            if part.spec.hidden:
                # Hidden states of the conditions together may be no more than their differences.
                part = with_one_state_a_level(next(em_iterations(subset.data, part)))
            rates.append(fit_rates(subset, part, scheme, tick, distinct, is_held=True))
        # Rates that count different things could not be compared.
        resolved = any(each.outruns_points for each in rates)
        found = [kinetics_of(each, candidates, resolved) for each in rates]
    results: dict[str, Kinetics] = {
        name: edited_kinetics(kinetics.noting_unused(result, len(own.kept(data))), data, own)
        for (name, own), result in zip(parts.items(), found, strict=True)
    }
    return ConditionComparison(results)
