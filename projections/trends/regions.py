"""Regions' levels against the nation, with their Poisson error, shrunk by empirical Bayes.

    cases[region, group] ~ Poisson(expected × the region's level × its departure in that group)

A group is a sex and site. Levels and departures are gamma distributed about 1, as widely as the regions show.
"""

import numpy as np
from numpy.typing import NDArray

from projections.ages import Array
from projections.rates import ratio

SPREADS = np.geomspace(0.002, 2, 80)  # candidates for the standard deviation of the regions' levels
LEAST_VARIANCE = 1e-8
BEYOND_CHANCE, FAR = 4, 0.05  # in standard errors, and as a share of the level


def regional_levels(
    cases: Array, expected: Array, parts: NDArray[np.bool_], count: int = 0, stream: np.random.Generator | None = None
) -> Array:
    """Each region's rates over the nation's, [draw, region, group]; without a `count` of draws, their means.

    `cases` and those `expected` at the nation's rates are [region, group]. `parts` marks the regions that add up to
    the nation. They do so in every draw too, since the error of the nation's own level is the trend's.
    """
    from scipy.special import gammaln

    departure_shape = 1 / _departure_variance(cases[parts], expected[parts])
    crude = ratio(cases.sum(axis=1), expected.sum(axis=1))[:, None]
    worth = 1 / (1 + crude * expected / departure_shape)  # how much a group's case says about the whole region
    own_cases, own_expected = (worth * cases).sum(axis=1), (worth * expected).sum(axis=1)

    shapes = 1 / SPREADS[:, None] ** 2
    log_likelihoods = (
        gammaln(shapes + own_cases)
        - gammaln(shapes)
        + shapes * np.log(shapes)
        - (shapes + own_cases) * np.log(shapes + own_expected)
    )
    # The prior of the spread is half-Cauchy. `nation` gives back the degree of freedom that the nation's level took.
    nation = np.log((own_expected[parts] * shapes / (shapes + own_expected[parts])).sum(axis=1) + LEAST_VARIANCE) / 2
    log_posterior = log_likelihoods[:, parts].sum(axis=1) - nation + np.log(SPREADS / (1 + SPREADS**2))
    weights = np.exp(log_posterior - log_posterior.max())
    weights /= weights.sum()

    if count and stream is not None:
        shape = stream.choice(shapes, count, p=weights)
        level = (stream.gamma(shape + own_cases) / (shape + own_expected))[..., None]
        levels = stream.gamma(departure_shape + cases, size=(count, *cases.shape))
    else:
        level = (weights @ ((shapes + own_cases) / (shapes + own_expected)))[None, :, None]
        levels = (departure_shape + cases)[None]
    levels = levels * level / (departure_shape + level * expected)
    total = expected[parts].sum(axis=0)
    scale = ratio(total, np.einsum("drg,rg->dg", levels[:, parts], expected[parts]))
    return np.asarray(levels * np.where(total > 0, scale, 1)[:, None])


def _departure_variance(cases: Array, expected: Array) -> float:
    """How much a region's groups differ beyond chance, from Pearson's statistic by the method of moments."""
    totals = cases.sum(axis=1, keepdims=True)
    fitted = expected * ratio(totals, expected.sum(axis=1, keepdims=True))
    freedom = np.maximum((fitted > 0).sum(axis=1) - 1, 0).sum()
    excess = ratio((cases - fitted) ** 2, fitted).sum() - freedom
    per_variance = (fitted * (1 - ratio(fitted, totals))).sum()
    return max(float(excess / per_variance), LEAST_VARIANCE) if freedom else LEAST_VARIANCE


def drift_apart(cases: Array, expected: Array, years: Array) -> NDArray[np.bool_]:
    """Whether a region's level has a trend, by the Poisson score test, that puts its last year far from its mean.

    `cases` and those `expected` at the nation's rates are [region, year].
    """
    fitted = expected * ratio(cases.sum(axis=1), expected.sum(axis=1))[:, None]
    elapsed = years - ratio(fitted @ years, fitted.sum(axis=1))[:, None]
    score, information = ((cases - fitted) * elapsed).sum(axis=1), (fitted * elapsed**2).sum(axis=1)
    far = np.abs(ratio(score, information) * elapsed[:, -1]) > FAR
    return np.asarray(far & (score**2 > BEYOND_CHANCE**2 * information))
