"""A batch and its report on one core and on two: `python -m benchmarks.batch [TRACES [POINTS]]`.

Each run is a new process, so the times include starting the workers and loading the kernels.
Leave the machine idle meanwhile.
"""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import segcore
from segcore.report.files import report_bytes
from segcore.report.sections import compose
from segcore.report.study import Origin, study_of

LEAST_SPEED_UP = 1.6


def molecules(count, points):
    """Two states, each lasting 50 points on average, and a step of four times the noise."""
    random = np.random.default_rng(0)
    states = np.cumsum(random.random((count, points)) < 1 / 50, axis=1) % 2
    return segcore.Dataset(states + random.normal(0, 0.25, states.shape))


def measure(count, points, jobs):
    project, marks = segcore.Project(molecules(count, points)), {"": time.perf_counter()}
    batch = segcore.segment_many(project.data, jobs=jobs)
    marks["auto"] = time.perf_counter()
    assert not batch.failures
    if jobs > 1:
        fits = dict(zip(project.data, batch, strict=True))
        study = study_of(project, lambda some: segcore.Batch(map(fits.get, some), "auto", {}))
        marks[f"{study.kind} and priors"] = time.perf_counter()
        document = compose(study, Origin())
        for suffix in (".html", ".pdf"):
            size = len(report_bytes(suffix, document, project, ""))
            marks[f"{suffix[1:]} ({size / 1e6:.1f} MB)"] = time.perf_counter()
    seconds = dict(zip(list(marks)[1:], np.diff(list(marks.values())).tolist(), strict=True))
    return {"seconds": seconds, "evidence": [fit.log_evidence for fit in batch.fits]}


def to_a_pdf(count, points):
    """As a user asks for it. Rates rest on one pooled fit, so not every trace is fitted alone."""
    data = molecules(count, points)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        segcore.write_report(data, f"{folder}/report.pdf")
        return time.perf_counter() - start


def in_new_process(count, points, jobs):
    command = [sys.executable, __file__, "--measure", str(count), str(points), str(jobs)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main(count=1000, points=1000):
    in_new_process(min(count, 10), points, 2)  # Compiles whatever is not yet cached.
    one, two = (in_new_process(count, points, jobs) for jobs in (1, 2))
    with ThreadPoolExecutor(2) as both:
        halves = list(both.map(lambda _: in_new_process(count // 2, points, 1), range(2)))
    ceiling = one["seconds"]["auto"] / max(half["seconds"]["auto"] for half in halves)
    print(f"{count:,} traces of {points:,} points")
    print(f"  {'auto, one core':<28}{one['seconds']['auto']:7.1f} s")
    for name, seconds in two["seconds"].items():
        print(f"  {name + ', two cores' * (name == 'auto'):<28}{seconds:7.1f} s")
    print(f"  {'auto and both reports':<28}{sum(two['seconds'].values()):7.1f} s")
    print(f"  {'data to a PDF, in one call':<28}{to_a_pdf(count, points):7.1f} s")
    speed_up = one["seconds"]["auto"] / two["seconds"]["auto"]
    is_same = one["evidence"] == two["evidence"]
    print(f"Two cores are {speed_up:.2f} times as fast as one (target {LEAST_SPEED_UP}).")
    print(f"Two separate programs with half each reach {ceiling:.2f}: this machine's limit.")
    print(f"The results are {'identical' if is_same else 'DIFFERENT'}.")
    return int(speed_up < LEAST_SPEED_UP or not is_same)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure(*map(int, sys.argv[2:]))))
    else:
        sys.exit(main(*map(int, sys.argv[1:])))
