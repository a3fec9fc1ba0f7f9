"""Layouts and column roles, with the ordinary files that a careless guess would misread."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from segcore import InputError

N = 120
FRAMES = np.arange(N)
SECONDS = np.round(0.05 * FRAMES, 2)
BLEACHING = np.repeat([3, 2, 1, 0], N // 4)
MOTOR = np.repeat([0, 8, 16, 24, 32, 40], N // 6)


@pytest.fixture
def noisy(rng):
    return lambda signal=BLEACHING, sd=0.2: signal + rng.normal(0, sd, len(signal))


def values_of(data):
    return [trace.values.tolist() for trace in data]


@pytest.mark.parametrize(
    "name", ["Time", "t", "frame", "Slice", "X", "Index", "", "[sec]", "Dauer"]
)
def test_an_axis_is_never_a_signal(parse, as_text, noisy, name):
    (trace,) = parse(as_text(FRAMES + 1, noisy(), header=f"{name},Mean"))
    assert_array_equal(trace.time, FRAMES + 1)


@pytest.mark.parametrize(
    "time",
    [
        np.round(FRAMES / 30, 2),
        np.delete(np.arange(N + 20), range(50, 70)) * 0.1,
        np.cumsum(np.random.default_rng(0).exponential(size=N)),
        1.7e9 + FRAMES,
    ],
)
def test_unnamed_time_may_be_rounded_gapped_or_uneven(parse, as_text, noisy, time):
    (trace,) = parse(as_text(time, noisy()))
    assert_array_equal(trace.time, time)


@pytest.mark.parametrize("header", [None, "first,second", "position,force", "trace,sample"])
@pytest.mark.parametrize("staircase", [BLEACHING, MOTOR, MOTOR + FRAMES * 1e-3 + FRAMES % 3 * 1e-4])
def test_a_monotonic_staircase_is_a_signal(parse, as_text, rng, header, staircase):
    other = rng.normal(size=N)
    assert values_of(parse(as_text(staircase, other, header=header))) == [
        list(staircase),
        list(other),
    ]


@pytest.mark.parametrize("name", ["position", "x", "Distance", "state", "T", "trace", "n", "fit"])
def test_against_time_a_lone_column_is_the_signal(parse, as_text, name):
    (trace,) = parse(as_text(SECONDS, MOTOR, header=f"time,{name}"))
    assert_array_equal(trace.values, MOTOR)


@pytest.mark.parametrize("name", ["truth", "State", "fit", "idealised", "true_level", "SD"])
def test_a_fit_is_kept_but_not_analysed(parse, as_text, noisy, name):
    (trace,) = parse(as_text(SECONDS, noisy(), BLEACHING, header=f"time,signal,{name}"))
    assert_array_equal(trace.channels[name], BLEACHING)


def test_names_that_only_resemble_a_role(parse, as_text, noisy):
    names = ["lifetime", "dwell time", "wild type", "steady state", "A", "B", "C", "D"]
    data = parse(as_text(*(noisy() for _ in names), header=",".join(names)))
    assert [trace.name for trace in data] == names


@pytest.mark.parametrize("header", ["time,488,561", ",488,561"])
def test_numbers_as_names(parse, as_text, noisy, header):
    data = parse(as_text(SECONDS, noisy(), noisy(), header=header))
    assert [(trace.name, len(trace)) for trace in data] == [("488", N), ("561", N)]


def test_unnamed_numbered_chromosomes(parse, as_text, noisy, rng):
    positions = np.tile(np.cumsum(rng.integers(1000, 9000, 60)), 2)
    (trace,) = parse(as_text(np.repeat([1, 2], 60), positions, noisy()))
    assert (len(trace.pieces), trace.time.tolist()) == (2, positions.tolist())


def test_imagej_measures_go_with_their_mean(parse, as_text, noisy):
    header = " ,Label,Area1,Mean1,Max1,Area2,Mean2,Max2"
    labels = [f"stack.tif:{frame}" for frame in FRAMES]
    columns = [[9] * N, noisy(), noisy(), [16] * N, noisy(), noisy()]
    data = parse(as_text(FRAMES + 1, labels, *columns, header=header))
    assert [(t.name, *t.channels) for t in data] == [
        ("Mean1", "Area1", "Max1"),
        ("Mean2", "Area2", "Max2"),
    ]


def test_interleaved_colours(parse, as_text, noisy):
    values = noisy(np.tile([10, 2], N // 2))
    assert "interleaved" in parse(as_text(values)).doubts[0]
    assert values_of(parse(as_text(values), interleaved=2)) == [
        list(values[::2]),
        list(values[1::2]),
    ]


def test_each_trace_may_have_its_own_time(parse):
    first, second = parse("t1,a1,t2,b2\n0,5,10,7\n1,3,12,9\n2,6,14,4\n3,2,,\n")
    assert (first.time.tolist(), second.time.tolist()) == ([0, 1, 2, 3], [10, 12, 14])


class TestRows:
    def test_named_and_of_unequal_length(self, parse):
        data = parse("spot a,1,5,2,7,3,8\nspot b,4,2,6\n")
        assert [(t.name, len(t)) for t in data] == [("spot a", 6), ("spot b", 3)]

    def test_with_time_in_the_first(self, parse, as_text, molecule):
        donor, acceptor = molecule()
        rows = [["Time (s)", *SECONDS], ["donor", *donor], ["acceptor", *acceptor]]
        (trace,) = parse(as_text(*zip(*rows, strict=True)))
        assert_array_equal(trace.time, SECONDS)
        assert_array_equal(trace.channels["acceptor"], acceptor)

    @pytest.mark.parametrize("count", [3, 100, 400])
    @pytest.mark.parametrize("in_rows", [False, True])
    def test_time_runs_where_neighbours_agree(self, parse, as_text, rng, count, in_rows):
        traces = (rng.integers(10, 110, (count, 1)) > FRAMES) + rng.normal(0, 0.1, (count, N))
        data = parse(as_text(*(traces.T if in_rows else traces)))
        assert_array_equal([trace.values for trace in data], traces)

    @pytest.mark.parametrize("index", [False, True])
    @pytest.mark.parametrize("in_rows", [False, True])
    def test_a_data_frame_with_default_labels(self, parse, noisy, index, in_rows):
        import pandas as pd

        traces = np.array([noisy() for _ in range(4)])
        data = parse(pd.DataFrame(traces if in_rows else traces.T).to_csv(index=index))
        assert_array_equal([trace.values for trace in data], traces)

    def test_numbered_columns_under_time_are_not_rows(self, parse, as_text, noisy):
        data = parse(
            as_text(
                SECONDS,
                *(noisy() for _ in range(12)),
                header="time," + ",".join(map(str, range(1, 13))),
            )
        )
        assert [trace.name for trace in data] == [str(number) for number in range(1, 13)]

    def test_on_request(self, parse):
        assert values_of(parse("5,1\n2,7\n4,3\n", layout="rows")) == [[5, 1], [2, 7], [4, 3]]


class TestStacked:
    @pytest.mark.parametrize("name", ["molecule", "trace", "Track ID", "condition"])
    @pytest.mark.parametrize("ids", [(7, 9, 4), ("wt", "mut", "ctl")])
    @pytest.mark.parametrize("by_time", [False, True])
    def test_under_an_id(self, parse, as_text, noisy, name, ids, by_time):
        values = noisy().reshape(3, -1)
        columns = np.repeat(ids, 40), np.tile(SECONDS[:40], 3), values.ravel()
        order = np.argsort(columns[1], kind="stable") if by_time else FRAMES
        data = parse(as_text(*(column[order] for column in columns), header=f"{name},time,y"))
        assert values_of(data) == values.tolist()
        assert data[1].name.endswith(str(ids[1]))

    def test_unnamed_id_and_time(self, parse, as_text, noisy):
        data = parse(as_text(np.repeat([1, 2, 3], 40), np.tile(SECONDS[:40], 3), noisy()))
        assert [trace.time.tolist() for trace in data] == [list(SECONDS[:40])] * 3

    def test_under_two_ids(self, parse, as_text, noisy):
        ids = np.repeat(["a", "b"], 60), np.tile(np.repeat([1, 2], 30), 2)
        data = parse(as_text(*ids, np.tile(FRAMES[:30], 4), noisy(), header="movie,spot,frame,y"))
        assert [trace.name for trace in data] == ["a spot 1", "a spot 2", "b spot 1", "b spot 2"]

    def test_several_rows_for_each_slice(self, parse, as_text, noisy):
        values = noisy()
        data = parse(as_text(FRAMES + 1, values, FRAMES // 3 + 1, header=" ,Mean,Slice"))
        assert values_of(data) == values.reshape(-1, 3).T.tolist()

    def test_where_time_starts_afresh(self, parse, as_text, noisy):
        assert len(parse(as_text(np.tile(SECONDS[:40], 3), noisy(), header="time,y"))) == 3

    def test_not_under_a_label_that_changes_along_one_trace(self, parse, as_text, noisy):
        phases = np.repeat(["before", "during", "after"], 40)
        assert len(parse(as_text(phases, SECONDS, noisy(), header="phase,time,y"))) == 1


class TestFret:
    @pytest.mark.parametrize("names", ["donor,acceptor", "Cy3,Cy5", "I_D,I_A", "Id,Ia", "DD,DA"])
    def test_by_name(self, parse, as_text, molecule, names):
        donor, acceptor = np.round(molecule())
        (trace,) = parse(as_text(acceptor, donor, header=",".join(names.split(",")[::-1])))
        assert_allclose(trace.values, acceptor / (donor + acceptor))
        assert list(trace.channels) == ["donor", "acceptor"]

    def test_efficiency_without_light_is_missing(self, parse):
        (trace,) = parse("donor,acceptor\n1,3\n0,0\n-2,2\n1,1\n")
        assert_array_equal(trace.values, [0.75, np.nan, np.nan, 0.5])

    def test_several_molecules_under_group_names(self, parse, as_text, molecule):
        header = ",mol A,,mol B,\ntime,donor,acceptor,donor,acceptor"
        data = parse(as_text(SECONDS, *molecule(), *molecule(), header=header))
        assert [trace.name for trace in data] == ["mol A", "mol B"]
        assert (
            data.description
            == "2 molecules of 120 points, donor and acceptor, time in steps of 0.05"
        )

    def test_vbfret_pairs_with_zero_padding(self, parse, as_text, molecule):
        short = np.pad(molecule(70), ((0, 0), (0, 50)))
        data = parse(as_text(*molecule(), *short, separator=" "), "traces.dat")
        assert [len(trace) for trace in data] == [120, 70]

    def test_hammy_path(self, parse, as_text, molecule):
        donor, acceptor = molecule()
        ratio = np.round(acceptor / (donor + acceptor), 4)
        (trace,) = parse(as_text(SECONDS, donor, acceptor, ratio, np.round(ratio)), "1path.dat")
        assert_array_equal(trace.values, ratio)

    def test_three_unnamed_columns_are_ambiguous_either_way(self, parse, as_text, molecule, noisy):
        paired = as_text(SECONDS, *molecule())
        apart = as_text(SECONDS, noisy() + 5, noisy(MOTOR))
        assert (len(parse(paired)), len(parse(apart))) == (1, 2)
        assert all("donor and acceptor" in parse(text).doubts[0] for text in (paired, apart))
        assert len(parse(paired, pairing="separate")) == 2
        swapped = parse(paired, pairing="acceptor-donor")
        assert_allclose(swapped[0].values, 1 - parse(paired)[0].values)
        assert not swapped.doubts

    def test_one_colour_as_the_signal(self, parse, as_text, molecule):
        (trace,) = parse(as_text(*molecule(), header="don,acc"), signal="Acceptor")
        assert_array_equal(trace.values, trace.channels["acceptor"])


class TestPadding:
    @pytest.mark.parametrize("filler", ["", "NaN", "0"])
    def test_is_removed(self, parse, as_text, noisy, filler):
        text = as_text(noisy(), [*noisy()[:50], *[filler] * 70], header="a,b")
        assert [len(trace) for trace in parse(text)] == [120, 50]
        assert [len(trace) for trace in parse(text, padding="keep")] == [120, 120]

    def test_samples_with_scattered_gaps_stay_aligned(self, parse):
        assert {len(trace) for trace in parse("p,q\n5,1\nNA,4\n3,2\n7,NA\n")} == {4}

    def test_bleaching_to_zero_is_not_padding(self, parse, as_text, rng, noisy):
        columns = noisy(), BLEACHING, rng.poisson(20 * BLEACHING), 0.7 * BLEACHING
        assert {len(trace) for trace in parse(as_text(*columns, header="p,q,r,u"))} == {120}


class TestCorrections:
    def test_frame_time_keeps_gaps(self, parse):
        (trace,) = parse("frame,y\n0,5\n1,3\n4,6\n", frame_time=20, time_unit="ms")
        assert (trace.time.tolist(), trace.time_unit) == ([0, 20, 80], "ms")

    def test_columns_by_name_or_number(self, parse, as_text, noisy):
        text = as_text(SECONDS, noisy(), MOTOR, header="when,y,z")
        assert [trace.name for trace in parse(text, time_column="none")] == ["when", "y", "z"]
        assert_array_equal(parse(text, time_column=3, signal="Y")[0].time, MOTOR)
        assert len(parse(text, id_column="z")) == 6

    @pytest.mark.parametrize(
        ("options", "reason"),
        [
            ({"signal": "w"}, "no column 'w'; choose from t and y"),
            ({"layout": "diagonal"}, "one of columns, rows, stacked"),
            ({"frame_time": 0}, "above 0"),
            ({"pairing": "donor-acceptor"}, "in pairs"),
            ({"encoding": "runes"}, "cp1252"),
            ({"sheet": "a"}, "not a reading option"),
        ],
    )
    def test_impossible_ones_say_why(self, parse, options, reason):
        with pytest.raises(InputError, match=reason):
            parse("t,y\n0,1\n1,5\n2,3\n", **options)

    def test_rows_out_of_order_are_sorted_with_a_word(self, parse):
        data = parse("time,y\n2,7\n1,5\n0,3\n")
        assert values_of(data) == [[3, 5, 7]]
        assert "sorted" in data.doubts[0]
