"""What a project holds."""

import hashlib
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any

from segcore.conversion import as_dataset
from segcore.errors import InputError
from segcore.hmm.scheme import Scheme
from segcore.methods.registry import DEFAULT_METHOD, method_named
from segcore.methods.states import COUNT
from segcore.molecules.bleaching import checked_brightness
from segcore.molecules.curation import Curation
from segcore.segmenting import checked_keywords
from segcore.trace import Dataset
from segcore.wording import counted

ANALYSES = ("none", "kinetics", "motor", "bleaching", "cohort")


@dataclass(frozen=True, eq=False, repr=False)
class Project:
    """Data as they were read, and every choice made about them. Results follow from these.

    Each parameter is also an attribute. `save_project` and `write_report` take a project.

    Parameters
    ----------
    data : Dataset, or anything that `segment_many` takes
        The traces, before any curation.
    source : str
        Where the data came from, in words.
    title : str
        The heading of the report. Without one, it says what was measured.
    method : str
        The method of `segment` that is in use.
    settings : mapping of str to mapping
        For each method by name, the keywords of `segment`, in the data's units.
    curation : Curation
        Which traces are kept, by rule or by hand, and how they are cropped and corrected.
    current : int
        The position of the trace that the app shows, from 0.
    analysis : {"none", "kinetics", "motor", "bleaching", "cohort"}, optional
        What follows the steps; by default what suits the data.
    states : int, optional
        The number of states for kinetics; by default the data choose.
    scheme : Scheme, optional
        The scheme for kinetics, in place of `states`.
    brightness : float, optional
        Of one dye, for counting, in the data's unit; by default it is learned.
    compare : bool, optional
        Whether to compare the traces' conditions, or pool them. By default a few are compared.
    reference : str, optional
        The condition to which the others are compared; by default the first.
    cohort : mapping
        The keywords of `segment_cohort`.

    Attributes
    ----------
    given : dict
        The settings of `method`.
    digest : str
        SHA-256 of the data.

    Raises
    ------
    InputError
        If there is no trace, or a choice is unknown or does not fit the data.

    Examples
    --------
    >>> import segcore
    >>> project = segcore.Project([[1, 2, 5]], method="norm-b", settings={"norm-b": {"l0": 2}})
    >>> project, project.given
    (<Project of 1 trace by norm-b>, {'l0': 2.0})
    """

    data: Dataset
    _: KW_ONLY
    source: str = ""
    title: str = ""
    method: str = DEFAULT_METHOD
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    curation: Curation = field(default_factory=Curation)
    current: int = 0
    analysis: str | None = None
    states: int | None = None
    scheme: Scheme | None = None
    brightness: float | None = None
    compare: bool | None = None
    reference: str | None = None
    cohort: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        data = as_dataset(self.data)
        if not len(data):
            raise InputError("The project has no traces; give it at least one.")
        if not isinstance(self.current, Integral) or not 0 <= self.current < len(data):
            raise InputError(f"current must be from 0 to {len(data) - 1}, but is {self.current!r}.")
        if self.analysis not in (None, *ANALYSES):
            raise InputError(
                f"analysis must be one of {', '.join(ANALYSES)}, but is {self.analysis!r}."
            )
        if not isinstance(self.scheme, Scheme | None):
            raise InputError(f"scheme must be a segcore.Scheme, but is {self.scheme!r:.60}.")
        if not all(isinstance(given, Mapping) for given in self.settings.values()):
            raise InputError('settings go by method, such as {"norm-a": {"l0": 2}}.')
        for index, (start, _) in self.curation.crops.items():
            if not 0 <= index < len(data) or start >= len(data[index]):
                raise InputError(f"Trace {index} is cropped from point {start}, which it lacks.")
        self.__dict__.update(
            data=data,
            source=str(self.source),
            title=str(self.title),
            method=method_named(self.method).name,
            settings=dict(checked_keywords(*each) for each in self.settings.items()),
            current=int(self.current),
            states=None if self.states is None else COUNT.checked(self.states),
            brightness=checked_brightness(self.brightness),
            compare=None if self.compare is None else bool(self.compare),
            reference=None if self.reference is None else str(self.reference),
            cohort=dict(self.cohort),
        )

    def __repr__(self) -> str:
        return f"<Project of {counted(len(self.data), 'trace')} by {self.method}>"

    @property
    def given(self) -> dict[str, Any]:
        """The keywords for the project's own method."""
        return dict(self.settings.get(self.method, {}))

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the data: a lone trace's digest, or that of all digests in order."""
        if len(self.data) == 1:
            return self.data[0].digest
        return hashlib.sha256("".join(trace.digest for trace in self.data).encode()).hexdigest()
