import numpy as np
import pytest

from segcore import InputError, simulate


@pytest.mark.parametrize("chromosomes", [1, 3])
def test_breaks_are_shared_apart_and_seeded(chromosomes):
    data = simulate.cohort(chromosomes=chromosomes, seed=4)
    breaks = np.unique(np.concatenate([trace.truth.breaks for trace in data]))
    walls = [piece.start for piece in data[0].pieces]
    assert breaks.size == 10 and np.diff(np.union1d(breaks, walls)).min() >= 30
    assert np.std([trace.values - trace.truth.signal for trace in data]) == pytest.approx(0.2, 0.02)
    assert simulate.cohort(chromosomes=chromosomes, seed=4)[5].digest == data[5].digest


def test_too_many_changes_are_refused():
    with pytest.raises(InputError, match="do not fit"):
        simulate.cohort(probes=200)
