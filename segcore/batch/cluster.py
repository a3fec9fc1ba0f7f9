"""A Dask cluster as an executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from segcore.errors import InputError

CONNECT_SECONDS = 10.0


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
