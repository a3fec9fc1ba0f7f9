"""What a text table says of its numbers, times, names and colours beats a guess."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import segcore
from segcore import InputError
from segcore.io.genomic_export import to_seg

TIME = np.round(0.1 * np.arange(120), 1)


@pytest.mark.parametrize(("separator", "mark"), [";.", "\t.", "\t,", ";,"])
@pytest.mark.parametrize("high", [range(1500, 3000), range(2000, 2003)])
def test_marks_of_thousands(parse, as_text, rng, separator, mark, high):
    counts = rng.integers(850, 950, 3000)
    counts[high] += 600
    cells = [f"{count:,}".replace(",", mark) for count in counts]
    text = as_text(range(3000), cells, header=f"Frame{separator}Counts", separator=separator)
    assert_array_equal(parse(text)[0].values, counts)


def test_decimals_that_are_whole_by_chance(parse):
    data = parse("t\ty\n0\t1.234\n1\t2\n2\t3.456\n3\t1\n")
    assert data[0].values.tolist() == [1.234, 2, 3.456, 1] and not data.doubts


@pytest.mark.parametrize(
    ("heading", "times", "step", "is_unsure"),
    [
        ("Time (hh:mm)", "00:00 00:05 00:10", 300, False),
        ("Time [h:min]", "9:55 10:00 10:05", 300, False),
        ("Time (mm:ss)", "00:00 00:05 00:10", 5, False),
        ("Time", "23:50 23:55 00:00 00:05", 300, False),
        ("Time", "00:00 00:05 00:10", 5, True),
        ("Time", "59:58.0 59:59.0 00:00.0 00:01.0", 1, False),
        ("Time", "99:59 100:00 100:01", 1, True),
        ("Time", "12:59:58 12:59:59 01:00:00 01:00:01", 1, False),
    ],
)
def test_clocks(parse, as_text, heading, times, step, is_unsure):
    times = times.split()
    data = parse(as_text(times, [5, 1, 7, 3][: len(times)], header=f"{heading},I"))
    assert (np.diff(data[0].time) == step).all() and len(data) == 1
    assert bool(data.doubts) == is_unsure


@pytest.mark.parametrize(
    "line",
    [
        "Sample Rate\t5000",
        "# sampling rate: 5 kHz",
        "Sampling frequency (kHz) = 5",
        "% gain = 3, dt = 0.0002",
        "Exposure time [ms]: 0.1\nFrame time [µs]: 200",
        "Sample interval\t0.2\tms",
        '"Sample rate (Hz)"\t"5,000"',
    ],
)
def test_a_rate_above_the_table(parse, as_text, rng, line):
    table = as_text(*rng.normal(size=(2, 50)), header="A1\tB1", separator="\t")
    data = parse(f"Instrument\ttrap\n{line}\nChannels\t2\n{table}")
    assert (data[0].time_step, data[0].time_unit) == (pytest.approx(2e-4), "s")
    assert not data.doubts


@pytest.mark.parametrize("width", [1, 2])
def test_a_rate_is_no_name_for_bare_columns(parse, as_text, rng, width):
    for top in ("Sample rate: 5000", "Sample rate\t5000\nChannels\t2"):
        data = parse(as_text(*rng.normal(size=(width, 50)), header=top, separator="\t"))
        assert (len(data[0]), data[0].time_step) == (50, pytest.approx(2e-4))


def test_a_frame_time_with_no_unit_is_a_question(parse):
    (doubt,) = parse("# exposure: 100\ny\n1\n5\n2\n").doubts
    assert doubt.others == {"100 ms": {"frame_time": 0.1}}


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("gbk", "荧光强度"),
        ("gbk", "电流"),
        ("big5", "螢光強度"),
        ("shift_jis", "蛍光強度"),
        ("euc_kr", "형광 세기"),
        ("cp1251", "Дикий тип"),
        ("cp1251", "Ток"),
        ("cp1253", "Ένταση"),
        ("cp1250", "Natężenie światła"),
        ("cp1252", "Größe"),
        ("cp1252", "Intensité à côté"),
        ("cp1252", "Força média"),
    ],
)
def test_code_pages(parse, page, name):
    assert parse(f"t,{name}\n0,1\n1,5\n2,3\n".encode(page))[0].name == name


def test_a_code_page_in_doubt_offers_the_others(parse):
    data = parse("t,도\n0,1\n1,5\n2,3\n".encode("euc_kr"))
    assert any("도" in answer for answer in data.doubts[0].others)


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_stray_byte_spoils_no_other_letter(parse, mark):
    data = parse(mark + "Größe,é,I (".encode() + b"\xb5A)\n1,2,4\n5,1,1\n3,7,2\n")
    assert [(trace.name, trace.unit) for trace in data] == [("Größe", ""), ("é", ""), ("I", "µA")]


def test_a_stray_nul(parse):
    assert parse(b"t,y\n0,1.5\x00\n1,5\n2,3\n")[0].values.tolist() == [1.5, 5, 3]
    with pytest.raises(InputError, match="line 3 holds '5␀1'"):
        parse(b"t,y\n0,1.5\n1,5\x001\n2,3\n")


class TestColours:
    @pytest.mark.parametrize(
        "names",
        ["DemDexc,AemDexc", "Dexc_Dem,Dexc_Aem", "ATTO 550,ATTO 647N", "Green (a.u.),Red (a.u.)"],
    )
    def test_names(self, parse, as_text, molecule, names):
        donor, acceptor = molecule()
        (trace,) = parse(as_text(donor, acceptor, TIME, header=f"{names},T"))
        assert_array_equal([trace.channels["acceptor"], trace.time], [acceptor, TIME])

    def test_two_dyes_without_fret_stay_apart(self, parse, as_text, rng):
        data = parse(as_text(*rng.normal(500, 30, (2, 120)), header="Green,Red"))
        assert len(data) == 2 and "Donor and acceptor" in data.doubts[0].others

    def test_the_directly_excited_acceptor_is_none_of_the_pair(self, parse, as_text, molecule):
        donor, acceptor = molecule()
        header = "Acceptor (acceptor excitation),Donor,Acceptor (donor excitation)"
        (trace,) = parse(as_text(donor + acceptor, donor, acceptor, header=header))
        assert_array_equal(trace.channels["acceptor"], acceptor)

    @pytest.mark.parametrize("upper", ["Time (s),WT,,K41A,", "Time (s),WT,WT,K41A,K41A"])
    @pytest.mark.parametrize("lower", [",Donor,Acceptor,Donor,Acceptor", ",D,A,D,A"])
    def test_two_rows_of_headings(self, parse, as_text, molecule, upper, lower):
        data = parse(as_text(TIME, *molecule(), *molecule(), header=f"{upper}\n{lower}"))
        found = [(trace.name, trace.quantity, trace.time_unit) for trace in data]
        assert found == [(name, "FRET efficiency", "s") for name in ("WT", "K41A")]

    @pytest.mark.parametrize("lasers", [(532, 638, 750), (638, 405, 532)])
    def test_mash_fret_with_three_lasers(self, parse, as_text, molecule, rng, lasers):
        colours, names, columns = molecule(), [], []
        for laser in lasers:
            names += [f"{name} at {laser}nm" for name in ("time", "frame")]
            names += [f"I_{number} at {laser}nm(counts)" for number in (1, 2)]
            light = colours if laser == 532 else rng.normal(20, 9, (2, 120))
            columns += [TIME + laser / 1e4, range(1, 121), *light]
        (trace,) = parse(as_text(*columns, header="\t".join(names), separator="\t"))
        assert_allclose(trace.values, colours[1] / colours.sum(axis=0))
        assert (trace.time[0], trace.time_unit) == (0.0532, "s")

    def test_ebfret_export(self, parse, as_text, molecule):
        donor, acceptor = np.hstack([molecule() for _ in range(3)])
        share = acceptor / (donor + acceptor)
        for ids in ([1, 2, 3], [4, 17, 30]):
            columns = np.repeat(ids, 120), donor, acceptor, share, 1 + (share > 0.5), share.round()
            data = parse(as_text(*np.array(columns), separator="  "), "export.dat")
            assert [trace.name for trace in data] == [f"molecule {id}" for id in ids]
            assert_array_equal(data[1].values, share[120:240])

    @pytest.mark.parametrize("bleaches", [True, False])
    def test_bare_pairs_that_never_switch(self, parse, as_text, rng, bleaches):
        lit = np.arange(120) < (np.repeat([30, 90, 55, 70], 2)[:, None] if bleaches else 120)
        data = parse(as_text(*(500 * lit + rng.normal(0, 30, (8, 120))), separator=" "), "a.txt")
        assert len(data) == (4 if bleaches else 8) and "donor and acceptor" in data.doubts[0]

    def test_bare_pairs_that_are_dark_for_most_of_the_movie(self, parse, as_text, rng):
        lit = np.arange(1000) < rng.integers(40, 200, (8, 1))
        data = parse(as_text(*(500 * lit + rng.normal(-20, 30, (8, 1000))), separator=" "), "a.txt")
        assert "Donor and acceptor" in data.doubts[0].others

    def test_a_motor_that_walks_askew_is_no_molecule(self, parse, as_text, rng):
        walk = 16.0 * (np.arange(1000) // 40)
        x, y = np.array([2000 + walk, 7000 - walk / 2]) + rng.normal(0, 2, (2, 1000))
        (trace,) = parse(as_text(x, y))
        assert_array_equal([trace.values, trace.channels["y"]], [x, y])


def test_cnvkit_bins_without_coverage_are_missing_and_the_file_names_the_sample(parse, as_text):
    starts, ratios = np.arange(20) * 100, np.where(np.arange(20) == 3, -27.5, np.arange(20) % 3 / 9)
    header = "chromosome\tstart\tend\tlog2\tdepth"
    text = as_text(
        ["chr1"] * 20, starts, starts + 100, ratios, 2**ratios, header=header, separator="\t"
    )
    (trace,) = parse(text, "tumour.cnr")
    assert np.flatnonzero(np.isnan(trace.values)).tolist() == [3]
    assert "\ntumour\tchr1\t1\t" in to_seg([(trace, segcore.segment(trace, "mbic").segments)])
