"""How commands work through many traces: `@takes_workers` fills their parameter `workers`."""

from collections import defaultdict
from contextlib import nullcontext
from typing import Annotated, Any, NamedTuple

import typer

from segcore.batch import Batch, segment_many
from segcore.batch.cluster import dask_executor
from segcore.cli.options import option_group
from segcore.cli.output import note
from segcore.cli.progress import progress
from segcore.errors import InputError
from segcore.trace import Dataset
from segcore.wording import some


class Workers(NamedTuple):
    jobs: int | None
    scheduler: str | None

    def segment(self, data: Dataset, method: str, pool: bool = False, **settings: Any) -> Batch:
        """With progress. A trace that cannot be analysed is named, and the rest go on."""
        cluster = dask_executor(self.scheduler) if self.scheduler else nullcontext()
        with cluster as executor, progress("Finding steps", len(data)) as show:
            batch = segment_many(
                data, method, executor, progress=show, pool=pool, jobs=self.jobs, **settings
            )
        names = defaultdict(list)
        for failure in batch.failures:
            names[failure.reason].append(failure.name)
        for reason, failed in names.items():
            note(f"Error in {some(failed, 20)}: {reason}")
        return batch


def _workers(
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", "-j", metavar="COUNT", help="Use this many cores, not all."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Find the steps on the Dask cluster at this address."),
    ] = None,
) -> Workers:
    if jobs is not None and scheduler:
        raise InputError("--jobs and --scheduler exclude each other; give one of them.")
    return Workers(jobs, scheduler)


takes_workers = option_group("workers", _workers)
