"""The posterior of a tiny trace by listing every segmentation, with SciPy's densities."""

from itertools import combinations, pairwise
from types import SimpleNamespace

import numpy as np
from scipy import integrate, special, stats


def segmentations(size):
    for count in range(size):
        yield from combinations(range(1, size), count)


def enumerate_posterior(values, score, log_prior, given_count=None):
    """`score(points)` gives (log evidence, mean, variance); `log_prior(lengths)` may be −∞."""
    size = len(values)
    scores = {
        (start, end): score(values[start:end][~np.isnan(values[start:end])])
        for start, end in combinations(range(size + 1), 2)
    }
    paths = list(segmentations(size))
    parts = [list(pairwise([0, *path, size])) for path in paths]
    prior = np.array([log_prior([end - start for start, end in part]) for part in parts])
    joint = prior - special.logsumexp(prior)
    joint += [sum(scores[segment][0] for segment in part) for part in parts]
    counts = np.array([len(part) for part in parts])
    count_probability = np.bincount(counts, special.softmax(joint))
    chosen = joint
    if given_count == "likeliest":
        chosen = np.where(counts == count_probability.argmax(), joint, -np.inf)
    weights = special.softmax(chosen)
    probability, mean, square = np.zeros((3, size))
    for weight, path, part in zip(weights, paths, parts, strict=True):
        probability[list(path)] += weight
        for start, end in part:
            _, level, variance = scores[start, end]
            mean[start:end] += weight * level
            square[start:end] += weight * (level**2 + variance)
    return SimpleNamespace(
        log_evidence=special.logsumexp(joint),
        breaks=list(paths[chosen.argmax()]),
        break_probability=probability,
        curve=mean,
        curve_sd=np.sqrt(np.maximum(square - mean**2, 0)),
        count_probability=count_probability,
        weights=dict(zip(paths, weights, strict=True)),
    )


def assert_agrees(fit, expected, tolerance=1e-8):
    assert abs(fit.log_evidence - expected.log_evidence) < tolerance
    for field in ("break_probability", "curve"):
        np.testing.assert_allclose(getattr(fit, field), getattr(expected, field), atol=tolerance)
    np.testing.assert_allclose(fit.curve_sd, expected.curve_sd, atol=max(100 * tolerance, 1e-6))
    counts = fit.count_probability.reindex(range(expected.count_probability.size), fill_value=0)
    np.testing.assert_allclose(counts, expected.count_probability, atol=tolerance)


def normal_score(mu0, sigma0, kappa0, nu0):
    def score(points):
        size = points.size
        scatter = nu0 * sigma0**2 + np.sum((points - mu0) ** 2)
        scatter -= np.sum(points - mu0) ** 2 / (kappa0 + size)
        shape = sigma0**2 * (np.eye(size) + 1 / kappa0)
        density = stats.multivariate_t([mu0] * size, shape, df=nu0).logpdf(points) if size else 0
        level = (kappa0 * mu0 + points.sum()) / (kappa0 + size)
        return density, level, scatter / (nu0 + size - 2) / (kappa0 + size)

    return score


def poisson_score(alpha, beta):
    def score(points):
        shape, rate, log_evidence = alpha, beta, 0.0
        for count in points:
            log_evidence += stats.nbinom.logpmf(count, shape, rate / (rate + 1))
            shape, rate = shape + count, rate + 1
        return log_evidence, shape / rate, shape / rate**2

    return score


def _density(shape, x, scale):
    if shape == "cauchy":
        return 1 / (np.pi * scale * (1 + (x / scale) ** 2))
    return np.exp(-0.5 * (x / scale) ** 2) / (scale * np.sqrt(2 * np.pi))


def hutter_score(noise, level_prior, nu, rho, sigma, levels=None):
    def score(points):
        def weighted(level):
            return _density(noise, points - level, sigma).prod() * level ** np.arange(3.0)

        if levels is not None:
            total = sum(weighted(level) for level in levels) / len(levels)
        else:
            total = integrate.quad_vec(
                lambda level: weighted(level) * _density(level_prior, level - nu, rho),
                -np.inf,
                np.inf,
                points=sorted({nu, *points}),
                epsrel=1e-9,
            )[0]
        mean = total[1] / total[0]
        return np.log(total[0]), mean, total[2] / total[0] - mean**2

    return score


def flat_over_counts(most=np.inf):
    def log_prior(lengths):
        ways = special.comb(sum(lengths) - 1, len(lengths) - 1)
        return -np.log(ways) if len(lengths) <= most else -np.inf

    return log_prior


def independent_breaks(
    mean_length=2, min_length=1, max_length=np.inf, max_segments=np.inf, segments=None
):
    def log_prior(lengths):
        allowed = min_length <= min(lengths) and max(lengths) <= max_length
        allowed &= len(lengths) <= max_segments and segments in (None, len(lengths))
        return -len(lengths) * np.log(mean_length - 1) if allowed else -np.inf

    return log_prior
