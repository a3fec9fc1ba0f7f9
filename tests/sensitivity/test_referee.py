import numpy as np
import pytest

import segcore
from segcore import InputError, simulate
from segcore.io.export import csv_bytes
from segcore.io.own_outputs import is_own_output
from segcore.sensitivity import Choice, compare, prior_map, sweep
from segcore.simulate import experiments
from segcore.simulate.examples import EXAMPLES
from segcore.simulate.request import Simulation


def test_with_a_learned_length_the_winner_is_near_the_truth():
    trace = simulate.du(1, seed=11)
    published, learned = sweep(trace), sweep(trace, mean_length="learn")
    assert published.trials[published.best].steps.size > 50 and published.winner is None
    assert abs(learned.trials[learned.winner].steps.size - 10) <= 2 and not learned.unfairness
    assert "every 50 points" in sweep(trace, values=[1, 2], mean_length=50).caution


def test_sweeping_the_length_itself_is_fair():
    result = sweep(simulate.du(1), "mean_length", [2, 40, 500], mean_length="learn")
    assert result.winner == result.current and 20 < result.current < 80


def test_a_winner_that_follows_the_noise_is_doubted():
    result = sweep(
        np.sin(np.arange(300) / 3), values=[0.003, 0.03, 30], mean_length="learn", kappa0=0.02
    )
    assert "every few points" in result.caution


def test_a_comparison_and_a_map_name_a_winner_only_then():
    trace, presets = EXAMPLES["enzyme"].make(), ["norm-b", "norm-c"]
    assert "no winner" in compare(trace, presets).verdict
    fair = compare(trace, [*presets, "mbic"], mean_length="learn")
    assert "favours" in fair.verdict and fair.table["count_error"].abs().max() <= 2
    short = simulate.steps([0, 3], 20)
    assert prior_map(short).caution and not prior_map(short, mean_length="learn").caution


def test_a_fit_that_was_handed_its_baseline_is_no_rival():
    trace = Simulation(
        "steps", {"levels": (0, 1), "noise": 0.2, "lengths": (150,), "drift": 12}
    ).make()
    result = compare(trace, ["auto", Choice("norm-c", {"baseline": "yes"})], mean_length="learn")
    assert result.table["log10_bayes_factor"].isna().all()


def test_the_average_is_the_mixture_of_the_posteriors():
    trace, values = experiments.array_cgh(seed=1), [120, 200, 500]
    average = sweep(trace, "mean_length", values).average
    fits = [segcore.segment(trace, "norm-a", mean_length=value) for value in values]
    weights = np.exp([fit.log_evidence - fits[0].log_evidence for fit in fits])
    weights /= weights.sum()
    assert average.priors["weight"].tolist() == pytest.approx(weights) and weights.max() < 0.9
    assert average.break_probability == pytest.approx(weights @ [f.break_probability for f in fits])
    assert average.curve == pytest.approx(weights @ [fit.curve for fit in fits])
    squares = weights @ [fit.curve_sd**2 + fit.curve**2 for fit in fits]
    assert average.curve_sd**2 == pytest.approx(squares - average.curve**2)
    assert all(is_own_output("a.csv", csv_bytes(each)) for each in (average.points, average.priors))
    with pytest.raises(InputError, match="no evidence"):
        _ = sweep(trace, "sigma", [0.1, 0.2], "mbic").average


def test_the_average_over_the_map_is_the_mixture_of_its_cells():
    values = segcore.simulate.steps((0, 3, 1), 8).values
    average = prior_map(values, mean_length=8).average
    cells = average.priors[["mu0", "l0"]].to_dict("records")
    fits = [segcore.segment(values, "norm-a", mean_length=8, **cell) for cell in cells[60:72]]
    weights = average.priors["weight"]
    assert len(cells) == 132 and weights.sum() == pytest.approx(1) and weights.max() < 0.5
    assert np.diff(np.log(weights[60:72])) == pytest.approx(np.diff([f.log_evidence for f in fits]))
    rows = [
        sweep(values, "l0", row["l0"], mean_length=8, mu0=mu0).average
        for mu0, row in average.priors.groupby("mu0")
    ]
    shares = average.priors.groupby("mu0")["weight"].sum().to_numpy()
    for name in ("curve", "break_probability"):
        mixed = shares @ [getattr(row, name) for row in rows]
        assert getattr(average, name) == pytest.approx(mixed, abs=1e-5)
    assert is_own_output("a.csv", csv_bytes(average.priors))


def test_a_map_whose_best_prior_is_on_its_edge_says_so():
    grid = prior_map(segcore.simulate.steps((0, 300), 10).values, mean_length="learn")
    assert grid.best["l0"] == 0.02 and "end of the range" in grid.caution
