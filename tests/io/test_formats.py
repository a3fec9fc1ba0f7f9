"""Binary and structured formats, written here from their descriptions."""

import datetime
import io
import json
import struct
import zipfile

import h5py
import nptdms
import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from segcore import InputError


def saved(write, *args, **keywords):
    buffer = io.BytesIO()
    write(buffer, *args, **keywords)
    return buffer.getvalue()


def ha_file(colours, numbered):
    """`colours` is molecules × 2 × frames."""
    frames = colours.reshape(-1, colours.shape[2]).T
    body = np.column_stack([np.arange(1, len(frames) + 1), frames]) if numbered else frames
    return struct.pack("<ih", *frames.shape) + body.astype("<i2").tobytes()


def spartan_file(colours, time):
    names = b"donor\x1facceptor"
    head = struct.pack("<I4sHBBIII", 0, b"TRCS", 5, 9, 2, len(colours), len(time), len(names))
    blocks = [colours[:, side].astype("<f4").tobytes("F") for side in (0, 1)]
    return b"".join([head, names, np.array(time, "<f4").tobytes(), *blocks])


def colours_of(data):
    return [[trace.channels["donor"], trace.channels["acceptor"]] for trace in data]


COLOURS = st.builds(
    lambda seed, count, frames: np.random.default_rng(seed).integers(5, 30000, (count, 2, frames)),
    st.integers(0, 10**6),
    st.integers(1, 6),
    st.integers(3, 30),
)


@given(COLOURS, st.booleans())
def test_ha_traces(parse, colours, numbered):
    data = parse(ha_file(colours, numbered), "hel1.traces")
    assert_array_equal(colours_of(data), colours)
    assert_allclose(data[0].values, colours[0, 1] / colours[0].sum(axis=0))


@given(COLOURS, st.sampled_from([(0, 100, "ms"), (0, 0.5, "ms"), (0, 1, "ms"), (1, 1, "frames")]))
def test_spartan_traces(parse, colours, clock):
    time = clock[0] + clock[1] * np.arange(colours.shape[2])
    data = parse(spartan_file(colours, time), "movie.rawtraces")
    assert_array_equal(colours_of(data), colours)
    assert_allclose(data[0].time, time)
    assert data[0].time_unit == clock[2]


@given(COLOURS, st.sampled_from(["ha", "walter", "spartan"]), st.floats(0, 0.999))
def test_cut_traces_files_are_refused(parse, colours, kind, share):
    content = ha_file(colours, kind == "walter")
    if kind == "spartan":
        content = spartan_file(colours, range(colours.shape[2]))
    with pytest.raises(InputError):
        parse(content[: int(share * len(content))], "cut.traces")


@given(COLOURS, st.booleans(), st.integers(0, 28), st.binary(min_size=1, max_size=4))
def test_a_damaged_header_gives_traces_or_a_reason(parse, colours, spartan, place, noise):
    content = spartan_file(colours, range(colours.shape[2])) if spartan else ha_file(colours, False)
    try:
        data = parse(content[:place] + noise + content[place + len(noise) :], "odd.traces")
    except InputError as error:
        assert str(error).startswith("Cannot read odd.traces: ")
    else:
        assert sum(map(len, data)) <= colours.size


def hdf5(fill, **keywords):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", **keywords) as root:
        fill(root)
    return buffer.getvalue()


def abf_claiming(points):
    return struct.pack("<4sfhi", b"ABF ", 1.83, 3, points).ljust(6144, b"\0")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.traces", struct.pack("<ih", 2**31 - 1, 2000) + bytes(64)),
        ("a.traces", struct.pack("<I4sHBBIII", 0, b"TRCS", 5, 9, 1, 10**6, 10**6, 1) + b"x"),
        ("a.abf", abf_claiming(2**30)),
        ("a.tdms", struct.pack("<4sIIQQ", b"TDSm", 14, 4713, 2**40, 10)),
        ("a.npy", saved(np.save, np.zeros(10)).replace(b"(10,), }         ", b"(10000000000,), }")),
        ("a.h5", hdf5(lambda root: root.create_dataset("x", (10**11,), "f8", chunks=(1000,)))),
        ("a.h5", hdf5(lambda root: root.create_dataset("x", (10**7,), "f8", chunks=(1000,)))),
    ],
    ids=["ha", "spartan", "abf", "tdms", "npy", "hdf5", "hollow hdf5"],
)
def test_a_header_that_lies_about_size_is_refused(parse, name, content):
    with pytest.raises(InputError, match=r"header promises|above the limit"):
        parse(content, name)


class TestWorkbooks:
    @staticmethod
    def xlsx(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        return saved(book.save)

    def test_several_sheets(self, parse):
        first = [["Run 1"], [], [None, "Time (s)", "y"], *([None, t, t % 3 / 7] for t in range(5))]
        second = [["a", "b"], [1.5, "2,5"], [4, None], [2, 7]]
        content = self.xlsx(notes=[["no numbers here"]], first=first, second=second)
        data = parse(content, "book.xlsx")
        assert [trace.name for trace in data] == ["first", "second: a", "second: b"]
        assert [trace.condition for trace in data] == ["first", "second", "second"]
        assert_allclose(data[0].values, np.arange(5) % 3 / 7)
        assert_array_equal(data[2].values, [2.5, np.nan, 7])
        assert len(parse(content, "book.xlsx", part="Second")) == 2

    @pytest.mark.parametrize(
        "stamp",
        [
            lambda s: datetime.datetime(2024, 5, 3, 9, 0) + datetime.timedelta(seconds=s),
            lambda s: datetime.time(9, 0, int(s), int(s % 1 * 1e6)),
            lambda s: datetime.timedelta(seconds=s),
        ],
    )
    def test_times(self, parse, stamp):
        content = self.xlsx(log=[["when", "y"], *([stamp(s), 5 - s % 2] for s in (0, 0.5, 2))])
        assert_allclose(parse(content, "log.xlsx")[0].time, [0, 0.5, 2], atol=1e-3)

    def test_a_bad_cell_is_named_by_its_row(self, parse):
        with pytest.raises(InputError, match="line 5 holds 'oops'"):
            parse(self.xlsx(s=[[], ["y"], [1], [2], ["oops"], [3], [4]]), "book.xlsx")

    def test_a_stray_cell_far_away(self, parse):
        book = openpyxl.Workbook()
        book.active["A1"] = book.active["XFD1000000"] = 1
        with pytest.raises(InputError, match="above the limit"):
            parse(saved(book.save), "book.xlsx")

    def test_open_document(self, parse):
        cell = '<table:table-cell office:value-type="float" office:value="{}"/>'
        rows = "".join(f"<table:table-row>{cell.format(v)}</table:table-row>" for v in (4, 1.5))
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as book:
            book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            book.writestr("content.xml", f'<table:table table:name="s">{rows}</table:table>')
        assert_array_equal(parse(buffer.getvalue(), "book.ods")[0].values, [4, 1.5])


class TestArrays:
    @pytest.mark.parametrize("shape", [(50,), (1, 50), (3, 50), (50, 3)])
    def test_npy(self, parse, rng, shape):
        array = rng.normal(size=shape)
        data = parse(saved(np.save, array), "a.npy")
        expected = array.T if shape == (50, 3) else array.reshape(-1, 50)
        assert_array_equal([trace.values for trace in data], expected)

    def test_npy_of_molecules(self, parse, molecule):
        colours = np.array([molecule() for _ in range(3)])
        for array in (colours, colours.transpose(0, 2, 1)):
            assert_array_equal(colours_of(parse(saved(np.save, array), "a.npy")), colours)

    def test_pickles_are_never_loaded(self, parse):
        for write, name in ((np.save, "a.npy"), (np.savez, "a.npz")):
            with pytest.raises(InputError, match="pickled"):
                parse(saved(write, np.array([{}, []], dtype=object)), name)

    @pytest.mark.parametrize("name", ["a.npz", "a.mat", "a.h5", "a.json"])
    def test_variables_with_a_clock(self, parse, rng, name):
        def content(arrays):
            return {
                "a.npz": lambda: saved(np.savez, **arrays),
                "a.mat": lambda: saved(scipy.io.savemat, arrays, do_compression=True),
                "a.h5": lambda: hdf5(lambda root: root.update(arrays)),
                "a.json": lambda: json.dumps(
                    {k: np.asarray(v).tolist() for k, v in arrays.items()}
                ),
            }[name]()

        time, traces = 0.25 * np.arange(20), rng.normal(size=(30, 20))
        for arrays, expected in [
            ({"time": time, "traces": traces, "roi": [1, 2, 3]}, traces),
            ({"t": time, "force": traces[0]}, traces[:1]),
            ({"fs": 4, "current": traces[0]}, traces[:1]),
        ]:
            data = parse(content(arrays), name)
            assert_array_equal([trace.values for trace in data], expected)
            assert_array_equal(data[-1].time, time)

    def test_matlab_cells_of_molecules(self, parse, molecule):
        cells = np.array([molecule(90).T, molecule(60).T], dtype=object)
        data = parse(saved(scipy.io.savemat, {"data": cells}), "vbfret.mat")
        assert [(len(t), t.quantity) for t in data] == [(n, "FRET efficiency") for n in (90, 60)]

    def test_matlab_7_3(self, parse, molecule):
        molecules = [molecule(90), molecule(60)]

        def fill(root):
            root["title"] = np.array([[ord(letter)] for letter in "a long title"], "u2")
            root["title"].attrs["MATLAB_class"] = np.bytes_("char")
            for side, field in enumerate(["donor", "acceptor"]):
                cells = [
                    root.create_dataset(f"#refs#/{field}{i}", data=colours[side][None]).ref
                    for i, colours in enumerate(molecules)
                ]
                root.create_dataset(f"mol/{field}", data=[cells], dtype=h5py.ref_dtype)

        content = b"MATLAB 7.3 MAT-file".ljust(512) + hdf5(fill, userblock_size=512)[512:]
        for found, expected in zip(colours_of(parse(content, "a.mat")), molecules, strict=True):
            assert_array_equal(found, expected)


@pytest.mark.parametrize("kind", ["Continuous", b"Continuous", None])
def test_bluelake(parse, rng, kind):
    force, start = rng.normal(size=100), 1_600_000_000 * 10**9

    def fill(root):
        root.attrs.update({"Bluelake version": "2.1", "File format version": 2 if kind else 1})
        root["Force HF/Force 1x"] = force
        stated = {"Start time (ns)": start, "Sample rate (Hz)": 78125.0}
        root["Force HF/Force 1x"].attrs.update(stated | ({"Kind": kind} if kind else {}))
        records = [(start + 10**7, 4.5), (start + 3 * 10**7, 4.75)]
        root["Distance/Distance 1"] = np.array(records, [("Timestamp", "i8"), ("Value", "f8")])
        root["Photon Time Tags/Red"] = start + np.arange(50)

    fast, slow = parse(hdf5(fill), "tweezers.h5")
    assert_array_equal(fast.values, force)
    assert (fast.unit, fast.time_step) == ("pN", pytest.approx(1 / 78125))
    assert (slow.name, slow.time.tolist()) == ("Distance/Distance 1", [0.01, 0.03])
    assert len(parse(hdf5(fill), "tweezers.h5", part="Distance 1")) == 1


def test_openfret_plain_and_zipped(parse, molecule):
    colours = [molecule(), molecule()]
    traces = [
        {
            "channels": [
                {"channel_type": kind, "data": list(values), "exposure_time": 0.1}
                for kind, values in zip(["donor", "acceptor"], pair, strict=True)
            ]
        }
        for pair in colours
    ]
    text = json.dumps({"title": "t", "date": "YYYY-MM-DD", "traces": traces})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("set.json", text)
    for data in (parse(text, "set.json"), parse(buffer.getvalue(), "set.json.zip")):
        assert_array_equal(colours_of(data), colours)
        assert data.description == "2 molecules of 120 points, donor and acceptor, 0.1 s a frame"


def test_json_records(parse):
    (trace,) = parse(
        json.dumps([{"time": t, "y": y} for t, y in [(0, 4), (2, None), (3, 1)]]), "a.json"
    )
    assert_array_equal([trace.time, trace.values], [[0, 2, 3], [4, np.nan, 1]])


def test_tdms_with_a_time_channel(parse):
    buffer = io.BytesIO()
    with nptdms.TdmsWriter(buffer) as writer:
        channels = {"Time (ms)": [0.0, 2, 5], "z": [4.0, 1, 3], "remark": ["a", "b", "c"]}
        writer.write_segment([nptdms.ChannelObject("g", *item) for item in channels.items()])
    (trace,) = parse(buffer.getvalue(), "a.tdms")
    assert (trace.time.tolist(), trace.time_unit, trace.values.tolist()) == (
        [0, 2, 5],
        "ms",
        [4, 1, 3],
    )


def test_atf_with_two_signals(parse):
    titles = '"Time (ms)"\t"Trace #1 (pA)"\t"Trace #1 (mV)"\t"Trace #2 (pA)"\t"Trace #2 (mV)"'
    signals = '"Signals="\t"Im"\t"Vm"\t"Im"\t"Vm"'
    data = parse(f"ATF\t1.0\n1\t5\n{signals}\n{titles}\n0\t1\t-70\t3\t-60\n1\t2\t-70\t4\t-60\n")
    assert [(t.values.tolist(), t.unit, t.time_unit) for t in data] == [
        ([1, 2], "pA", "ms"),
        ([3, 4], "pA", "ms"),
    ]
    assert data[1].channels["Vm"].tolist() == [-60, -60]
