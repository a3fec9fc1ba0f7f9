import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from segcore.io.options import OPTIONS

STEP = np.repeat([0, 5], 20) + np.random.default_rng(0).normal(0, 0.3, 40)


def test_each_option_has_a_flag_and_is_documented(cli):
    manual = (Path(__file__).parents[2] / "docs/formats.md").read_text(encoding="utf-8")
    shown = cli("segment", "--help").out
    for name in OPTIONS:
        assert f"--{name.replace('_', '-')}" in shown
        assert f"`{name}`" in manual


def test_flags_correct_the_reading_and_a_bad_file_is_named(cli, tmp_path):
    np.savetxt(tmp_path / "good.txt", np.column_stack([STEP, STEP[::-1], STEP]))
    (tmp_path / "bad.txt").write_text("words")
    flags = "--signal 1 --signal 3 --frame-time 20 --time-unit ms --method norm-a --json"
    outcome = cli("segment", tmp_path, *flags.split())
    assert [record["steps"][0]["time"] for record in json.loads(outcome.out)] == [400, 400]
    assert "2 traces of 40 points, 20 ms a frame" in outcome.err
    assert "Could not read bad.txt" in outcome.err


def test_bed_and_seg(cli, tmp_path):
    source = tmp_path / "tumour.bedgraph"
    source.write_text("".join(f"chr2\t{10 * i}\t{10 * i + 10}\t{y}\n" for i, y in enumerate(STEP)))
    for suffix, expected in [
        ("bed", ["chr2\t0\t200\t", "chr2\t200\t400\t"]),
        ("seg", ["ID\t", "tumour\tchr2\t1\t200\t20\t", "tumour\tchr2\t201\t400\t20\t"]),
    ]:
        output = tmp_path / f"out.{suffix}"
        assert cli("segment", source, "--method", "norm-a", "-o", output).code == 0
        for line, start in zip(output.read_text().splitlines(), expected, strict=True):
            assert line.startswith(start)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_not_utf_8(cli, tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.csv")
    path.write_text("".join(f"{5 * (i > 20) + i * 7 % 11 / 11}\n" for i in range(40)))
    assert '"café"' in cli("segment", path, "-m", "mbic", "--csv").out
    quick = "-m", "mbic", "--no-robustness", "--analysis", "none"
    assert cli("report", path, *quick, "-o", tmp_path / "r.html").code == 0


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_during_the_imports_is_quiet():
    code = """if True:
        import os, runpy, signal, sys
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def interrupt(event, details):
            if event == "import" and details[0] == "numpy":
                os.kill(os.getpid(), signal.SIGINT)
        sys.addaudithook(interrupt)
        runpy.run_module("segcore", run_name="__main__")
    """
    done = subprocess.run([sys.executable, "-c", code, "segment"], capture_output=True)
    assert (done.returncode, done.stderr) == (-signal.SIGINT, b"")
