"""Speed, memory and fidelity of the fast posterior, beside other packages in one run.

Install the `bench` extra, then run `python -m benchmarks.posterior [PART...]`. The parts are peers,
scaling, hutter and fidelity. Times are CPU seconds, the best of a few runs taken in turns.

With `--avx2`, on a processor that has more, numba and NumPy use nothing beyond AVX2.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import llvmlite.binding as llvm
import numba
import numpy as np

import segcore

RANDOM = np.random.default_rng()


def steps(size, length, spread=3.0):
    """Unit noise on levels of s.d. `spread`, with a break every `length` points on average."""
    labels = np.cumsum(RANDOM.random(size) < 1 / length)
    return RANDOM.normal(0, spread, labels[-1] + 1)[labels] + RANDOM.normal(size=size)


def staircase(size, height):
    return steps(size, 50, 0) + height * np.cumsum(RANDOM.random(size) < 0.02)


def seconds(work, *arguments, runs=3):
    times = []
    for _ in range(runs):
        start = time.process_time()
        work(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def in_turns(*works, runs=5):
    """The best time of each, so that a slow spell of the machine falls on all alike."""
    return np.min([[seconds(work, runs=1) for work in works] for _ in range(runs)], axis=0)


def posterior(values, length):
    return segcore.segment(values, "norm-b", mean_length=length)


def compare(label, ours, theirs):
    ratio = f"{ours / theirs:.1f}× its time" if ours > theirs else f"{theirs / ours:.1f}× faster"
    print(f"{label:52} {ours:6.3f} s against {theirs:7.3f} s: {ratio}", flush=True)


def peers():
    import changepoint
    import Rbeast
    import ruptures
    from skchange.detectors import FPOP

    def kernel(values):
        ruptures.KernelCPD("linear").fit(values).predict(pen=2 * np.log(values.size))

    def fpop(values):
        FPOP(penalty=2 * np.log(values.size)).fit(values[:, None]).predict(values[:, None])

    def beast(values):
        Rbeast.beast(values, season="none", torder_minmax=[0, 0], tcp_minmax=[0, 150], quiet=True)

    def bocpd(values):
        detector = changepoint.Bocpd(changepoint.NormalGamma(), 100)
        for value in values:
            detector.step(value)

    for length in (100, 10_000):
        for _ in range(3):
            values = steps(100_000, length)
            ours, label = partial(posterior, values, length), f"10⁵ points, segments of {length}"
            compare(f"{label}: skchange FPOP", *in_turns(ours, partial(fpop, values), runs=9))
        compare(f"{label}: ruptures KernelCPD", *in_turns(ours, partial(kernel, values)))
    values = steps(10_000, 100)
    ours = seconds(posterior, values, 100, runs=5)
    compare("10⁴ points: Rbeast", ours, seconds(beast, values, runs=1))
    compare("10⁴ points: changepoint Bocpd", ours, seconds(bocpd, values, runs=1))


def scaling():
    for label, length, spread in ("segments of 100", 100, 3), ("no step", 10_000, 0):
        short, long = (steps(size, length, spread) for size in (10**5, 10**6))
        took, base = in_turns(*(partial(posterior, each, length) for each in (long, short)))
        compare(f"10⁶ against 10⁵ points, {label}", took, base)
        compare(f"auto against one posterior, 10⁵, {label}", seconds(segcore.segment, short), base)
        command = [sys.executable, "-m", "benchmarks.posterior", "memory", str(length), str(spread)]
        subprocess.run(command, check=True)


def memory(length, spread):
    posterior(steps(10**6, length, spread), length)
    # Linux only. Unlike getrusage, this does not inherit the parent's peak.
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    print(f"  peak memory of the whole process at 10⁶ points: {peak / 1024:.0f} MB", flush=True)


def hutter():
    for length in (100, 10_000):
        values = steps(100_000, length)
        base = seconds(posterior, values, length)
        for method in ("bpcr-gauss", "bpcr-cauchy"):
            segcore.segment(values[:2000], method)
            took = seconds(segcore.segment, values, method, runs=1)
            compare(f"{method}, 10⁵ points, segments of {length}", took, base)


def fidelity(size=5000, traces=40):
    kinds = {
        "no step": (1000, lambda: steps(size, 1000, 0)),
        "segments of 20": (20, lambda: steps(size, 20)),
        "segments of 100": (100, lambda: steps(size, 100)),
        "faint steps": (600, lambda: steps(size, 600, 0.3)),
        "outliers": (300, lambda: steps(size, 300) + RANDOM.standard_t(3, size) / 2),
        "ramp": (500, lambda: steps(size, 500, 0) + np.linspace(0, 3, size)),
        "staircase": (50, lambda: staircase(size, 8)),
        "stairs, Norm-B": (50, lambda: staircase(size, 1)),
        "tall, Norm-B": (50, lambda: staircase(size, 4)),
    }
    for name, (length, draw) in kinds.items():
        method, gaps = "norm-c" if name == "staircase" else "norm-b", []
        for _ in range(traces):
            values = draw()
            fast = segcore.segment(values, method, False, mean_length=length)
            exact = segcore.segment(values, method, True, **fast.settings)
            probability = np.abs(fast.break_probability - exact.break_probability).max()
            curve = np.abs(fast.curve - exact.curve).max()
            gaps.append((probability, curve, np.array_equal(fast.breaks, exact.breaks)))
        probability, curve, same = np.array(gaps).T
        print(
            f"{name:16} worst of {traces}: probability {probability.max():.4f}, "
            f"curve {curve.max():.4f}σ; same best path in {same.mean():.0%}",
            flush=True,
        )


def numpy_extensions():
    return np.show_config("dicts")["SIMD Extensions"].get("found", [])


def vector_instructions():
    features = numba.config.CPU_FEATURES or llvm.get_host_cpu_features().flatten()
    used = [
        name for name in ("avx2", "avx512f", "neon", "sve") if f"+{name}" in features.split(",")
    ]
    return f"Vector instructions: numba {', '.join(used)}; NumPy {', '.join(numpy_extensions())}"


def with_avx2_only(parts):
    """Both libraries read these variables when they are imported, so it takes a new process."""
    beyond = [name for name in numpy_extensions() if name.startswith(("AVX512", "X86_V4"))]
    with tempfile.TemporaryDirectory() as folder:
        variables = {
            "NUMBA_CPU_NAME": "x86-64-v3",
            "NUMBA_CPU_FEATURES": "+avx2,+fma",
            "NUMBA_CACHE_DIR": folder,
            "NPY_DISABLE_CPU_FEATURES": " ".join(beyond),
        }
        command = [sys.executable, "-m", "benchmarks.posterior", *parts]
        subprocess.run(command, env=os.environ | variables, check=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, scaling, hutter, fidelity)}
    asked = sys.argv[1:]
    if asked[:1] == ["memory"]:
        memory(*map(float, asked[1:]))
    elif "--avx2" in asked:
        with_avx2_only([part for part in asked if part != "--avx2"])
    else:
        print(vector_instructions(), flush=True)
        for part in asked or parts:
            parts[part]()
