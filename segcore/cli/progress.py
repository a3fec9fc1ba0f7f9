"""Progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from numba.core import event
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from segcore.cli.output import note

_LOG_SECONDS = 10


class _FirstCompilation(event.Listener):
    told = False

    def on_start(self, started: event.Event) -> None:
        if not self.told and started.data["dispatcher"].targetoptions.get("nogil"):
            self.told = True
            note("Preparing this method. The first time after installing can take a minute.")

    def on_end(self, ended: event.Event) -> None:
        pass


def explained_waits() -> AbstractContextManager[object]:
    """Tell somebody at a terminal why nothing seems to happen."""
    if not sys.stderr.isatty():
        return nullcontext()
    return event.install_listener("numba:compile", _FirstCompilation())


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
