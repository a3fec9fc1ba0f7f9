import io

import pandas as pd
import pytest

import segcore
from segcore import simulate
from segcore.simulate.catalogue import SIMULATORS
from segcore.simulate.request import Simulation


@pytest.mark.parametrize("name", SIMULATORS)
def test_what_is_written_reads_back_as_what_was_simulated(cli, tmp_path, name):
    data, truth = tmp_path / "data.csv", tmp_path / "truth.csv"
    flags = "--seed", 4, "--traces", 2, "--outliers", 0.02, "-o", data, "--truth", truth
    assert cli("simulate", name, *flags).code == 0
    second = Simulation(name, {"outliers": 0.02}, 5).make()
    read = segcore.read(data)
    assert len(read) == 2 and read[1].time_unit == second.time_unit
    assert read[1].values == pytest.approx(second.values)
    starts = pd.read_csv(truth).groupby("trace")["start"].agg(list).iloc[1]
    assert starts == [0, *second.truth.breaks]


def test_flags_reach_the_simulator(cli):
    flags = ["--levels", "0,1,3", "--rates", "1,0,2,2,0,1", "--blur", "off", "--noise", "0.1"]
    printed = pd.read_csv(io.StringIO(cli("simulate", "markov", *flags).out))
    made = simulate.markov([0, 1, 3], [1, 0, 2, 2, 0, 1], blur=False, noise=0.1)
    assert printed["Signal"].to_numpy() == pytest.approx(made.values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["staircase"], "choose one of"),
        (["scenario-1", "--noise", "0.3"], "equal, unequal, poisson"),
        (["motor", "--rates", "1,2"], "no setting rates"),
        (["motor", "--points", "1e12"], "at most"),
        (["steps", "--levels", "a,b"], "numbers such as"),
        (["hutter", "--filter", "1"], "under 1"),
        (["hutter", "--seed", "-1"], "seed"),
    ],
)
def test_bad_input_exits_with_a_sentence(cli, arguments, message):
    outcome = cli("simulate", *arguments)
    assert (outcome.code, outcome.out) == (2, "") and message in outcome.err
