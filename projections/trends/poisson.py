"""Poisson regression on statsmodels, and draws from its estimates."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from projections.ages import Array
from projections.trends.draws import Draws, Source
from projections.trends.series import CannotFit


@dataclass(frozen=True)
class Estimate:
    """Coefficients with their covariance, the degrees of freedom behind that, and the fit to each row.

    `loadings` [coefficient, year] is how the error of each of `years`' totals moves the coefficients, once those are
    scaled to be independent with variance 1. Through it, series that share their shocks share their errors.
    """

    coefficients: Array
    covariance: Array
    df: int
    fitted: Array
    deviance: float
    pearson: float
    years: NDArray[np.int_]
    loadings: Array
    beyond_chance: float = 0.0  # the share of a yearly total's variance that is not Poisson

    def with_shocks(self, years: NDArray[np.int_], by_year: Array, inflation: float) -> "Estimate":
        """For a fit to periods: `by_year` [period, year] turns them into `years`, whose totals vary `inflation` times
        as much as the covariance allows, if that is more."""
        effects = np.linalg.cholesky(self.covariance) @ self.loadings @ by_year
        extra = max(inflation - 1, 0)
        covariance = self.covariance + extra * effects @ effects.T
        loadings = np.linalg.solve(np.linalg.cholesky(covariance), effects * np.sqrt(1 + extra))
        return replace(self, covariance=covariance, years=years, loadings=loadings)

    def sample(self, draws: Draws | None) -> Array:
        """[draw, coefficient], from a multivariate t: the dispersion is estimated too."""
        from scipy.special import chdtri, ndtr

        if draws is None:
            return self.coefficients[None]
        df = max(self.df, 1)
        widening = np.sqrt(df / chdtri(df, ndtr(draws.together(Source.SPREAD))))
        variances, axes = np.linalg.eigh(np.eye(len(self.coefficients)) - self.loadings @ self.loadings.T)
        within_years = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        normal = within_years @ draws.stream().standard_normal((len(self.coefficients), draws.count))
        normal += self.loadings @ draws.yearly(Source.PAST_SHOCK, self.years, draws.shared * self.beyond_chance)
        sampled: Array = self.coefficients + (np.linalg.cholesky(self.covariance) @ normal * widening).T
        return sampled


def regress(
    design: Array, cases: Array, person_years: Array, years: NDArray[np.int_], power: float | None = None
) -> Estimate:
    """Fit g(rate) = design @ coefficients, where g is the logarithm or else the given power. `years` is by row."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    link = families.links.Log() if power is None else families.links.Power(power)
    start = np.linalg.lstsq(design, link((cases + 0.5) / person_years), rcond=None)[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # convergence is judged below, in plain words
        try:
            model = GLM(
                cases / person_years, design, families.Poisson(link, check_link=False), var_weights=person_years
            )
            result = model.fit(start_params=start, scale=1.0, maxiter=60, tol=1e-9)
            covariance = np.asarray(result.cov_params())
            np.linalg.cholesky(covariance)
            converged = result.converged and np.isfinite(covariance).all() and np.diag(covariance).max() < 1e3
        except ValueError:
            converged = False
    if not converged:
        raise CannotFit(
            "the fit did not converge, most likely for too few cases",
            cure="Use wider age bands, more years or a simpler model.",
        )
    fitted = result.mu * person_years
    pearson = float(((cases - fitted) ** 2 / fitted).sum())
    distinct = np.unique(years)
    member = years[:, None] == distinct
    scores = design.T @ (member * (person_years / link.deriv(result.mu))[:, None]) / np.sqrt(fitted @ member)
    loadings = np.linalg.cholesky(covariance).T @ scores
    df = len(cases) - design.shape[1]
    return Estimate(result.params, covariance, df, fitted, result.deviance, pearson, distinct, loadings)
