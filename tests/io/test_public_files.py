"""Every public sample reads, with no option, to the values that its description states."""

import json

import numpy as np
import pandas as pd
import pytest

import segcore

# File, traces, points in the first, its first and last value, time step, channel if not the signal.
FILES = [
    ("ion_channel/outfinaltest10.csv", 1, 99999, -2.682648, -2.584381, 1e-4, None),
    ("ion_channel/outfinaltest328.csv", 1, 99999, 3.165283, -0.448151, 1e-4, None),
    ("ion_channel/outfinaltest985sined.csv", 1, 99999, 3.0928, 2.9693, 1e-4, None),
    ("ion_channel/outfinaltest985sined.abf", 1, 99999, 3.092813, 2.969262, 100.136e-6, None),
    ("ion_channel/raw unseen biological data.csv", 1, 10001, -0.859013, 1.2495, None, None),
    ("photobleaching/ExampleTrace.txt", 3, 1000, 1.018507, -0.0006457286, None, None),
    ("photobleaching/ExampleStack_difference.csv", 17, 1000, 2108.054, 15.3871, None, None),
    ("tcpd/well_log.txt", 1, 4050, 133530.6, 110298, None, None),
    ("copy_number/bladder_acgh.csv", 22, 2215, -0.1444152, -1.247734, None, None),
    ("tiling/yeast_chr1_plus.csv", 6, 1775, -1.547576, -3.866447, 8, None),
    ("counts/coal_dates.csv", 1, 191, 1851.203, 1962.22, None, None),
    ("counts/coal_per_year.csv", 1, 112, 4, 1, 1, None),
    (
        "formats/imagej/TSeries-03282024-1506-2677-Results.csv",
        10,
        1000,
        810.7908,
        327.2301,
        None,
        None,
    ),
    ("formats/imagej/Results.xls", 4, 104, 30.912, 29.104, None, None),
    ("formats/imagej/Values.csv", 1, 1000, 192.725, 189.038, None, None),
    ("formats/deepfret/Trace.txt", 1, 200, 0.4308, 1.2374, None, "donor"),
    ("formats/deepfret/Trace.txt", 1, 200, 0.5864, -0.0128, None, None),
    ("formats/isms/iSMSNoALEX.txt", 1, 200, 7283.75, 14.5, None, "donor"),
    ("formats/isms/iSMSNoALEX.txt", 1, 200, 0.0432, -0.6338, None, None),
    (
        "formats/ebfret/simulated-K04-N350-raw-stacked.dat",
        350,
        21,
        176.0332,
        131.1319,
        None,
        "donor",
    ),
    ("formats/smd/simulated-K04-N350-smd-K04.json.gz", 350, 20, 180.4103, 131.1319, None, "donor"),
    ("formats/smd/example.json", 10, 82, 0.7098906, 0.7526, None, None),
    ("formats/smd/example.mat", 10, 82, 0.7098906, 0.7526, None, None),
    ("formats/tmaven/smd_4mol.hdf5", 4, 1699, 1260.753, -36.11562, None, "donor"),
    ("formats/matlab/deeplasi_export_slice.mat", 4, 80, 2745.6, 1936.8, None, "donor"),
    ("formats/disc/sample_data_truncated.dat", 4, 2000, 98.9829, 76.1702, None, None),
    (
        "formats/openfret/S1103gr000.tif-pairProfile1020.csv",
        1,
        1500,
        17663.32,
        -447.67,
        None,
        "donor",
    ),
    ("formats/mashfret/2chan1exc_mol10of40.txt", 1, 20, 6321, 1163, 0.1, "donor"),
    ("formats/axon/model_vc_ramp.atf", 50, 2400, -138.428, -136.108, 5e-5, None),
    ("formats/tdms/raw1.tdms", 7, 2000, -0.1840266, 0.0009155553, 2e-5, None),
    ("formats/tdms/Digital_Input.tdms", 3, 20000, 0, 1, 5e-4, None),
    ("formats/nanopore/SingleChan-0001_1.tsv", 1, 100000, 131.4628, 130.1887, None, None),
]


def ends(values):
    return pytest.approx((values[0], values[-1]), rel=1e-6)


@pytest.mark.parametrize(("path", "count", "points", "first", "last", "step", "channel"), FILES)
def test_file(real_data, path, count, points, first, last, step, channel):
    data = segcore.read(real_data / path)
    trace = data[0]
    assert (len(data), len(trace)) == (count, points)
    assert (first, last) == ends(trace.channels[channel] if channel else trace.values)
    assert (trace.time_unit == "frames") == (step is None)
    assert trace.time_step == pytest.approx(step or 1, rel=1e-5)


@pytest.mark.parametrize(
    ("path", "index", "first", "last"),
    [
        ("photobleaching/ExampleTrace.txt", 1, 0.8679574, -0.00629729),
        ("photobleaching/ExampleTrace.txt", 2, 0.786158, -0.004394782),
        ("photobleaching/ExampleStack_difference.csv", -1, 2305.188, 4.161905),
        ("copy_number/bladder_acgh.csv", -1, 0.0605048, -2.561294),
        ("formats/imagej/TSeries-03282024-1506-2677-Results.csv", -1, 617.6326, 268.2143),
        ("formats/imagej/Results.xls", -1, 35.769, 33.192),
        ("formats/disc/sample_data_truncated.dat", 1, 135.6018, 204.112),
    ],
)
def test_later_traces(real_data, path, index, first, last):
    assert (first, last) == ends(segcore.read(real_data / path)[index].values)


@pytest.mark.parametrize(
    ("path", "total", "shortest", "longest"),
    [
        ("ebfret/simulated-K04-N350-raw-stacked.dat", 39595, 16, 538),
        ("smd/simulated-K04-N350-smd-K04.json.gz", 39245, 15, 537),
        ("smd/example.json", 855, 59, 100),
        ("smd/example.mat", 855, 59, 100),
    ],
)
def test_unequal_lengths(real_data, path, total, shortest, longest):
    lengths = [len(trace) for trace in segcore.read(real_data / "formats" / path)]
    assert (sum(lengths), min(lengths), max(lengths)) == (total, shortest, longest)


@pytest.mark.parametrize(
    ("name", "lengths", "channels", "step", "unit", "first", "last"),
    [
        ("130618-1-12", [50000] * 3, 1, 20e-6, "pA", -188.3302, -196.7769),
        ("2018_12_09_pCLAMP11_0001", [2000] * 10, 1, 1e-4, "A", -3.650513, -3.512268),
        ("pclamp11_4ch", [4000] * 10, 4, 50e-6, "pA", -0.2401733, -0.7525635),
        ("2020_06_16_0001", [22040, 11040], 1, 1e-4, "pA", 0.6103516, 0.9155273),
    ],
)
def test_axon_sweeps(real_data, name, lengths, channels, step, unit, first, last):
    data = segcore.read(real_data / "formats/axon" / f"{name}.abf")
    assert [len(trace) for trace in data] == lengths
    assert (1 + len(data[0].channels), data[0].unit, data[0].time_unit) == (channels, unit, "s")
    assert data[0].time_step == pytest.approx(step)
    assert (first, last) == ends([data[0].values[0], data[-1].values[-1]])


def test_another_axon_channel_can_be_the_signal(real_data):
    path = real_data / "formats/axon/pclamp11_4ch.abf"
    (trace,) = segcore.read(path, signal="IN 2", part="sweep 3")
    np.testing.assert_array_equal(trace.values, segcore.read(path)[2].channels["IN 2"])


@pytest.mark.parametrize("folder", ["level1", "level2", "level3", "ssb_set1", "actr_10ms"])
def test_kinsoft_folder(real_data, folder):
    index = pd.read_csv(real_data / "kinsoft/index.csv")
    index = index[index["file"].str.startswith(folder)]
    data = segcore.read(real_data / "kinsoft" / folder)
    assert len(data) == len(index)
    for row in index.itertuples():
        trace = data[row.file.split("/")[1].rsplit(".", 1)[0]]
        assert (len(trace), trace.quantity) == (row.points, "FRET efficiency")
        assert (trace.time[0], trace.time_step) == pytest.approx((row.first_time, row.time_step))
        assert (row.first_donor, row.last_donor) == ends(trace.channels["donor"])
        assert (row.first_acceptor, row.last_acceptor) == ends(trace.channels["acceptor"])


def test_change_point_series(real_data):
    paths = [path for path in real_data.glob("tcpd/*.json") if path.stem != "annotations"]
    assert len(paths) == 16
    for path in paths:
        (trace,) = segcore.read(path)
        stored = json.loads(path.read_text())["series"][0]["raw"]
        np.testing.assert_array_equal(trace.values, np.array(stored, dtype=float))


@pytest.mark.parametrize(
    ("name", "index", "points", "missing", "chromosomes", "first", "last"),
    [
        ("Lai2005fig4_GBM29.csv", 0, 193, 0, 1, 0.3336614, -0.0677313),
        ("Lai2005fig3_GBM31.csv", 0, 797, 0, 1, -0.4562136, -0.1476613),
        ("coriell.csv", 0, 2271, 159, 23, 0.008824, 0.004061),
        ("coriell.csv", 1, 2271, 194, 23, 0.20747, -0.01314),
        # Its 110 missing probes are empty rows at the end, with no position either.
        ("rec10k.txt", 0, 11564 - 110, 0, 23, -0.1844246, -1.152003),
        ("amplicon.cnr", 0, 1433, 4, 22, -1.87949, 0.37563),
        ("na12878-chrM-Y-trunc.bed.gz", 0, 13855, 0, 93, 98, 0),
    ],
)
def test_copy_number(real_data, name, index, points, missing, chromosomes, first, last):
    data = segcore.read(real_data / "copy_number" / name)
    trace = data[index]
    present = trace.values[~np.isnan(trace.values)]
    assert len(data) == (2 if name == "coriell.csv" else 1)
    assert (len(trace), len(trace) - present.size) == (points, missing)
    assert (len(trace.pieces), trace.time_unit) == (chromosomes, "bp")
    assert (first, last) == ends(present)


def test_repeated_positions_stay_in_file_order(real_data):
    path = real_data / "copy_number/Lai2005fig4_GBM29.csv"
    (trace,) = segcore.read(path)
    assert (trace.name, np.count_nonzero(np.diff(trace.time) == 0)) == ("GBM29", 8)
    np.testing.assert_allclose(trace.values, pd.read_csv(path)["GBM29"])


def test_a_table_of_annotations_is_not_a_trace(real_data):
    with pytest.raises(segcore.InputError, match=r"no .* to analyse"):
        segcore.read(real_data / "tiling/yeast_chr1_features.csv")


@pytest.mark.parametrize(
    "path",
    [
        "axon/130618-1-12.abf",
        "axon/pclamp11_4ch.abf",
        "tdms/raw1.tdms",
        "tmaven/smd_4mol.hdf5",
        "smd/example.mat",
        "smd/example.json",
        "smd/simulated-K04-N350-smd-K04.json.gz",
    ],
)
@pytest.mark.parametrize("share", [0.02, 0.5, 0.95])
def test_truncated_files_are_refused(real_data, parse, path, share):
    content = (real_data / "formats" / path).read_bytes()
    with pytest.raises(segcore.InputError, match="cut short"):
        parse(content[: int(share * len(content))], path)
