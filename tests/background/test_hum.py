import numpy as np
import pytest

from segcore.background.hum import find_hum
from segcore.background.noise_profile import noise_profile
from segcore.methods.cleaning import first_hum

TIME = np.arange(2000)
NOISE = np.random.default_rng(5).normal(size=2000)


def test_lines_are_found_with_their_harmonics_across_a_gap():
    hum = 2 * np.sin(TIME * 0.21 + 1) + 0.4 * np.sin(TIME * 0.63)
    found = find_hum(np.where((TIME > 50) & (TIME < 70), np.nan, hum + NOISE))
    assert found.frequencies * 2 * np.pi == pytest.approx([0.21, 0.63], abs=1e-3)
    assert np.std(found.signal - hum) < 0.15


@pytest.mark.parametrize("values", [NOISE, np.cumsum(NOISE), TIME / 50 + NOISE, np.ones(2000)])
def test_a_smooth_spectrum_has_no_line(values):
    assert not find_hum(values).frequencies.size


@pytest.mark.parametrize("dwell", [3, 17, 60])
@pytest.mark.parametrize("levels", [(0, 8), (0, 3, 6), (0, 6, 0, 3, 9)])
def test_a_regular_train_of_steps_is_no_hum(levels, dwell):
    assert not first_hum(np.take(levels, TIME // dwell, mode="wrap") + NOISE).signal.any()


def test_a_change_of_the_noise_is_found_and_none_invented():
    assert noise_profile(NOISE).penalty == 0
    variance = noise_profile(NOISE * np.where(TIME < 700, 1, 2)).variance
    assert variance[[0, 650, 750, -1]] == pytest.approx([1, 1, 4, 4], rel=0.2)
