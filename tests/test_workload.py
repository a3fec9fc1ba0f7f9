import pytest

from segcore import InputError, workload
from segcore.methods.registry import METHODS


@pytest.mark.parametrize("method", METHODS)
def test_ordinary_work_is_allowed(method):
    assert workload.is_allowed(workload.of_fits([10**6], method, {}))
    assert workload.is_allowed(workload.of_fits([500] * 500, method, {}))
    assert workload.is_allowed(workload.of_refits(workload.SWEEP_FITS, 20_000, method, {}))


def test_a_refusal_names_a_method_that_would_be_allowed():
    with pytest.raises(InputError, match=r"about \d+ minutes.*Norm-B.*command line"):
        workload.check(workload.of_fits([500] * 10_000, "auto", {}))
    workload.check(workload.of_fits([500] * 10_000, "norm-b", {}))


def test_no_method_is_offered_where_none_would_do():
    with pytest.raises(InputError, match=r"started\. Crop the trace"):
        workload.check(workload.of_fits([10**8], "auto", {}))


def test_passes_of_learning_count():
    assert not workload.is_allowed(workload.of_fits([10**6], "transcripts", {"passes": 50}))


def test_the_allowance_can_be_changed(monkeypatch):
    cost = workload.of_analysis("cohort", [100_000] * 20)
    workload.check(cost)
    monkeypatch.setenv(workload.GIGABYTES_VARIABLE, "0.01")
    with pytest.raises(InputError, match=r"GB of memory.*--most-gigabytes"):
        workload.check(cost)
