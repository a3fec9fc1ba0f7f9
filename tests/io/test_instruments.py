"""Files of instruments and of their programs, written here from each format's description."""

import io
import json
import struct
import sys

import h5py
import nptdms
import numpy as np
import pandas as pd
import pyabf.abfWriter
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

import segcore
from segcore import InputError
from segcore.io import limits

TIME = np.round(0.1 * np.arange(50), 1)


@pytest.fixture
def values(rng):
    return rng.normal(size=50)


def hdf5(fill):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as root:
        fill(root)
    return buffer.getvalue()


def tdms(channels, **properties):
    buffer = io.BytesIO()
    with nptdms.TdmsWriter(buffer) as writer:
        objects = [nptdms.ChannelObject("g", *item, properties) for item in channels.items()]
        writer.write_segment(objects)
    return buffer.getvalue()


class TestLabView:
    def test_the_axis_of_a_waveform(self, parse, values):
        stated = {"wf_increment": 0.5, "wf_start_offset": 100.0, "wf_xunit_string": "ms"}
        (trace,) = parse(tdms({"Force": values}, **stated), "a.tdms")
        assert (trace.time[:2].tolist(), trace.time_unit) == ([100, 100.5], "ms")

    def test_channels_pair_by_name_or_on_request(self, parse, molecule):
        donor, acceptor = molecule()
        (named,) = parse(tdms({"Acceptor": acceptor, "Donor": donor}), "a.tdms")
        (asked,) = parse(tdms({"ai0": donor, "ai1": acceptor}), pairing="donor-acceptor")
        assert_allclose([named.values, asked.values], [acceptor / (donor + acceptor)] * 2)

    def test_an_unfinished_recording(self, parse, values):
        content = tdms({"Force": values})
        data = parse(content[:12] + b"\xff" * 8 + content[20:-4], "a.tdms")
        assert_array_equal(data[0].values, values[:-1])
        assert "never finished" in data.notes[-1]

    @pytest.mark.parametrize("columns", ["No", "One", "Multi"])
    @pytest.mark.parametrize("segments", [1, 2])
    @pytest.mark.parametrize("marks", ["\t.", "\t,", ",."])
    def test_lvm(self, parse, values, columns, segments, marks):
        separator = "Tab" if marks[0] == "\t" else "Comma"
        lines = ["LabVIEW Measurement|", f"Separator|{separator}", "***End_of_Header***|", "|"]
        gap = "||" if columns == "Multi" else "|"
        for rows in np.split(np.arange(50), segments):
            stated = {"Samples": rows.size, "X0": TIME[rows[0]], "Delta_X": 0.1}
            lines += ["Channels|2", f"Y_Unit_Label|pN{gap}nm"]
            lines += [f"{key}|{value}{gap}{value}" for key, value in stated.items()]
            second = "X_Value|" * (columns == "Multi")
            lines += ["***End_of_Header***", f"X_Value|Force|{second}Height|Comment"]
            for row in rows:
                time = "" if columns == "No" else TIME[row]
                lines.append(f"{time}|{values[row]}|{f'{time}|' * bool(second)}{-values[row]}")
        data = parse("\r\n".join(lines).replace(".", marks[1]).replace("|", marks[0]), "a.lvm")
        assert [(t.name, t.unit, t.time_unit) for t in data] == [
            ("Force", "pN", "s"),
            ("Height", "nm", "s"),
        ]
        assert_allclose([data[0].values, data[1].values, data[1].time], [values, -values, TIME])


class TestHdf5:
    def test_netcdf(self, parse, values):
        def fill(root):
            bare = root.create_dataset("time", (50,), "f4")
            bare.make_scale("This is a netCDF dimension but not a netCDF variable.  50")
            root["force"] = np.append(-999, np.round(100 * values[1:])).astype("i2")
            root["force"].attrs.update(units="pN", scale_factor=0.01, _FillValue=-999)

        (trace,) = parse(hdf5(fill), "a.nc")
        assert (trace.time_unit, trace.unit) == ("frames", "pN")
        assert_allclose(trace.values, [np.nan, *values[1:]], atol=0.006)

    def test_a_rate_stated_elsewhere(self, parse, values):
        def fill(root):
            root["Raw/Reads/Read_1/Signal"] = values
            root.create_group("UniqueGlobalKey/channel_id").attrs["sampling_rate"] = 4000.0

        assert parse(hdf5(fill), "a.fast5")[0].time_step == pytest.approx(1 / 4000)

    def test_a_missing_filter_is_named(self, parse):
        def fill(root):
            stated = {"compression": 32020, "allow_unknown_filter": True, "chunks": (50,)}
            root.create_dataset("x", (50,), "i2", **stated).id.write_direct_chunk((0,), bytes(20))

        with pytest.raises(InputError, match=r"filter 32020 \(VBZ\), which is not installed"):
            parse(hdf5(fill), "a.fast5")

    def test_a_wrong_length_of_text_is_not_believed(self, parse, values):
        def fill(root):
            root["x"] = values
            root["x"].attrs["units"] = "seven.."

        content = hdf5(fill)
        heap = content.index(b"GCOL")
        length = struct.pack("<IQ", 7, heap)
        longer = content.replace(length, struct.pack("<IQ", 2**32 - 16, heap))
        endless = content[: heap + 24] + b"\xf0" + content[heap + 25 :]
        for damaged in (longer, endless):
            with pytest.raises(InputError, match="damaged"):
                parse(damaged, "a.h5")

    def test_tmaven(self, parse, rng):
        raw = rng.normal(500, 30, (3, 60, 2))

        def file(*names):
            def fill(root):
                for name in names:
                    root[f"{name}/data/raw"] = raw
                    stored = {"pre_list": [5, 0, 0], "post_list": [40, 20, 0], "classes": [1, 2, 0]}
                    root.create_group(f"{name}/tMAVEN").update(stored)
                    root[name].attrs["format"] = "SMD"

            return hdf5(fill)

        data = parse(file("dataset"), "a.hdf5")
        assert [(t.time[0], len(t), t.condition) for t in data] == [
            (5, 35, "class 1"),
            (0, 20, "class 2"),
        ]
        assert_array_equal(data[0].channels["donor"], raw[0, 5:40, 0])
        assert "molecule 3 (cropped to nothing)" in data.notes[-1]
        assert len(parse(file("dataset"), crops="ignore")) == 3
        both = parse(file("mutant", "wt"))
        assert [(t.condition, t.channels["class"][0]) for t in both[1:3]] == [
            ("mutant", 2),
            ("wt", 1),
        ]

    def test_bluelake(self, parse, values, monkeypatch):
        def fill(root):
            root.attrs["Bluelake version"] = "2"
            starts = {"Calibration/1/Force 1x/voltage": 0, "Photon count/Red": 500}
            for name, start in (
                starts | {"Force HF/Force 1x": 600, "Force HF/Force 1y": 600}
            ).items():
                root[name] = values
                root[name].attrs.update({"Start time (ns)": start * 10**9, "Sample rate (Hz)": 10})

        data = parse(hdf5(fill), "a.h5")
        assert [trace.time[0] for trace in data] == [0, 0] and data[0].time is data[1].time
        assert "Photon count/Red" in data.notes[0] and "Calibration" in data.notes[1]
        monkeypatch.setattr(limits, "MAX_POINTS", 60)
        assert len(parse(hdf5(fill), part="Red")[0]) == 50
        assert "Force 1y (too much" in parse(hdf5(fill)).doubts[0]

    @pytest.mark.parametrize("alternation", ["", "µs", "ns"])
    def test_photons_are_counted_in_frames(self, parse, rng, alternation):
        ticks = np.sort(rng.integers(0, 10**6, 20_000))
        detectors = np.where(rng.random(ticks.size) < np.where(ticks < 500_000, 0.2, 0.8), 3, 7)
        lit = ((ticks - 10) % 100 < 40) | (alternation == "")

        def fill(root):
            photons = root.create_group("photon_data")
            photons.update({"timestamps": ticks, "detectors": detectors})
            photons["timestamps_specs/timestamps_unit"] = 1e-6
            specs = photons.create_group("measurement_specs")
            specs.update({"detectors_specs/spectral_ch1": [7], "detectors_specs/spectral_ch2": [3]})
            if alternation:
                specs.update(
                    {"alex_excitation_period1": [0, 40], "alex_excitation_period2": [50, 90]}
                )
            if alternation == "µs":
                specs.update({"alex_period": 100, "alex_offset": 10})
            else:
                photons["nanotimes"] = (ticks - 10) % 100

        for options in ({"frame_time": 0.01}, {"frame_time": 10, "time_unit": "ms"}):
            (trace,) = parse(hdf5(fill), "a.hdf5", **options)
            expected = np.bincount(ticks[(detectors == 3) & lit] // 10_000)[:99]
            assert_array_equal(trace.channels["acceptor"], expected)
            assert trace.time_step == pytest.approx(options["frame_time"])
        assert "frames of 0.005 s" in parse(hdf5(fill)).doubts[0]


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (3, 0, 2, 1)])
def test_openfret_pairs_by_excitation_and_takes_any_exposure(parse, molecule, order):
    donor, acceptor = molecule()
    light = [
        ("donor", 532, donor),
        ("acceptor", 532, acceptor),
        ("donor", 640, donor / 50),
        ("acceptor", 640, donor),
    ]
    channels = [
        {
            "channel_type": kind,
            "excitation_wavelength": laser,
            "data": list(values),
            "exposure_time": None,
        }
        for kind, laser, values in light
    ]
    channels[1]["exposure_time"] = 0.1
    (trace,) = parse(json.dumps({"traces": [{"channels": [channels[i] for i in order]}]}), "a.json")
    assert_allclose([*trace.values, trace.time_step], [*acceptor / (donor + acceptor), 0.1])


class TestTables:
    @pytest.mark.parametrize("version", ["v7", "v7.3"])
    @pytest.mark.filterwarnings("ignore:.*infer_string", "ignore:duration_to_mat")
    def test_matlab_objects(self, tmp_path, values, version):
        import matio

        table = pd.DataFrame({"time": TIME, "y": values})
        timetable = pd.DataFrame(
            {"y": values}, pd.to_timedelta(TIME, "s").as_unit("ms").rename("Time")
        )
        text = np.array([["wt"]], np.dtypes.StringDType())
        for variables in ({"T": table}, {"T": timetable}, {"y": values, "dt": 0.1, "sample": text}):
            matio.save_to_mat(tmp_path / "a.mat", variables, version=version)
            (trace,) = segcore.read(tmp_path / "a.mat")
            assert_allclose([trace.time, trace.values], [TIME, values])

    def test_coordinates_by_their_name(self, parse, rng):
        buffer, places = io.BytesIO(), rng.normal(500, 2, (50, 2))
        scipy.io.savemat(buffer, {"xy": places, "phase": np.full(50, 1j)})
        data = parse(buffer.getvalue(), "a.mat")
        assert_array_equal([data[0].values, data[0].channels["y"]], places.T)
        assert "phase (no array of real numbers)" in " ".join(data.notes)

    def test_parquet(self, parse, values):
        stamps = pd.Timestamp("2024-05-03") + pd.to_timedelta(TIME, "s")
        for table in (
            pd.DataFrame({"time": TIME, "y": values}),
            pd.DataFrame({"y": values}, stamps),
        ):
            (trace,) = parse(table.to_parquet(), "a.parquet")
            assert_allclose([trace.time, trace.values], [TIME, values])
        listed = pd.DataFrame({"y": [values, values[:20]]}).to_parquet()
        assert [len(trace) for trace in parse(listed)] == [50, 20]
        with pytest.raises(InputError, match="cut short"):
            parse(listed[:-9])

    def test_wig(self, parse):
        text = (
            '# made up\ntrack type=wiggle_0 name="tumour 1"\n'
            "fixedStep chrom=chr1 start=101 step=100 span=50\n4\n2.5\n\n"
            "variableStep chrom=chr2\n7 1\n30\t-3\nfixedStep chrom=chr1 start=901 step=1\n6\n"
        )
        (trace,) = parse(text, "a.wig")
        assert (trace.name, trace.time_unit) == ("tumour 1", "bp")
        assert trace.chromosome.tolist() == ["chr1"] * 3 + ["chr2"] * 2
        expected = [[101, 201, 901, 7, 30], [150, 250, 901, 7, 30], [4, 2.5, 6, 1, -3]]
        assert_array_equal([trace.time, trace.end, trace.values], expected)
        assert len(parse(text + text.replace("tumour", "normal"))) == 2
        with pytest.raises(InputError, match="line 3 does not declare"):
            parse(text.replace("start=101 ", ""))

    @pytest.mark.parametrize("is_recent", [True, False])
    @pytest.mark.parametrize("speed", [0, 1])
    def test_trackmate(self, parse, rng, is_recent, speed):
        time, light = np.tile(TIME, 3), rng.normal(900, 30, 150)
        columns = {"LABEL": "ID", "TRACK_ID": np.repeat(["0", "1", "None"], 50), "QUALITY": 5}
        columns |= {"POSITION_X": speed * time, "POSITION_Y": 3, "POSITION_T": time, "RADIUS": 0.3}
        table = pd.DataFrame(columns | {"MEAN_INTENSITY_CH1": light}).sample(frac=1, random_state=0)
        lines = table.to_csv(index=False).splitlines()
        if is_recent:
            names = "Label,Track ID,Quality,X,Y,T,R,Mean ch1"
            lines[1:1] = [names, names, ",,(quality),(micron),(micron),(sec),(micron),(counts)"]
        data = parse("\n".join(lines))
        assert [trace.name for trace in data] == ["track 0", "track 1"]
        assert_array_equal([data[1].time, data[1].values], [TIME, TIME if speed else light[50:100]])
        assert data[0].time_unit == ("s" if is_recent else "")
        assert any("50 spots" in doubt for doubt in data.doubts)


class TestElectrophysiology:
    def test_abf_keeps_its_micro(self, tmp_path):
        path = tmp_path / "a.abf"
        pyabf.abfWriter.writeABF1(np.ones((1, 2000)), str(path), 10_000, units="uA")
        path.write_bytes(path.read_bytes().replace(b"uA", b"\xb5A"))
        assert segcore.read(path)[0].unit == "µA"

    @pytest.mark.parametrize("order", "<>")
    @pytest.mark.parametrize("shape", [(50,), (25, 2)])
    def test_igor(self, parse, values, order, shape):
        wave = bytearray(320)
        struct.pack_into(f"{order}ih", wave, 12, 50, 4)
        struct.pack_into("32s", wave, 28, b"current")
        struct.pack_into(
            f"{order}4i4d4d4s4s",
            wave,
            68,
            *(*shape, 0, 0, 0)[:4],
            *(0.5, 1, 1, 1),
            *(2, 0, 0, 0),
            b"pA",
            b"ms",
        )
        head = struct.pack(f"{order}hhi56x", 5, 0, 320 + 400)
        content = head + wave + values.astype(f"{order}f8").tobytes()
        data = parse(content, "a.ibw")
        assert_array_equal(np.concatenate([trace.values for trace in data]), values)
        assert (data[0].time[:2].tolist(), data[0].time_unit, data[0].unit) == (
            [2, 2.5],
            "ms",
            "pA",
        )
        with pytest.raises(InputError, match="cut short"):
            parse(content[:-100], "a.ibw")

    @pytest.mark.parametrize("is_wide", [False, True])
    @pytest.mark.parametrize("block", [0, 16])
    def test_heka(self, parse, is_wide, block):
        samples, size = np.arange(80, dtype="<i2").reshape(2, 40) ** 2, "q" if is_wide else "i"
        stored = samples.reshape(2, 5, 8).swapaxes(0, 1) if block else samples

        def trace(label, start, unit):
            record = struct.pack(f"<4x32s4x2{size}16xH4xBxd", label, start, 40, 1, 0, 1e-12)
            record += struct.pack("<16x8sdd8s164xii", unit, 1e-4, 0, b"s", block, 2 * block)
            return record.ljust(320, b"\0") + bytes(4)

        def node(label, *children):
            return struct.pack("<4x32si", label, len(children)) + b"".join(children)

        sweep = node(b"", trace(b"Imon", 352, b"A"), trace(b"Vmon", 352 + (block or 80), b"V"))
        tree = b"eerT" + struct.pack("<6i", 5, 36, 36, 36, 36, 320)
        tree += node(b"", node(b"E-1", node(b"IV", sweep, sweep)))
        head = struct.pack("<8s44x?3xi4x", b"DAT2", True, 2000 * is_wide)
        head += struct.pack(f"<2{size}8s", 352 + 160, len(tree), b".pul")
        content = head.ljust(352, b"\0") + stored.tobytes() + tree
        data = parse(content, "a.dat")
        assert [(t.name, t.unit) for t in data] == [(f"series 1 IV/sweep {n}", "A") for n in "12"]
        assert_allclose([data[1].values, data[1].channels["Vmon"]], samples * 1e-12)
        assert data[0].time_step == pytest.approx(1e-4)
        with pytest.raises(InputError, match="cut short"):
            parse(content[:-9], "a.dat")

    @pytest.mark.parametrize("kind", ["edr", "wcp"])
    def test_strathclyde(self, parse, kind, monkeypatch):
        samples = np.arange(256, dtype="<i2").reshape(128, 2)
        stated = {"VER": 9, "NC": 2, "ADCMAX": 2047, "AD": 5, "DT": "0,001", "ID": "pH=7"}
        for i, (name, unit) in enumerate([("Im", "µA"), ("Vm", "mV")]):
            stated |= {f"YN{i}": name, f"YU{i}": unit, f"YO{i}": 1 - i, f"YZ{i}": 0}
            stated |= {f"YCF{i}": 0.5, f"YAG{i}": 1, f"YG{i}": 0.5}
        stated |= {"NBH": 2048, "NP": 256} if kind == "edr" else {"NBA": 2, "NBD": 1, "NR": 1}
        head = "".join(f"{key}={value}\r\n" for key, value in stated.items()).encode("cp1252")
        record = struct.pack("<20xf8f", 0.001, *[5] * 8) if kind == "wcp" else b""
        content = head.ljust(1024, b"\0") + record.ljust(1024, b"\0") + samples.tobytes()
        (trace,) = parse(content, f"a.{kind}")
        assert_allclose(trace.values, samples[:, 1] * 10 / 2048, rtol=1e-3)
        assert (trace.unit, trace.time_step, *trace.channels) == ("µA", pytest.approx(1e-3), "Vm")
        monkeypatch.setitem(sys.modules, "neo.rawio", None)
        with pytest.raises(InputError, match="pip install neo"):
            parse(content, f"a.{kind}")
