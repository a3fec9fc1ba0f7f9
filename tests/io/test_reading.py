"""Paths, folders, archives, failures and limits."""

import gzip
import io
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import segcore
from segcore import InputError
from segcore.io import limits, read_bytes

TRACE = b"time,y\n0,1\n1,5\n2,3\n"


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_a_folder_reads_like_its_archive(tmp_path, parse):
    files = {
        "t10.csv": TRACE,
        "t2.csv.gz": gzip.compress(TRACE),
        "day 2/t2.csv": b"a,b\n1,5\n4,2\n",
        "bad.csv": b"y\n1\n2\nx\n3\n",
        "README.txt": b"1 2 3",
        ".DS_Store": b"\0\0\0\1",
        "__MACOSX/._t10.csv": b"\0\5",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    for data in (segcore.read(tmp_path), parse(zipped(files), "all.zip")):
        assert [trace.name for trace in data] == ["day 2/t2: a", "day 2/t2: b", "t2", "t10"]
        assert list(data.failures) == ["bad.csv"]
        assert "line 4 holds 'x'" in data.failures["bad.csv"]
        assert "bad.csv" in data.notes[-1]


def test_a_missing_file_among_several_is_named(tmp_path):
    (tmp_path / "a.csv").write_bytes(TRACE)
    data = segcore.read([tmp_path / "a.csv", str(tmp_path / "b.csv")])
    assert (len(data), list(data.failures)) == (1, ["b.csv"])


def test_nothing_to_read(tmp_path):
    for source, reason in [
        (tmp_path / "b.csv", "no such file"),
        (tmp_path, "holds no trace files"),
        ([], "No file"),
        (3.5, "needs the path"),
    ]:
        with pytest.raises(InputError, match=reason):
            segcore.read(source)


def test_a_still_molecule_is_read_like_the_rest_of_its_folder(as_text, molecule, rng):
    still = rng.normal(500, 40, (2, 120))
    texts = [as_text(range(120), *colours) for colours in (molecule(), still, molecule())]
    data = read_bytes((f"{number}.txt", text.encode()) for number, text in enumerate(texts))
    assert [trace.quantity for trace in data] == ["FRET efficiency"] * 3
    assert len(data.doubts) == 1


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MAX_FILE_BYTES", TRACE * 10),
        ("MAX_UNPACKED_BYTES", gzip.compress(TRACE * 10)),
        ("MAX_UNPACKED_BYTES", zipped({"a.csv": TRACE * 10})),
        ("MAX_POINTS", b"1\n" * 101),
        ("MAX_POINTS", b"1,2\n" * 20 + b"1," * 20),
        ("MAX_TRACES", b"id,y\n" + b"".join(b"%d,%d\n" % (i // 2, i % 7) for i in range(300))),
    ],
    ids=["file", "gzip", "zip", "points", "ragged", "traces"],
)
def test_limits(monkeypatch, parse, limit, content):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match="limit"):
        parse(content)


def test_damaged_archives(parse):
    for content in (zipped({"a.csv": TRACE})[:-30], gzip.compress(TRACE)[:-6]):
        with pytest.raises(InputError, match="cut short"):
            parse(content)
    with pytest.raises(InputError, match="too many times"):
        parse(gzip.compress(gzip.compress(gzip.compress(gzip.compress(TRACE)))))


def test_format_libraries_load_only_when_needed():
    heavy = "{'h5py', 'pyabf', 'nptdms', 'python_calamine', 'scipy.io'}"
    code = f"import segcore, sys; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_traces_share_one_time_axis_but_never_a_callers_array(parse):
    first, second = parse("time,p,q\n0,1,4\n1,5,2\n2,3,7\n")
    assert np.shares_memory(first.time, second.time)
    own = np.arange(3.0)
    view = own[:]
    view.flags.writeable = False
    assert not np.shares_memory(segcore.Trace(view).values, own)


def test_folders_become_conditions_that_crops_and_projects_keep(tmp_path, parse):
    files = {"all/wt/a.csv": TRACE, "all/wt/b.csv": TRACE, "all/10 nM/a.csv": TRACE}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).write_bytes(content)
    data = segcore.read([tmp_path / "all/10 nM", tmp_path / "all/wt"])
    segcore.save_project(segcore.Project(data), tmp_path / "work.segcore")
    for same in (
        data,
        segcore.read(tmp_path),
        parse(zipped(files), "all.zip"),
        segcore.Curation(crops={0: (1, 3)}).apply(data),
        segcore.open_project(tmp_path / "work.segcore").data,
    ):
        assert [trace.condition for trace in same] == ["10 nM", "wt", "wt"]
    assert [trace.condition for trace in segcore.read(tmp_path / "all/wt")] == ["", ""]
    archives = [(f"{name}.zip", zipped({"a.csv": TRACE, "b.csv": TRACE})) for name in "pq"]
    assert [trace.condition for trace in read_bytes(archives)] == list("ppqq")


def test_a_unit_of_time_for_the_files_that_lack_one_leaves_the_others(tmp_path):
    rows = "".join(f"{10 * row},{row * 7 % 5}.5\n" for row in range(30))
    (tmp_path / "a.csv").write_text(f"time,signal\n{rows}")
    (tmp_path / "b.csv").write_text(f"time (s),signal\n{rows}")
    assert [trace.time_unit for trace in segcore.read(tmp_path, time_unit="ms")] == ["ms", "s"]
