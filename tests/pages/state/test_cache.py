import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pages.state.cache import Cache, trace_key
from segcore import Trace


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
