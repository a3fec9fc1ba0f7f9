"""`segcore app`."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from segcore import warm_up, workload


def run(
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default the first free one from 8501.")
    ] = None,
    address: Annotated[
        str, typer.Option(help="Where to listen. The app has no login.")
    ] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the app in a browser.")] = True,
    most_minutes: Annotated[
        float,
        typer.Option(
            min=0.01, envvar=workload.MINUTES_VARIABLE, help="Refuse a job that would take longer."
        ),
    ] = workload.MOST_MINUTES,
    most_gigabytes: Annotated[
        float,
        typer.Option(
            min=0.01, envvar=workload.GIGABYTES_VARIABLE, help="Refuse a job that would need more."
        ),
    ] = workload.MOST_GIGABYTES,
    storage_gigabytes: Annotated[
        float,
        typer.Option(
            min=0,
            envvar=workload.STORAGE_VARIABLE,
            help="Disk space for work, so that it outlasts a reload. With 0, nothing is stored.",
        ),
    ] = workload.STORAGE_GIGABYTES,
) -> None:
    """Open the app."""
    os.environ[workload.STORAGE_VARIABLE] = str(storage_gigabytes)
    os.environ[workload.MINUTES_VARIABLE] = str(most_minutes)
    os.environ[workload.GIGABYTES_VARIABLE] = str(most_gigabytes)
    # -P keeps the files of the current folder from being imported in place of ours.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(_app_script())]
    command += [
        f"--server.address={address}",
        "--server.showEmailPrompt=false",
        "--browser.gatherUsageStats=false",
        *([f"--server.port={port}"] if port else []),
        *([] if browser else ["--server.headless=true"]),
    ]
    warm_up.start()
    if os.name == "posix":
        os.execv(sys.executable, command)  # Whatever stops this process then stops the server.
    raise typer.Exit(subprocess.call(command))


def _app_script() -> Path:
    """A wheel puts the app in a folder beside the package; a checkout has it at the top."""
    top = Path(__file__).parents[2]
    installed = top / "segcore_app" / "app.py"
    return installed if installed.exists() else top / "app.py"
