import io
import json

import numpy as np
import pandas as pd
import pytest

from segcore.simulate import tiling_array

STEPS = np.repeat([0, 8.0, 2], 80) + np.random.default_rng(0).normal(size=240)


class Pipe(io.RawIOBase):
    """Hands over a few bytes at a time, and notes what had been printed before each read."""

    def __init__(self, content, watch):
        self.source, self.watch = io.BytesIO(content), watch

    def readable(self):
        return True

    def readinto(self, room):
        self.watch(self.source.tell())
        chunk = self.source.read(7)
        room[: len(chunk)] = chunk
        return len(chunk)


@pytest.fixture
def stream(cli, monkeypatch):
    def run(content, *flags, watch=lambda position: None):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BufferedReader(Pipe(content, watch))))
        return cli("stream", *flags)

    return run


def indices(out):
    return [json.loads(line)["index"] for line in out.splitlines()]


def test_bad_lines_are_reported_and_skipped(stream):
    lines = [f"{value:.3f}".encode() for value in STEPS]
    lines[20] = b"NA"
    lines[100:100] = [b"oops", b"", b"# note", b"inf", b"\xff\x1b[2J", b"1,2"]
    done = stream(b"\xef\xbb\xbf" + b"\r\n".join(lines))
    assert (done.code, indices(done.out)) == (0, [80, 160])
    skipped = [line.split(":")[0] for line in done.err.splitlines()[:-1]]
    assert skipped == [f"Skipped line {number}" for number in (101, 104, 105, 106)]
    assert "--column" in done.err
    assert "\x1b" not in done.err


def test_a_break_is_printed_before_the_input_ends(stream, capsys):
    content, printed_at = "".join(f"{value:7.3f}\n" for value in STEPS).encode(), []
    stream(content, watch=lambda position: capsys.readouterr().out and printed_at.append(position))
    assert [position // 8 for position in printed_at] == pytest.approx([83, 163], abs=3)


def test_a_column_of_a_stream_shorter_than_the_warm_up(stream):
    content = "".join(f"{time},{value}\n" for time, value in enumerate(STEPS)).encode()
    done = stream(content, "--column", 2, "--method", "transcripts")
    assert indices(done.out) == [80, 160]
    assert json.loads(done.out.splitlines()[0])["label"] == "transcribed"


@pytest.mark.parametrize(("content", "flags"), [(b"", ()), (b"1\n", ("--lam", 0.5))])
def test_bad_input_exits_with_2(stream, content, flags):
    done = stream(content, *flags)
    assert (done.code, done.out) == (2, "")
    assert done.err.startswith("Error:")


def test_transcripts_of_averaged_replicates_as_bed(cli, tmp_path):
    trace, bed = tiling_array(points=400), tmp_path / "out.bed"
    noise = np.random.default_rng(0).normal(0, 3, 400)
    columns = {"A1": trace.values + noise, "A2": trace.values - noise, "B1": noise}
    file = tmp_path / "array.csv"
    pd.DataFrame({"position": trace.time.astype(int), **columns}).to_csv(file, index=False)
    done = cli("transcripts", file, "--average", "A*", "-o", bed, "--chromosome", "chrI")
    assert done.code == 0
    rows = pd.read_csv(bed, sep="\t", names=["chromosome", "start", "end", "label"])
    owner = np.searchsorted(rows["start"], trace.time) - 1
    assert np.mean((rows["label"] == "transcribed")[owner] == trace.truth.transcribed) > 0.95
    assert set(rows["chromosome"]) == {"chrI"}
    assert "A1, A2, B1" in cli("transcripts", file, "--average", "C1").err
    assert cli("transcripts", file, "-o", bed, "--passes", 1).code == 0
    assert bed.read_text().count("track name=") == 3
