"""Write the simulated examples beside this file: `python assets/examples/regenerate.py`."""

from pathlib import Path

from segcore.io.export import csv_bytes
from segcore.simulate.examples import EXAMPLES

if __name__ == "__main__":
    for name, example in EXAMPLES.items():
        Path(__file__).with_name(f"{name}.csv").write_bytes(csv_bytes(example.table()))
