"""How long `segcore.read` takes beside `pandas.read_csv`, on large clean tables.

Run `python -m benchmarks.reading [POINTS]`. The target is a ratio of at most 2. Times are the
least processor time of seven runs.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import segcore

TARGET = 2.0


def tables(points: int) -> Iterator[tuple[str, pd.DataFrame]]:
    """Layouts that each hold `points` values to analyse."""
    rng = np.random.default_rng(0)
    values = rng.normal(100, 10, points).round(4)
    seconds = (np.arange(points) * 1e-4).round(4)
    yield "one column", pd.DataFrame({"current": values})
    yield "time and signal", pd.DataFrame({"time": seconds, "current": values})
    yield "time and counts", pd.DataFrame({"time": seconds, "photons": rng.poisson(5, points)})
    for count in (10, 10_000):
        yield f"{count:,} traces", pd.DataFrame(values.reshape(-1, count)).add_prefix("spot ")
    molecule, frame = np.divmod(np.arange(points), 1000)
    yield "stacked", pd.DataFrame({"molecule": molecule, "frame": frame, "intensity": values})
    chromosome = np.array([f"chr{n}" for n in range(1, 21)]).repeat(points // 20)
    position = 100 * np.arange(points)
    yield "genomic", pd.DataFrame({"chromosome": chromosome, "position": position, "log2": values})


def seconds_for(reader: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    reader(path)
    return time.process_time() - start


def main(points: int) -> None:
    print(f"{'table':<18}{'MB':>6}{'pandas (s)':>12}{'segcore (s)':>13}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for name, table in tables(points):
            table.to_csv(path, index=False)
            assert sum(map(len, segcore.read(path))) == points
            # In turns, so that other work on the machine slows both alike.
            runs = [
                [seconds_for(way, path) for way in (pd.read_csv, segcore.read)] for _ in range(7)
            ]
            theirs, ours = np.min(runs, axis=0)
            verdict = "" if ours <= TARGET * theirs else "  above target"
            size = path.stat().st_size / 1e6
            print(
                f"{name:<18}{size:>6.0f}{theirs:>12.2f}{ours:>13.2f}{ours / theirs:>7.2f}{verdict}"
            )


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if len(sys.argv) > 1 else 10**7)
