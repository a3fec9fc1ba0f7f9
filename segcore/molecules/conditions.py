"""Wild type against mutant, or one concentration against the next."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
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
from segcore.molecules.titration import doses_of
from segcore.progress import Progress, ticker
from segcore.trace import Dataset
from segcore.wording import some

UNNAMED = "no condition"
_MOST_UNASKED, _MOST_LONE = 12, 3
_ANALYSES = ("kinetics", "motor", "bleaching")


def compare_conditions(
    data: Mapping[Any, Traces] | Traces,
    states: int | None = None,
    *,
    scheme: Scheme | None = None,
    brightness: float | None = None,
    analysis: str = "kinetics",
    reference: str | None = None,
    curation: Curation | None = None,
    fits: Iterable[Any] | None = None,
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
    brightness : float, optional
        For bleaching: the mean step of one dye, in the traces' unit.
    analysis : {"kinetics", "motor", "bleaching"}
        What to compare: rates, step sizes and velocities, or the dyes in a molecule.
    reference : str, optional
        The condition to which the others are compared. By default it is the first.
    curation : Curation, optional
        It numbers the traces through all conditions, in the order given.
    fits : Batch, optional
        For motors, the segmentations of the kept traces. By default `segment_many` makes them.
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
    if analysis != "bleaching" and brightness is not None:
        raise InputError('A brightness is for counting dyes; add analysis="bleaching".')
    data, curation = _labelled(data), curation or Curation()
    if analysis == "motor" and fits is None:
        curations(data, curation, reference)
        fits = curation.edit(segment_many(curation.apply(data), progress=progress), data)
    own = {
        "kinetics": {"states": states, "scheme": scheme},
        "bleaching": {"brightness": brightness},
    }
    options: Any = own.get(analysis, {})
    return compared(analysis, data, curation, fits or (), reference, progress, **options)


def compared(
    analysis: str,
    data: Dataset,
    curation: Curation,
    fits: Iterable[Any],
    reference: str | None,
    progress: Progress | None,
    **options: Any,
) -> ConditionComparison:
    """Only motors need `fits`, of all the kept traces. `options` are those of the analysis."""
    parts, results = curations(data, curation, reference), dict[str, Any]()
    if analysis == "kinetics":
        results = _rates(data, parts, progress, **options)
    kept, fits = curation.kept(data), list(fits)
    if analysis == "motor" and len(fits) != len(kept):
        raise InputError(f"There are {len(fits)} fits for {len(kept)} kept traces; give one each.")
    fit_of = dict(zip(kept, fits, strict=False))
    for name, own in parts.items():
        with _naming(name):
            if analysis == "motor":
                results[name] = measure_steps([fit_of[at] for at in own.kept(data)], **options)
            elif analysis == "bleaching":
                results[name] = count_fluorophores_many(
                    data, progress=progress, curation=own, **options
                )
    emptied = [name for name in dict.fromkeys(labels_of(data, curation)) if name not in parts]
    return ConditionComparison(results, tuple(emptied))


def labels_of(data: Dataset, curation: Curation) -> list[str]:
    """The condition of each trace, kept or not."""
    return [curation.conditions.get(at, each.condition) or UNNAMED for at, each in enumerate(data)]


def kept_conditions(data: Dataset, curation: Curation) -> Counter[str]:
    """The number of kept traces in each, in the order in which they first appear."""
    labels = labels_of(data, curation)
    return Counter(labels[at] for at in curation.kept(data))


def invites_comparing(data: Dataset, curation: Curation) -> bool:
    """Many conditions of one trace each are rather the sheets or folders of single molecules."""
    counts = kept_conditions(data, curation)
    are_molecules = max(counts.values(), default=0) == 1 and len(counts) > _MOST_LONE
    return len(counts) > 1 and (
        doses_of(list(counts)) is not None or (len(counts) <= _MOST_UNASKED and not are_molecules)
    )


def curations(data: Dataset, curation: Curation, reference: str | None) -> dict[str, Curation]:
    """For each condition, the reference first: `curation`, with all other traces dropped."""
    labels, names = labels_of(data, curation), list(kept_conditions(data, curation))
    if len(names) < 2 and len(set(labels)) > 1:
        empty = next(label for label in labels if label not in names)
        raise InputError(f"The condition {empty!r} is empty; keep at least one of its traces.")
    if len(names) < 2:
        raise InputError(
            "There is only one condition. Give each its own folder or sheet, or in Python its own "
            "entry of a dictionary."
        )
    if reference is not None and str(reference) not in names:
        raise InputError(f"There is no condition {reference!r}; there are {some(names, 8)}.")
    units = {(data[at].unit, data[at].time_unit) for at in curation.kept(data)}
    for kind, found in zip(("units", "time units"), zip(*units, strict=True), strict=True):
        if len(named := sorted(set(filter(None, found)))) > 1:
            raise InputError(f"The conditions differ in their {kind} ({some(named)}); use one.")
    return {
        name: curation.keeping((at for at, label in enumerate(labels) if label != name), False)
        for name in sorted(names, key=lambda name: reference is None or name != str(reference))
    }


def parts_of(result: Any, data: Dataset, curation: Curation) -> list[tuple[Any, Curation]]:
    """The result of each condition, or the one result, with the curation that gives it."""
    if not isinstance(result, ConditionComparison):
        return [(result, curation)]
    parts = curations(data, curation, None)
    return [(each, parts[name]) for name, each in result.results.items()]


@contextmanager
def _naming(condition: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"In the condition {condition!r}: {error}") from None


def _labelled(data: Mapping[Any, Traces] | Traces) -> Dataset:
    if not isinstance(data, Mapping):
        return as_dataset(data)
    traces = []
    if len({str(name) or UNNAMED for name in data}) < len(data):
        raise InputError("Two conditions have the same name; rename one.")
    for name, given in data.items():
        with _naming(name):
            part = as_dataset(given)
        if not len(part):
            raise InputError(f"The condition {name!r} is empty; give it a trace, or leave it out.")
        traces += [replace(trace, condition=str(name)) for trace in part]
    return Dataset(traces)


def _rates(
    data: Dataset,
    parts: Mapping[str, Curation],
    progress: Progress | None,
    states: int | None = None,
    scheme: Scheme | None = None,
) -> dict[str, Kinetics]:
    """Levels and noise are fitted to all conditions together, and then the rates of each."""
    count, tick, groups = kinetics.level_count(states, scheme), ticker(progress), {}
    for name, own in parts.items():
        with _naming(name):
            groups[name] = kinetics.usable(own.apply(data), count)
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
    return {
        name: edited_kinetics(kinetics.noting_unused(result, len(own.kept(data))), data, own)
        for (name, own), result in zip(parts.items(), found, strict=True)
    }
