"""The criterion against the paper's own X and Σ, and the search against exhaustive search."""

import math
from itertools import combinations, product

import numpy as np
import pytest

from segcore import segment_cohort
from segcore.cohort.mixture import MixtureSearch
from segcore.cohort.sums import Sums
from segcore.methods import bic

PRIORS = ["shared", "per-break", "poisson"]
PLAIN = {"noise": 1, "robust": False}


def carrier_prior(counts, samples, prior, most=1.0):
    total = 0.0
    for count in counts:
        chance = count / samples if prior == "per-break" else np.mean(counts) / samples
        if prior == "poisson":
            total += count * math.log(chance) - samples * chance
        else:
            chance = min(chance, most)
            total += math.log(chance**count * (1 - chance) ** (samples - count))
    return total


def bic_of(likelihood, squares, counts, shape, prior, ends):
    """(5.5) or (5.8), and the same with the safeguard."""
    (samples, probes), shifts, breaks = shape, sum(counts), ends * len(counts)
    common = (
        likelihood
        - shifts / 2 * max(math.log(2 * likelihood / shifts), 0)
        - shifts / 2
        - math.log(math.comb(probes, breaks))
        - breaks * (1.5 - 2.2703628)
    )
    paper = common - ends * np.log(squares).sum() + carrier_prior(counts, samples, prior)
    guarded = common - ends * np.log(np.maximum(squares, 1)).sum()
    return paper, guarded + carrier_prior(counts, samples, prior, 0.5)


def mixture_bic(values, breaks, carriers, prior):
    """Σ is block diagonal, with one block (3.1) for each sample."""
    probes, likelihood, squares = values.shape[1], 0.0, np.zeros(len(breaks))
    for row, own in zip(values, carriers.T, strict=True):
        t, running = np.asarray(breaks)[own], np.concatenate([[0], np.cumsum(row)])
        x = t * running[-1] / probes - running[t]
        delta = np.linalg.solve(np.minimum.outer(t, t) * (1 - np.maximum.outer(t, t) / probes), x)
        likelihood += x @ delta / 2
        squares[own] += delta**2
    return bic_of(likelihood, squares, carriers.sum(axis=1), values.shape, prior, 1)


def papers_part(search):
    return search.criterion.terms(search.totals[None])[0, :4].sum()


def searched(values, prior):
    return MixtureSearch(Sums.of(values, np.array([0, values.shape[1]])), prior)


@pytest.mark.parametrize("prior", PRIORS)
def test_any_model_reached_by_any_edits_scores_as_in_the_paper(prior):
    random = np.random.default_rng(0)
    values = random.normal(size=(4, 14)).cumsum(axis=1) / 2
    search, carried = searched(values, prior), np.zeros((14, 4), dtype=bool)
    for cut, row in zip(
        random.choice([1, 4, 5, 9, 13], 60), random.integers(4, size=60), strict=True
    ):
        search.apply([(cut, np.array([row]))])
        carried[cut, row] ^= True
        if (breaks := np.flatnonzero(carried.any(axis=1))).size:
            paper, guarded = mixture_bic(values, breaks, carried[breaks], prior)
            assert papers_part(search) == pytest.approx(paper, abs=1e-5)
            assert search.value == pytest.approx(guarded, abs=1e-5)


def pulses():
    values = np.random.default_rng(1).normal(size=(6, 90))
    values[:2, 20:35] += [[3], [-4]]
    values[1:4, 60:70] += 3
    return values


@pytest.mark.parametrize("prior", PRIORS)
def test_the_result_and_each_contribution_are_the_papers(prior):
    values = pulses()
    fit = segment_cohort(values, carrier_prior=prior, **PLAIN)
    whole = mixture_bic(values, fit.breaks, fit.carriers, prior)[0]
    assert fit.breaks.size == 4
    assert fit.criterion == pytest.approx(whole)
    for number, contribution in enumerate(fit.contributions):
        rest = np.arange(4) != number
        without = mixture_bic(values, fit.breaks[rest], fit.carriers[rest], prior)[1]
        assert contribution == pytest.approx(whole - without)


@pytest.mark.parametrize("prior", PRIORS)
def test_the_baseline_model_is_the_papers(prior):
    values = pulses()
    fit = segment_cohort(values, model="baseline", carrier_prior=prior, **PLAIN)
    centred = values - fit.samples[["baseline"]].to_numpy()
    changed = fit.segments[fit.segments["call"] != "neutral"]
    likelihood, squares, counts = 0.0, [], []
    for (start, stop), group in changed.groupby(["start", "stop"]):
        rows = [int(name.split()[1]) - 1 for name in group["sample"]]
        x = centred[rows, start:stop].sum(axis=1)
        likelihood += x @ x / (stop - start) / 2
        squares.append(x @ x / (stop - start) ** 2)
        counts.append(len(rows))
    assert fit.intervals["carriers"].tolist() == counts == [2, 3]
    assert fit.criterion == pytest.approx(bic_of(likelihood, squares, counts, (6, 90), prior, 2)[0])


def test_one_sample_scores_as_bic1():
    values = pulses()[:1]
    search = searched(values, "shared")
    search.apply([(20, np.array([0])), (35, np.array([0]))])
    single = sum(bic.terms("bic1", values[0], np.array([20, 35]), 1.0).values())
    assert papers_part(search) == pytest.approx(single)


def test_the_path_adds_up_climbs_and_ends_with_a_refusal():
    fit = segment_cohort(pulses())
    terms = fit.path.loc[:, "likelihood":"safeguard"]
    assert terms.sum(axis=1).to_numpy() == pytest.approx(fit.path["criterion"].to_numpy())
    *climb, refused = fit.path["criterion"]
    assert climb[0] == 0 and (np.diff(climb) > 0).all()
    assert refused < climb[-1] == pytest.approx(fit.criterion)
    assert fit.path["move"].iloc[-1] == "refused"


def exhaustive(values, prior):
    """The best of all models with any number of breaks, for two samples."""
    probes = values.shape[1]
    subsets = np.array(list(product([False, True], repeat=probes - 1)))
    gains, squares = np.zeros((2, len(subsets))), np.zeros((2, *subsets.shape))
    for (row, own), (number, subset) in product(enumerate(values), enumerate(subsets)):
        means, lengths, _ = bic.segment_means(own, np.flatnonzero(subset) + 1)
        gains[row, number] = lengths @ (means - own.mean()) ** 2 / 2
        squares[row, number, subset] = np.diff(means) ** 2
    best = 0.0
    for first, second in product(range(len(subsets)), repeat=2):
        likelihood = gains[0, first] + gains[1, second]
        counts = subsets[first].astype(int) + subsets[second]
        # No penalty is positive, and each shift costs at least ½.
        if likelihood - counts.sum() / 2 + 0.78 * np.count_nonzero(counts) > best and counts.any():
            sizes = (squares[0, first] + squares[1, second])[counts > 0]
            value = bic_of(likelihood, sizes, counts[counts > 0].tolist(), values.shape, prior, 1)[
                1
            ]
            best = max(best, value)
    return best


@pytest.mark.parametrize("prior", PRIORS)
def test_the_search_finds_the_best_model_of_tiny_cohorts(prior):
    gaps = []
    for seed, ends in enumerate(combinations(range(1, 6), 2)):
        random = np.random.default_rng(seed)
        values = random.normal(size=(2, 6))
        values[:, slice(*ends)] += random.choice([-6, 0, 4, 8], (2, 1))
        fit = segment_cohort(values, carrier_prior=prior, **PLAIN)
        gaps.append(exhaustive(values, prior) - fit.criterion)
    assert min(gaps) > -1e-5
    assert np.mean(np.array(gaps) < 1e-5) >= 0.9
