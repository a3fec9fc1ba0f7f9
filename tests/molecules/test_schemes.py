import numpy as np
import pytest

from segcore import InputError, Scheme, fit_kinetics, simulate
from segcore.hmm.identifiability import free_rates, identifiable
from segcore.hmm.scheme import Topology
from segcore.hmm.scheme_search import small_schemes

CHAIN = np.array([[0, 0.5, 0], [0.4, 0, 4], [0, 3, 0]])
LOOP = [(0, 1), (1, 2), (0, 2)]


def molecules(levels, rates, count=8, first=0, **more):
    return [simulate.markov(levels, rates, seed=first + seed, **more) for seed in range(count)]


@pytest.fixture(scope="module")
def chain():
    return molecules((0.3, 0.3, 0.7), CHAIN, points=2000)


def covers(result, truth):
    low, high = np.moveaxis(result.rate_intervals, -1, 0)
    return ((low <= truth) & (truth <= high)).all()


def test_a_hidden_state_is_found_and_the_rates_are_its_means(chain):
    counts = []
    result = fit_kinetics(chain, progress=lambda done, total: counts.append(done))
    hidden, member = result.hidden, np.array([[1, 0], [1, 0], [0, 1]])
    assert (result.states, hidden.states, result.heterogeneity) == (2, 3, "dynamic")
    flux = member.T @ (hidden.occupancy[:, None] * hidden.rates) @ member
    assert result.rates[0, 1] == pytest.approx(flux[0, 1] / result.occupancy[0])
    assert covers(result, np.array([[0, 4 / 1.8], [3, 0]]))
    # A chain and a fork of three states are equivalent.
    assert result.schemes["log_evidence"][:2].tolist() == pytest.approx([0, 0], abs=0.2)
    assert "fit alike" in hidden.warnings[0]
    assert counts == list(range(1, len(counts) + 1))
    assert len(counts) > 5


def test_a_given_scheme_keeps_its_numbering(chain):
    order = [2, 0, 1]
    result = fit_kinetics(chain, scheme=Scheme([1, 0, 0], [(1, 2), (2, 0)]))
    assert result.levels == pytest.approx([0.7, 0.3, 0.3], abs=0.01)
    assert covers(result, CHAIN[np.ix_(order, order)])
    assert result.rates[0, 1] == 0
    assert len(result.tables["Rates"]) == 4
    # Its equivalent is a rival, but not itself under other numbers.
    assert result.schemes["states"].tolist().count(3) == 2
    assert "fit alike" in result.warnings[0]


def test_rates_that_no_data_can_fix_are_not_shown(chain):
    result = fit_kinetics(chain, scheme=Scheme([0, 0, 1], LOOP))
    assert result.rate_intervals[0, 1].tolist() == [0, np.inf]
    assert result.tables["Rates"]["Rate (per s)"].isna().all()
    assert "cannot be told" in result.warnings[0]


def test_a_scheme_with_a_level_too_many_is_fitted_and_doubted():
    data = molecules((0.3, 0.7), (2, 3), 6, points=500)
    result = fit_kinetics(data, scheme=Scheme([0, 1, 2], [(0, 1), (1, 2)]))
    assert "fewer levels" in result.warnings[0]


def test_one_way_links_and_detailed_balance():
    data = molecules((0.1, 0.5, 0.9), (3, 0, 0, 2, 4, 0), 4)
    cycle = fit_kinetics(data, scheme=Scheme([0, 1, 2], one_way=[(0, 1), (1, 2), (2, 0)]))
    assert covers(cycle, np.array([[0, 3, 0], [0, 0, 2], [4, 0, 0]]))
    balanced = fit_kinetics(data, scheme=Scheme([0, 1, 2], LOOP, detailed_balance=True))
    around = [0, 1, 2], [1, 2, 0]
    assert balanced.rates[around].prod() == pytest.approx(balanced.rates.T[around].prod())
    assert "Another scheme fits better" in balanced.warnings[0]


@pytest.mark.parametrize("others", [(0.5, 0.5), (0, 4)])
def test_molecules_that_differ_are_told_from_states_that_interconvert(others):
    result = fit_kinetics(molecules((0.3, 0.7), (4, 4)) + molecules((0.3, 0.7), others, 5, 8))
    assert result.heterogeneity == "static"
    assert result.levels == pytest.approx([0.3, 0.7], abs=0.01)


def test_instants_keep_the_rates_of_one_state_a_level():
    result = fit_kinetics(molecules((0.3, 0.7), (5, 25), blur=False))
    assert not result.blurred
    assert covers(result, np.array([[0, 5], [25, 0]]))


@pytest.mark.parametrize("levels", [(0, 0, 1), (0, 0, 1, 1), (0, 0, 0, 1, 1)])
def test_two_levels_fix_at_most_2ab_rates(levels):
    everything = Topology.linked(levels, zip(*np.triu_indices(len(levels), 1), strict=True))
    assert free_rates(everything) == 2 * levels.count(0) * levels.count(1)
    assert identifiable(Topology.connected(levels)).all()


def test_the_small_schemes_are_each_listed_once():
    assert [scheme.text for scheme in small_schemes((0, 0, 1))] == ["2–1–3", "1–3–2"]
    assert sum(len(scheme.links) == 3 for scheme in small_schemes((0, 0, 1, 1))) == 6


def test_a_scheme_reads_back_from_its_text():
    scheme = Scheme([0, 0, 1, 1], [(0, 3)], one_way=[(0, 1), (1, 2), (2, 0)])
    assert Scheme.from_text("1,1,2,2", scheme.topology.text) == scheme


@pytest.mark.parametrize(
    ("levels", "links", "more", "words"),
    [
        ([0, 0], [(0, 1)], {}, "one level"),
        ([0, 2], [(0, 1)], {}, "skipped"),
        ([0, 1], [(0, 2)], {}, "lacks"),
        ([0, 1], [(0, 1), (1, 1)], {}, "itself"),
        ([0, 1, 1], [(0, 1)], {}, "falls apart"),
        ([0, 0.5], [(0, 1)], {}, "whole number"),
        ([0, 1], (0, 1), {}, "pairs"),
        ([0, 1], [], {"one_way": [(0, 1)], "detailed_balance": True}, "one-way"),
    ],
)
def test_an_impossible_scheme(levels, links, more, words):
    with pytest.raises(InputError, match=words):
        Scheme(levels, links, **more)
