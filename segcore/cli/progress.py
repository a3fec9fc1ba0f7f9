"""Progress on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn
from rich.progress import Progress as ProgressBar

from segcore.cli.output import note
from segcore.progress import Progress, throttled
from segcore.wording import progress_text

_LOG_SECONDS = 10


def explain_compiling() -> None:
    """Tell somebody at a terminal why nothing seems to happen."""
    if sys.stderr.isatty():
        note("Preparing this method, which takes a while the first time after installing.")


@contextmanager
def progress(doing: str, total: int | None = None) -> Iterator[Progress]:
    """A bar in a terminal; in a log, a line now and then."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield throttled(lambda done, total: note(progress_text(doing, done, total)), _LOG_SECONDS)
        return
    columns = *ProgressBar.get_default_columns(), MofNCompleteColumn()
    with ProgressBar(*columns, console=console, transient=True) as bar:
        task = bar.add_task(doing, total=total)
        yield lambda done, _: bar.update(task, completed=done)
