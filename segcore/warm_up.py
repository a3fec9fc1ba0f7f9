"""Compiling every kernel ahead of its first use, in a second process.

That process fits small simulated traces, in order of likely use, and throws the results away. It
skips what another process is compiling, so two of them share the work, and it ends with its parent.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np
from numba.core import event

import segcore
from segcore.methods.registry import METHODS
from segcore.numerics import compiled
from segcore.partition.backward import run_backward
from segcore.partition.forward import before_forward
from segcore.partition.length_prior import geometric, limits
from segcore.partition.models.gaussian import gaussian
from segcore.partition.models.readings import white
from segcore.partition.pruning import no_pruning

STARTED_VARIABLE = "SEGCORE_WARM_UP"
"""Set to anything, it keeps this process and its children from starting a warm-up."""
_started: list[subprocess.Popen[bytes]] = []


def start() -> None:
    """For a server: use two cores, until all is compiled."""
    if STARTED_VARIABLE not in os.environ:
        _spawn("lead")


@contextmanager
def when_compiling(tell: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Should the block have to compile, `tell` the user and let a second core help."""
    wanted = STARTED_VARIABLE not in os.environ

    def first_miss() -> None:
        tell()
        if wanted and (os.cpu_count() or 1) > 1:
            _spawn()

    try:
        with event.install_listener("numba:compile", _FirstCompilation(first_miss)):
            yield
    finally:
        while wanted and _started:
            with _started.pop() as process:
                process.kill()


class _FirstCompilation(event.Listener):
    def __init__(self, action: Callable[[], object]) -> None:
        self.pending = [action]

    def on_start(self, started: event.Event) -> None:
        if self.pending and started.data["dispatcher"].targetoptions.get("nogil"):
            self.pending.pop()()

    def on_end(self, ended: event.Event) -> None:
        pass


def _spawn(*arguments: str) -> None:
    os.environ[STARTED_VARIABLE] = "1"
    command = [sys.executable, "-P", "-m", __spec__.name, *arguments]
    quiet = subprocess.DEVNULL
    with suppress(OSError):
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
        _started.append(process)
        if os.name == "posix" and process.stdin:
            os.set_inheritable(process.stdin.fileno(), True)  # It must outlast an exec.


def exercises() -> list[Callable[[], object]]:
    """Calls that between them use every kernel with every type."""
    simulate, random = segcore.simulate, np.random.default_rng(0)
    states = np.repeat(random.integers(3, size=30), 20) * 5.0
    noise, wander = random.normal(size=600), np.cumsum(random.normal(0, 0.3, 600))
    free = np.repeat(random.normal(0, 6, 100), 30) + random.normal(size=3000)
    counts = random.poisson(states + 2).astype(float)
    segment = segcore.segment
    calls: list[Callable[[], object]] = [
        # A first fit compiles the forward pass and then the background. To lead it through the
        # same kernels would only keep it waiting, so these two take what else it needs.
        _backward_alone,
        partial(segment, states + noise, "states"),
        partial(segment, states + noise),
        partial(segment, states + noise + wander, level_model="free", baseline=True),
        partial(segment, states + noise + wander, "states", baseline=True),
        partial(segment, free + 2 * np.sin(np.arange(free.size)), noise="own"),
        partial(segment, counts, level_model="free"),
        lambda: segcore.fit_kinetics(simulate.markov((0, 1), (2, 3), points=500)),
    ]
    calls += [partial(segment, counts, name) for name in METHODS if name != "auto"]
    return [
        *calls,
        partial(segment, free, "norm-b", min_length=3, max_segments=200),
        partial(segment, free, "bpcr-gauss"),
        partial(segment, free, "bpcr-cauchy"),
        partial(segment, random.exponential(states + 1), noise="waits"),
        lambda: segcore.count_fluorophores(simulate.bleaching(fluorophores=3)),
        lambda: segcore.measure_steps([segment(simulate.motor())]),
        lambda: segcore.segment_cohort(states + random.normal(size=(6, 600))),
        lambda: segcore.segment_cohort(states + wander + random.normal(size=(6, 600))),
    ]


def _backward_alone() -> None:
    """One point needs no forward pass."""
    model = gaussian(white(np.zeros(1)), nu=0.0, rho=1.0, sigma=1.0)
    filtered = before_forward(model, no_pruning(model))
    run_backward(model, geometric(limits(1), 0.0), filtered, 1, np.random.default_rng(0))


def _run_all() -> None:
    """Always the earliest exercise that no other process holds up."""
    pending, place = exercises(), 0
    with compiled.impatient():
        while pending:
            try:
                pending[place]()
            except compiled.BusyError:
                place = (place + 1) % len(pending)
                time.sleep(0.05)
            else:
                del pending[place]
                place = 0


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if sys.argv[1:] == ["lead"]:
        os.environ.pop(STARTED_VARIABLE, None)
    with when_compiling():
        _run_all()
