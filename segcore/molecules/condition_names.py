"""Naming the conditions of traces that came without any."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import PurePath

from segcore.molecules.conditions import UNNAMED, labels_of
from segcore.molecules.curation import Curation
from segcore.trace import Dataset
from segcore.wording import distinct, is_file_count


def with_upload_conditions(
    data: Dataset, curation: Curation, first: int, uploads: Sequence[tuple[str, Sequence[str]]]
) -> Curation:
    """Traces of no condition get that of their upload: the `first` so many, or the rest.

    `uploads` holds the source and the file names of each of the two.
    """
    if len(data) == first:
        return curation
    labels, names = labels_of(data, curation), [_name(*upload) for upload in uploads]
    taken = [label for label in dict.fromkeys(labels) if label != UNNAMED]
    if names[0] == names[1] or not all(names):
        count = len(taken) + (UNNAMED in labels[:first])
        later = names[1] if names[1] != names[0] else ""
        names = [f"upload {count}", later or f"upload {count + 1}"]
    earlier, later = distinct([*taken, *names])[-2:]
    added = {
        at: earlier if at < first else later for at, name in enumerate(labels) if name == UNNAMED
    }
    return replace(curation, conditions={**curation.conditions, **added})


def _name(source: str, files: Sequence[str]) -> str:
    """What the files' names have in common, less a counter that they begin."""
    stems = [PurePath(name).stem for name in files]
    if len(stems) > 1:
        same = takewhile(lambda letters: len(set(letters)) == 1, zip(*stems, strict=False))
        return re.sub(r"[\W_]*\d*$", "", "".join(letters[0] for letters in same))
    return stems[0] if stems else "" if is_file_count(source) else source
