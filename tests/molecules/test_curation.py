import json

import numpy as np
import pytest

import segcore
from segcore import Curation, Dataset, InputError, simulate
from tests.molecules.made import bleaching_pair, fret_pair


def cropped(trace):
    return Curation().apply(Dataset([trace]))[0]


def test_fret_ends_where_the_donor_bleaches_unless_that_is_switched_off():
    data = Dataset([bleaching_pair()])
    assert len(Curation().apply(data)[0]) == 400
    assert Curation(crop_bleaching=False).apply(data)[0] is data[0]
    assert "One trace was cropped automatically" in Curation().describe(data)


def test_fret_ends_where_the_acceptor_bleaches():
    trace = fret_pair(np.repeat([0.7, 0.3, 0.7, 0.02], [50, 50, 50, 100]))
    assert len(cropped(trace)) == 150


def test_a_low_state_that_was_visited_before_is_not_bleaching():
    trace = fret_pair(np.repeat([0.7, 0.05, 0.7, 0.05], [50, 40, 50, 100]))
    assert cropped(trace) is trace


def test_direct_excitation_settles_whether_the_acceptor_lives():
    efficiency, glow = np.repeat([0.7, 0.02], 100), np.random.default_rng(1).normal(0, 50, 200)
    assert len(cropped(fret_pair(efficiency, Iaa=glow + 900))) == 200
    assert len(cropped(fret_pair(efficiency, Iaa=glow + np.repeat([900, 0], 100)))) == 100


def test_a_blink_is_a_gap_and_a_late_flash_is_cut_off():
    brightness = np.repeat([1000, 0, 1000, 0, 1000, 0], [100, 8, 92, 30, 4, 40])
    trace = cropped(fret_pair(np.full(brightness.size, 0.5), brightness))
    assert len(trace) == 200
    assert np.flatnonzero(np.isnan(trace.values)).tolist() == list(range(100, 108))


def test_a_dim_trace_and_one_that_is_not_fret_are_left_whole():
    for trace in (fret_pair(np.full(3000, 0.5), noise=220), simulate.bleaching()):
        assert len(cropped(trace)) == len(trace)


def test_corrections_recover_the_true_efficiency():
    donor = 600 / 1.5
    channels = {"donor": [donor + 30] * 20, "acceptor": [400 + 0.1 * donor + 50] * 20}
    data = Dataset([segcore.Trace([0.5] * 20, channels=channels, quantity="FRET efficiency")])
    curation = Curation(donor_background=30, acceptor_background=50, leakage=0.1, gamma=1.5)
    assert curation.apply(data)[0].values == pytest.approx(0.4)


def test_dropping_and_cropping_by_hand_can_be_taken_back():
    data = Dataset([simulate.steps(), simulate.motor()])
    curation = Curation().keeping([1], False).cropping(0, (90, 145))
    (trace,) = curation.apply(data)
    assert trace.time[[0, -1]].tolist() == [90, 144]
    assert trace.truth.breaks.tolist() == [10, 50]
    assert curation.keeping([1]).cropping(0, None) == Curation()


def test_round_trip_through_json():
    curation = Curation(dropped={np.int64(3)}, crops={2: (1, 9)}, crop_bleaching=False, gamma=2)
    again = Curation.from_json(json.loads(json.dumps(curation.to_json())))
    assert (again, hash(again)) == (curation, hash(curation))


@pytest.mark.parametrize(
    "saved",
    [{"gamma": 0}, {"leakage": 1}, {"crops": {"0": [5, 5]}}, {"crops": [1]}, {"gamma": "a"}],
)
def test_impossible_choices_are_refused(saved):
    with pytest.raises(InputError):
        Curation.from_json(saved)


def test_public_traces(real_data):
    (bleached,) = Curation().apply(segcore.read(real_data / "formats/deepfret/Trace.txt"))
    assert len(bleached) == pytest.approx(28, abs=1)
    assert Curation().describe(segcore.read(real_data / "kinsoft/level2")) == ""
