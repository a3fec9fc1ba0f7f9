"""One function over many items, on this computer's cores or on an executor."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from multiprocessing import current_process
from statistics import median
from typing import Any, Generic, TypeVar

from threadpoolctl import threadpool_limits

from segcore.batch.cluster import DesertedError, Watch

Item = TypeVar("Item")
Result = TypeVar("Result")

# A new process needs a few seconds to import the package and load its kernels.
_START_SECONDS = 3.0
WORTH_PROCESSES_SECONDS = 2 * _START_SECONDS
_CHUNK_SECONDS = 0.25
_MOST_IN_CHUNK = 16
_IDLE_SECONDS = 30
_WATCH_SECONDS = 0.5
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
        self.watch: Watch | None = None

    def on(self, executor: Executor) -> Iterator[tuple[int, Result | Exception]]:
        self.watch = Watch(executor)
        unfinished = dict.fromkeys(range(len(self.items)))
        try:
            for index, result in self._on(executor):
                del unfinished[index]
                yield index, result
        except DesertedError as error:
            for index in unfinished:
                yield index, error

    def _on(self, executor: Executor) -> Iterator[tuple[int, Result | Exception]]:
        size = min(len(self.items) // 64 + 1, _MOST_IN_CHUNK)
        if len(self.items) > _MOST_IN_CHUNK:
            # One item goes ahead, so that one worker compiles what all of them need.
            self._submit(lambda: executor, 1)
            yield from self._collect()
        while self.waiting:
            self._submit(lambda: executor, size)
        while self.running:
            yield from self._collect()
        yield from self._retry(lambda: executor)

    def here(self, jobs: int | None) -> Iterator[tuple[int, Result | Exception]]:
        from loky import cpu_count, get_reusable_executor

        spare_cores = 0 if current_process().daemon else (jobs or cpu_count()) - 1
        seconds: list[float] = []
        workers = size = 0

        def processes() -> Executor:
            return get_reusable_executor(workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD)

        while self.waiting:
            # Each worker has a chunk in reserve, until that would leave this process idle.
            most = workers * (2 if len(self.waiting) > 2 * size else 1)
            while len(self.running) < most and len(self.waiting) > 1:
                self._submit(processes, min(size, len(self.waiting) // (workers + 1) or 1))
            index, start = self.waiting.popleft(), time.perf_counter()
            result = _attempt(self.work, self.items[index])
            seconds.append(time.perf_counter() - start)
            yield index, result
            yield from self._collect(timeout=0)
            if not workers:
                workers, size = _plan(seconds, len(self.waiting), spare_cores)
        while self.running:
            yield from self._collect()
        if self.lost and self._future(processes, []).exception():
            # No process can be started on this computer, so no item is to blame.
            yield from ((index, _attempt(self.work, self.items[index])) for index in self.lost)
        else:
            yield from self._retry(processes)

    def _submit(self, executor: Callable[[], Executor], size: int) -> None:
        chunk = [self.waiting.popleft() for _ in range(min(size, len(self.waiting)))]
        self.running[self._future(executor, chunk)] = chunk

    def _future(self, executor: Callable[[], Executor], chunk: list[int]) -> Future[Any]:
        try:
            return executor().submit(_attempt_all, self.work, [self.items[at] for at in chunk])
        except (OSError, RuntimeError) as error:
            refused: Future[Any] = Future()
            refused.set_exception(error)
            return refused

    def _done(self, timeout: float | None) -> set[Future[Any]]:
        if self.watch and self.watch.is_needed:
            while not wait(self.running, _WATCH_SECONDS, FIRST_COMPLETED).done:
                self.watch.check()
            self.watch.saw_work()
        return wait(self.running, timeout, FIRST_COMPLETED).done

    def _collect(self, timeout: float | None = None) -> Iterator[tuple[int, Result | Exception]]:
        for future in self._done(timeout):
            chunk = self.running.pop(future)
            if future.cancelled() or future.exception():
                self.lost += chunk
            else:
                yield from zip(chunk, future.result(), strict=True)

    def _retry(self, executor: Callable[[], Executor]) -> Iterator[tuple[int, Result | Exception]]:
        """A worker that dies takes its neighbours' items with it, so each gets a try of its own."""
        for index in self.lost:
            future = self._future(executor, [index])
            self.running = {future: [index]}
            self._done(None)
            try:
                (result,) = future.result()
            except Exception as error:
                result = error
            yield index, result


def _plan(seconds: list[float], left: int, spare_cores: int) -> tuple[int, int]:
    """How many processes would pay for their start, and how many items to send to one at once."""
    # The first item also pays for the kernels, so it counts only if few are left to go by.
    if len(seconds) == 1 and left > 3:
        return 0, 0
    usual = median(seconds[1:][-9:] or [seconds[0] - WORTH_PROCESSES_SECONDS])
    if usual * left <= WORTH_PROCESSES_SECONDS:
        return 0, 0
    workers = min(spare_cores, left - 1, math.ceil(usual * left / _START_SECONDS))
    return workers, max(1, min(int(_CHUNK_SECONDS / usual), _MOST_IN_CHUNK))
