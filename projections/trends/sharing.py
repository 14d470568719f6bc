"""How far the sexes and sites move together."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce

import numpy as np

from projections.messages import within
from projections.tables import Table
from projections.trends.draws import Draws
from projections.trends.drift import Drift
from projections.trends.models import Models
from projections.trends.options import TrendOptions
from projections.trends.published import SEXES_SHARE
from projections.trends.series import FEWEST_YEARS, Series, series_name

CANDIDATES = 100
Group = tuple[str, str]  # site and sex


class Together:
    """The models of a table's series. Each is fitted apart, and all are drawn together."""

    def __init__(self, table: Table, series: Mapping[Group, Series], options: TrendOptions) -> None:
        self.models = {group: Models(own, options) for group, own in series.items()}
        for group, models in self.models.items():
            with within(series_name(table, *group)):
                models.fit(options.model)
        by_sex = [models for (_, sex), models in self.models.items() if sex != "total"]  # a total repeats its parts
        self.shared = shared_variation([models.common for models in by_sex or self.models.values()])

    def draws(self, group: Group, count: int, stream: Callable[[str], np.random.Generator]) -> Draws:
        """`stream` gives the random numbers of a name."""
        return Draws(count, partial(stream, ".".join(["trend", *group])), partial(stream, "trend.shared"), self.shared)


def shared_variation(drifts: Sequence[Drift]) -> float:
    """The correlation between series of their years' departures from trend, once chance is set aside: 0 to 1.

    It is a posterior mean. The prior is a beta distribution that is flat near 0 and has the record's mean, which is
    therefore the answer when the counts vary no more than chance would have them.
    """
    years = reduce(np.intersect1d, [drift.series.years for drift in drifts])
    if len(drifts) < 2 or len(years) < FEWEST_YEARS:
        return SEXES_SHARE
    residuals = np.array([drift.residuals[np.isin(drift.series.years, years)] for drift in drifts])
    loadings = np.sqrt([drift.beyond_chance for drift in drifts])
    edges = np.linspace(0, 1, CANDIDATES + 1)
    candidates = (edges[1:] + edges[:-1]) / 2
    prior = -np.diff((1 - edges) ** (1 / SEXES_SHARE - 1))
    correlations = candidates[:, None, None] * np.outer(loadings, loadings)
    correlations[:, np.eye(len(drifts), dtype=bool)] = 1
    squares = np.einsum("cgh,gy,hy->c", np.linalg.inv(correlations), residuals, residuals, optimize=True)
    log_likelihood = -((len(years) - 2) * np.linalg.slogdet(correlations)[1] + squares) / 2
    return float(np.average(candidates, weights=prior * np.exp(log_likelihood - log_likelihood.max())))
