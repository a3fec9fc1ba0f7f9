import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pages.parts.cache import Cache, trace_key
from pages.parts.stops import stops
from pages.parts.workspace import Workspace
from segcore import Dataset, Trace
from segcore.methods.registry import METHODS


def test_the_cache_drops_the_least_recently_used():
    cache, made = Cache(most_bytes=2000), []
    for key in "abacab":
        cache.get(key, lambda key=key: made.append(key) or np.zeros(100))
    assert made == list("abcb")


def test_overlapping_requests_compute_once():
    cache, made = Cache(most_bytes=2000), []

    def make():
        made.append(time.sleep(0.02))
        return len(made)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: cache.get("key", make), range(4))) == [1] * 4


def test_the_key_of_a_trace_sees_a_single_point():
    values = np.zeros(200_000)
    before = trace_key(Trace(values))
    values[123_457] = 1
    assert trace_key(Trace(values)) != before


@pytest.mark.parametrize("values", [[0.0], [1e-12, 3e-12], [1e9, 1e9 + 1], [np.nan]])
def test_sliders_stop_only_at_allowed_values(values):
    for method in METHODS.values():
        for setting in method.settings:
            if setting.kind in ("number", "integer"):
                found = stops(setting, Trace(values))
                assert 2 <= len(found) <= 300
                assert [setting.checked(value) for value in found] == found


def test_new_data_drop_only_the_settings_that_had_units():
    workspace = Workspace(Dataset([[1, 2]]), "old", method="norm-a")
    workspace.settings.update(l0=3.0, mu0=500.0)
    revision = workspace.revision
    workspace.load(Dataset([[3, 4]]), "new")
    assert workspace.settings == {"l0": 3.0}
    assert workspace.revision != revision
