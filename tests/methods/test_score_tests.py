import numpy as np
import pytest
from scipy.signal import lfilter

from segcore.inference.score_tests import shows_no_sign
from segcore.inference.selection import ModelSpec

EDGES, GROUPS = np.arange(0, 1001, 100), np.arange(10) % 2
NOISES = {
    ModelSpec(filtered=True): lambda random: lfilter([1], [1, -0.15], random.normal(size=1000)),
    ModelSpec(outliers=True): lambda random: random.standard_t(6, 1000),
    ModelSpec(noise="own"): lambda random: random.normal(0, np.repeat(1 + 0.25 * GROUPS, 100)),
}


@pytest.mark.parametrize("spec", NOISES)
def test_a_model_is_tried_on_its_own_noise_and_seldom_on_white(spec):
    random = np.random.default_rng(0)

    def skipped(draw):
        return np.mean([shows_no_sign(spec, ModelSpec(), draw(), EDGES, GROUPS) for _ in range(50)])

    assert skipped(lambda: NOISES[spec](random)) == 0
    assert skipped(lambda: random.normal(size=1000)) > 0.6


def test_a_spike_that_was_given_a_segment_still_speaks_for_outliers():
    residuals, edges = np.tile([-1.0, 1.0], 500), np.array([0, 500, 501, 1000])
    assert not shows_no_sign(ModelSpec(outliers=True), ModelSpec(), residuals, edges, np.arange(3))
