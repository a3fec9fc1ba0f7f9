"""A Dask cluster as an executor."""

import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from segcore.errors import InputError

CONNECT_SECONDS = 10.0
DESERTED_SECONDS = 15.0
"""Long enough for a nanny to restart its worker."""


class Watch:
    """Notices that a Dask cluster has lost its last worker, on which it would wait for ever.

    A cluster that has had none yet, or that scales by itself, may be waiting in a job queue.
    """

    def __init__(self, executor: Executor) -> None:
        # Dask's executor has no public way to its client, nor a cluster to its scaling.
        self._client = getattr(executor, "_client", None)
        scales = getattr(getattr(self._client, "cluster", None), "_adaptive", None)
        self.is_needed = hasattr(self._client, "nthreads") and not scales
        self._last_seen: float | None = None
        self.check()

    def saw_work(self) -> None:
        self._last_seen = time.monotonic()

    def check(self) -> None:
        if not (self.is_needed and self._client):
            return
        try:
            has_workers = bool(self._client.nthreads())
        except (OSError, RuntimeError):  # The scheduler has gone too.
            has_workers = False
        if has_workers:
            self._last_seen = time.monotonic()
        elif self._last_seen and time.monotonic() - self._last_seen > DESERTED_SECONDS:
            raise DesertedError(
                "The Dask cluster has lost its last worker; start one with `dask worker`, and "
                "analyse this trace again."
            )


class DesertedError(InputError):
    """The cluster has no worker left."""


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connected to the scheduler at `address`, whose workers need this version of the package."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask; run: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}; give the address that `dask scheduler` "
            "printed, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers; start one with `dask worker`."
            ) from None
        yield client.get_executor(pure=False)
