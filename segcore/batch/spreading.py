"""One function over many items, on this computer's cores or on an executor."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from statistics import median
from typing import Any, Generic, TypeVar

from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

# A new process needs a few seconds to import the package and load its kernels.
WORTH_PROCESSES_SECONDS = 6.0
_CHUNK_SECONDS = 0.25
_MOST_IN_CHUNK = 16
_IDLE_SECONDS = 120
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def spread(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    executor: Executor | None = None,
    jobs: int | None = None,
) -> Iterator[tuple[int, Result | Exception]]:
    """Each item's position and its result, or the exception that it raised, as they finish.

    Without an executor the caller does the work itself, joined by `jobs` - 1 processes once the
    first items show that these will pay for their start. `work` must survive pickling.
    """
    run = _Run(work, items)
    try:
        # Threaded BLAS would compete with the workers, and sum in another order than theirs.
        with threadpool_limits(1):
            yield from run.here(jobs) if executor is None else run.on(executor)
    finally:
        for future in run.running:
            future.cancel()


def _attempt(work: Callable[[Item], Result], item: Item) -> Result | Exception:
    try:
        return work(item)
    except Exception as error:
        return error.with_traceback(None)


def _attempt_all(work: Callable[[Item], Result], items: list[Item]) -> list[Result | Exception]:
    with threadpool_limits(1):
        return [_attempt(work, item) for item in items]


class _Run(Generic[Item, Result]):
    def __init__(self, work: Callable[[Item], Result], items: Sequence[Item]) -> None:
        self.work, self.items = work, items
        self.waiting = deque(range(len(items)))
        self.running: dict[Future[Any], list[int]] = {}
        self.lost: list[int] = []

    def on(self, executor: Executor) -> Iterator[tuple[int, Result | Exception]]:
        size = min(len(self.items) // 64 + 1, _MOST_IN_CHUNK)
        if len(self.items) > _MOST_IN_CHUNK:
            # One item goes ahead, so that one worker compiles what all of them need.
            self._submit(executor, 1)
            yield from self._collect()
        while self.waiting:
            self._submit(executor, size)
        yield from self._finish(lambda: executor)

    def here(self, jobs: int | None) -> Iterator[tuple[int, Result | Exception]]:
        from loky import cpu_count, get_reusable_executor

        helpers = (jobs or cpu_count(only_physical_cores=False)) - 1
        seconds: list[float] = []
        size = 0

        def processes() -> Executor:
            return get_reusable_executor(helpers, timeout=_IDLE_SECONDS, env=_ONE_THREAD)

        while self.waiting:
            while size and len(self.running) < 2 * helpers and len(self.waiting) > 1:
                if len(self.running) >= helpers and len(self.waiting) <= 2 * size:
                    break  # A queue behind the last chunks would leave this process idle.
                self._submit(processes(), min(size, len(self.waiting) // (helpers + 1) or 1))
            index, start = self.waiting.popleft(), time.perf_counter()
            result = _attempt(self.work, self.items[index])
            seconds.append(time.perf_counter() - start)
            yield index, result
            yield from self._collect(timeout=0)
            if helpers and not size:
                size = _chunk_size(seconds, len(self.waiting))
        yield from self._finish(processes)

    def _submit(self, executor: Executor, size: int) -> None:
        chunk = [self.waiting.popleft() for _ in range(min(size, len(self.waiting)))]
        self.running[self._future(executor, chunk)] = chunk

    def _future(self, executor: Executor, chunk: list[int]) -> Future[Any]:
        return executor.submit(_attempt_all, self.work, [self.items[index] for index in chunk])

    def _collect(self, timeout: float | None = None) -> Iterator[tuple[int, Result | Exception]]:
        for future in wait(self.running, timeout, FIRST_COMPLETED).done:
            chunk = self.running.pop(future)
            if future.cancelled() or future.exception():
                self.lost += chunk
            else:
                yield from zip(chunk, future.result(), strict=True)

    def _finish(self, executor: Callable[[], Executor]) -> Iterator[tuple[int, Result | Exception]]:
        while self.running:
            yield from self._collect()
        # A worker that dies takes its neighbours' items with it, so each gets a try of its own.
        for index in self.lost:
            try:
                (result,) = self._future(executor(), [index]).result()
            except Exception as error:
                result = error
            yield index, result


def _chunk_size(seconds: list[float], left: int) -> int:
    """How many items to send to a process at once, or 0 while processes would not pay."""
    # The first item also pays for loading the kernels.
    usual = median(seconds[1:][-9:] or [seconds[0] - WORTH_PROCESSES_SECONDS])
    if usual * left <= WORTH_PROCESSES_SECONDS:
        return 0
    return max(1, min(int(_CHUNK_SECONDS / usual), _MOST_IN_CHUNK))
