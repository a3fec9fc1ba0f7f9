"""How commands work through many traces: `@takes_workers` fills their parameter `workers`."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Annotated, Any, NamedTuple

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from segcore.batch import Batch, segment_many
from segcore.batch.cluster import dask_executor
from segcore.cli.options import option_group
from segcore.cli.output import note
from segcore.errors import InputError
from segcore.trace import Dataset

_LOG_SECONDS = 10


class Workers(NamedTuple):
    jobs: int | None
    scheduler: str | None

    def segment(self, data: Dataset, method: str, pool: bool = False, **settings: Any) -> Batch:
        """With progress. A trace that cannot be analysed is named, and the rest go on."""
        cluster = dask_executor(self.scheduler) if self.scheduler else nullcontext()
        with cluster as executor, _progress("Finding steps", len(data)) as show:
            batch = segment_many(
                data, method, executor, progress=show, pool=pool, jobs=self.jobs, **settings
            )
        for failure in batch.failures:
            note(f"Error in {failure}")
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


@contextmanager
def _progress(doing: str, total: int) -> Iterator[Callable[[int, int], object]]:
    """A bar in a terminal; in a log, a line now and then."""
    console, logged = Console(stderr=True), time.monotonic()

    def log(done: int, total: int) -> None:
        nonlocal logged
        if time.monotonic() - logged > _LOG_SECONDS:
            note(f"{doing}: {done:,} of {total:,}")
            logged = time.monotonic()

    if not console.is_terminal:
        yield log
        return
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(doing, total=total)
        yield lambda done, _: bar.update(task, completed=done)
