"""Progress on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from segcore.cli.output import note

_LOG_SECONDS = 10


@contextmanager
def progress(doing: str, total: int) -> Iterator[Callable[[int, int], object]]:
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
