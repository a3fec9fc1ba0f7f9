from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from segcore.inference.score_tests import Idealised, shows_no_sign
from segcore.inference.selection import ModelSpec
from segcore.methods.screening import returns_locally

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
        fits = [Idealised(draw(), EDGES, GROUPS, np.zeros(2)) for _ in range(50)]
        return np.mean([shows_no_sign(spec, ModelSpec(), fit) for fit in fits])

    assert skipped(lambda: NOISES[spec](random)) == 0
    assert skipped(lambda: random.normal(size=1000)) > 0.6


@pytest.mark.parametrize(("height", "is_spike"), [(9.0, True), (2.0, False)])
def test_a_lone_brief_segment_among_many_is_a_spike_only_beyond_all_levels(height, is_spike):
    edges = np.insert(np.arange(0, 1001, 40), 3, 81)
    levels = np.insert(np.arange(25) % 2 * 4.0, 2, height)
    values = np.repeat(levels, np.diff(edges)) + np.tile([-1.0, 1.0], 500)
    fit = Idealised(values, edges, np.arange(26), levels)
    assert shows_no_sign(ModelSpec(outliers=True), ModelSpec(), fit) != is_spike


@pytest.mark.parametrize("richer", [{"blurred": True}, {"states": 3}])
def test_blur_and_a_further_level_are_tried_when_there_and_seldom_otherwise(richer):
    random, known = np.random.default_rng(0), ModelSpec("recurring", states=2)
    sharp = np.repeat(6.0 * GROUPS, 100)
    other = sharp + 0.8 * (np.arange(1000) // 100 == 3)
    if "blurred" in richer:
        other = sharp - 0.3 * np.diff(sharp, prepend=0)

    def skipped(signal):
        draws = signal + random.normal(size=(50, 1000))
        fits = [Idealised(values, EDGES, GROUPS, np.array([0.0, 6.0])) for values in draws]
        return np.mean([shows_no_sign(replace(known, **richer), known, fit) for fit in fits])

    assert skipped(other) == 0 and skipped(sharp) > 0.5


def test_states_on_a_drift_surely_return_and_independent_levels_do_not():
    random = np.random.default_rng(0)
    free = random.normal(0, 3, (200, 150))
    states = 4.0 * (np.cumsum(random.integers(1, 3, (200, 150)), axis=1) % 3)
    states += np.cumsum(random.normal(0, 0.2, states.shape), axis=1)
    assert np.mean([returns_locally(each, surely=True) for each in free]) < 0.02
    assert all(returns_locally(each, surely=True) for each in states)
