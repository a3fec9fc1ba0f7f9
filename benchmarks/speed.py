"""Waiting times, beside an earlier version and hmmlearn in one run. Leave the machine idle.

python -m benchmarks.speed [first] [app] [help] [states] [long] [pdf] --against CHECKOUT

CHECKOUT is a folder with the earlier version, as `git worktree add` makes it.
"""

import argparse
import logging
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
RANDOM = np.random.default_rng()


def three_states(size, random=RANDOM):
    """Levels 4 s.d. of the noise apart, each lasting 50 points on average."""
    visits = np.cumsum((random.random(size) < 0.02) * random.integers(1, 3, size))
    return 4.0 * (visits % 3) + random.normal(size=size)


def run(checkout, *arguments, cache=None, **options):
    """The seconds that Python takes with these arguments, and what it prints."""
    path = os.pathsep.join(filter(None, [str(checkout), os.environ.get("PYTHONPATH")]))
    variables = os.environ | {"PYTHONPATH": path}
    variables |= {"NUMBA_CACHE_DIR": cache} if cache else {}
    start, command = time.perf_counter(), [sys.executable, "-P", *map(str, arguments)]
    done = subprocess.run(command, env=variables, capture_output=True, check=True, **options)
    return time.perf_counter() - start, done.stdout


def show(label, ours, theirs):
    print(f"{label:44} {ours:6.2f} s against {theirs:6.2f} s: {ours / theirs:.2f}", flush=True)


def first(earlier):
    staircase = np.repeat(RANDOM.normal(0, 5, 20), 50) + RANDOM.normal(size=1000)
    drifting = three_states(3000) + np.cumsum(RANDOM.normal(0, 0.1, 3000))
    cases = {"three states": three_states(1000), "free levels": staircase, "drift": drifting}
    for name, values in cases.items():
        seconds = []
        for checkout in ROOT, earlier:
            with tempfile.TemporaryDirectory() as folder:
                np.savetxt(path := Path(folder, "trace.txt"), values)
                seconds.append(run(checkout, "-m", "segcore", "segment", path, cache=folder)[0])
        show(f"First command, empty cache, {name}", *seconds)


def app(_earlier):
    """What the app starts at its launch."""
    with tempfile.TemporaryDirectory() as folder:
        reading, _ = os.pipe()
        seconds, _ = run(ROOT, "-m", "segcore.warm_up", "lead", cache=folder, stdin=reading)
    print(f"Every method is compiled {seconds:.0f} s after the app's first launch", flush=True)


def help(earlier):
    command = "-m", "segcore", "--help"
    show("--help", *(min(run(each, *command)[0] for _ in range(4)) for each in (ROOT, earlier)))


def processor_seconds(work, traces):
    work(traces[0].copy())
    start = time.process_time()
    for trace in traces:
        work(trace)
    return (time.process_time() - start) / len(traces)


def time_auto(path):
    """Prints the seconds of `auto` and of hmmlearn, which take turns."""
    from hmmlearn.hmm import GaussianHMM

    import segcore

    def by_bic(values):
        column = values[:, None]
        models = [GaussianHMM(k, random_state=0).fit(column) for k in range(1, 7)]
        min(models, key=lambda model: model.bic(column)).predict(column)

    logging.disable()
    traces, seconds = np.load(path), np.zeros(2)
    by_bic(traces[0, :1000])
    for trace in traces:
        segcore.segment(trace)  # Which kernels are needed depends on the data.
    for group in np.array_split(traces, min(len(traces), 10)):
        for number, work in enumerate((segcore.segment, by_bic)):
            start = time.process_time()
            for trace in group:
                work(trace)
            seconds[number] += time.process_time() - start
    print(*seconds / len(traces))


def states(earlier):
    for size, count in (1000, 200), (100_000, 2):
        traces = np.array([three_states(size) for _ in range(count)])
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder, "traces.npy"), traces)
            (ours, peer), (old, its_peer) = (
                map(float, run(each, __file__, "--time", path)[1].split())
                for each in (ROOT, earlier)
            )
        print(
            f"auto, three states, {size:,} points: {ours:.3f} s, {peer / ours:.1f} times faster "
            f"than hmmlearn; the earlier version {its_peer / old:.1f} times",
            flush=True,
        )


def long(_earlier):
    import segcore
    from benchmarks.background import bead, wander
    from benchmarks.posterior import posterior, steps

    size = 100_000
    kinds = {
        "free levels": lambda: steps(size, 100),
        "wobble, no step": lambda: bead(RANDOM, size) + RANDOM.normal(size=size),
        "wander, no step": lambda: wander(RANDOM, size) + RANDOM.normal(size=size),
        "free levels on wander": lambda: steps(size, 300, 6) + wander(RANDOM, size),
        "free levels on wobble": lambda: steps(size, 300, 6) + bead(RANDOM, size),
        "three states on wander": lambda: three_states(size) + wander(RANDOM, size),
    }
    unit = processor_seconds(lambda y: posterior(y, 100), [steps(size, 100) for _ in range(5)])
    for name, draw in kinds.items():
        seconds = processor_seconds(segcore.segment, [draw() for _ in range(3)])
        print(f"auto, {name:23} {seconds:.2f} s: {seconds / unit:.1f} posteriors", flush=True)


def pdf(earlier):
    """Two states, as in `benchmarks.batch`."""
    traces = np.cumsum(RANDOM.random((1000, 1000)) < 0.02, axis=0) % 2
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        values = traces + RANDOM.normal(0, 0.25, traces.shape)
        header = ",".join(f"m{number}" for number in range(1000))
        np.savetxt(Path(folder, "all.csv"), values, "%.4f", ",", header=header, comments="")
        np.savetxt(Path(folder, "few.csv"), values[:, :40], "%.4f", ",")
        for number, checkout in enumerate((ROOT, earlier)):
            for name in "few", "all":  # The first compiles.
                files = Path(folder, f"{name}.csv"), "-o", Path(folder, f"{name}{number}.pdf")
                taken = run(checkout, "-m", "segcore", "report", *files)[0]
            seconds.append(taken)
    show("1,000 traces of 1,000 points to a PDF", *seconds)


def processor():
    flags = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    found = sorted(set(re.findall(r"\b(avx2|avx512f|asimd|sve)\b", flags)))
    return f"{os.cpu_count()} cores; vector instructions: {', '.join(found) or 'unknown'}"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (first, app, help, states, long, pdf)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--against", type=Path, default=ROOT, metavar="CHECKOUT")
    parser.add_argument("--time", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.time:
        time_auto(arguments.time)
    else:
        print(processor())
        for part in arguments.parts or parts:
            parts[part](arguments.against.resolve())
