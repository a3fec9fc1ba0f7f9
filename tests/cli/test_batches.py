import json
import socket
import sys

import numpy as np
import pandas as pd
import pytest

import segcore
from segcore.batch import cluster


@pytest.fixture
def traces(tmp_path):
    noise = np.random.default_rng(0).normal(size=(80, 4))
    table = pd.DataFrame(np.repeat([0, 6, 0, 6], 20)[:, None] + noise, columns=list("abcd"))
    table.to_csv(tmp_path / "traces.csv", index=False)
    return tmp_path / "traces.csv", "--pairing", "separate", "--json"


def test_pooling_gives_all_traces_the_same_states(cli, traces):
    fits = json.loads(cli("segment", *traces, "-m", "states", "--pool", "-j", 1).out)
    assert len(fits) == 4
    assert len({tuple(fit["settings"]["state_levels"]) for fit in fits}) == 1


def local_cluster(distributed):
    return distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_dask_cluster_gives_identical_results(cli, traces):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    with local_cluster(distributed) as local:
        command = "segment", *traces, "--table", "points"
        there = cli(*command, "--scheduler", local.scheduler_address)
        tasks = local.scheduler.n_tasks
    assert (there.code, tasks) == (0, 4)
    assert there.out == cli(*command).out


def test_a_scheduler_that_does_not_answer_is_named(cli, traces, monkeypatch):
    pytest.importorskip("distributed", reason="needs the dask extra")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        code, out, err = cli("segment", *traces, "--scheduler", address)
    assert (code, out) == (2, "")
    assert address in err.splitlines()[-1]


def test_without_dask_the_fix_is_named(cli, traces, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, err = cli("segment", *traces, "--scheduler", "unused")
    assert code == 2 and "pip install" in err


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_batch_ends_with_its_results_when_the_last_worker_has_gone(monkeypatch):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    monkeypatch.setattr(cluster, "DESERTED_SECONDS", 0.5)
    traces = [segcore.simulate.steps(seed=seed) for seed in range(20)]
    with (
        local_cluster(distributed) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):

        def desert(done, total):
            if done == 1:
                local.sync(local.workers[0].close)

        batch = segcore.segment_many(traces, "mbic", client, progress=desert)
    assert (len(batch.fits), len(batch.failures)) == (1, 19)
    assert "lost its last worker" in batch[-1].reason
