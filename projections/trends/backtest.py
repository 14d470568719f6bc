"""Rolling-origin back-tests: how each model would have forecast a series' own later years."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from projections.ages import Array
from projections.trends.draws import Draws
from projections.trends.models import SINGLE, Models
from projections.trends.series import FEWEST_YEARS, Series

MOST_ORIGINS = 20
LONGEST_HORIZON = 10
LONG_SERIES, YEARS_FOR_NORDPRED = 20, 15
DRAWS = 1000
COLUMNS = ["model", "origin", "year", "horizon", "bias", "error", "error_by_age", "covered", "covered_80", "score"]


def crps(draws: Array, observed: Array) -> Array:
    """The continuous ranked probability score of [draw, ...]: E|X − observed| − E|X − X'| / 2. Lower is better."""
    count = len(draws)
    half_spread = np.tensordot(2 * np.arange(count) - count + 1, np.sort(draws, axis=0), 1) / count**2
    return np.asarray(np.abs(draws - observed).mean(axis=0) - half_spread)


def _predicted_totals(past: Models, name: str, later: Series) -> Array:
    """Draws of the later years' counts, with each year's own noise: [draw, year]."""
    years, noise = list(later.years), np.random.default_rng([1, past.series.last])
    draws = Draws(DRAWS, partial(np.random.default_rng, [0, past.series.last]))
    means = np.einsum("dyb,yb->dy", past.fit(name).rates(years, draws), later.person_years)
    if name == "auto":
        return np.asarray(noise.poisson(means * past.dynamic.shocks(years, draws)), dtype=float)
    return np.asarray(noise.gamma(means / past.common.dispersion, past.common.dispersion))


def judge(past: Models, name: str, later: Series) -> pd.DataFrame:
    """One model's forecast of each later year's cases, against what happened."""
    observed = later.cases.sum(axis=1)
    predicted = past.fit(name).rates(list(later.years), None)[0] * later.person_years
    totals = _predicted_totals(past, name, later)
    low_95, low_80, high_80, high_95 = np.quantile(totals, [0.025, 0.1, 0.9, 0.975], axis=0)
    bias = predicted.sum(axis=1) / observed - 1
    return pd.DataFrame(
        {
            "model": name,
            "origin": past.series.last,
            "year": later.years,
            "horizon": later.years - past.series.last,
            "bias": bias,
            "error": np.abs(bias),
            "error_by_age": np.abs(predicted - later.cases).sum(axis=1) / observed,
            "covered": (low_95 <= observed) & (observed <= high_95),
            "covered_80": (low_80 <= observed) & (observed <= high_80),
            "score": crps(np.log(totals + 0.5), np.log(observed + 0.5)),
        }
    )


def splits(models: Models) -> Iterator[tuple[Models, Series]]:
    """For each origin, the models of the years up to it, and the years that they are to forecast."""
    series = models.series
    long = series.span >= LONG_SERIES
    members = [name for name in SINGLE if long or not name.startswith("nordpred")]
    origins = [
        year
        for year in series.years[FEWEST_YEARS - 1 : -1]
        if not long or year - series.years[0] + 1 >= YEARS_FOR_NORDPRED
    ]
    for origin in origins[-MOST_ORIGINS:]:
        past = Models(series.within(series.years <= origin), models.options, members)
        later = series.within(
            (series.years > origin) & (series.years <= origin + LONGEST_HORIZON) & series.cases.any(axis=1)
        )
        if len(later.years) and past.series.person_years.any(axis=0).all() and past.possible():
            yield past, later


def forecasts(models: Models) -> pd.DataFrame:
    """Each model's forecast of each later year from each origin, judged against what happened.

    Only models that could be fitted at every origin are kept, so that all face the same years.
    """
    judged = [
        judge(past, name, later) for past, later in splits(models) for name in [*past.possible(), "average", "auto"]
    ]
    frame = pd.concat(judged, ignore_index=True) if judged else pd.DataFrame(columns=COLUMNS)
    return frame[frame.groupby("model").origin.transform("nunique") == frame.origin.nunique()]


def scores(frame: pd.DataFrame) -> pd.DataFrame:
    """By model and horizon. `relative_error` is against constant rates on the very same forecasts."""
    baseline = frame[frame.model == "constant"][["origin", "year", "error"]].rename(columns={"error": "baseline"})
    table = (
        frame.merge(baseline, on=["origin", "year"])
        .groupby(["model", "horizon"], sort=False)
        .agg(
            forecasts=("error", "size"),
            error=("error", "mean"),
            bias=("bias", "mean"),
            error_by_age=("error_by_age", "mean"),
            coverage=("covered", "mean"),
            constant_error=("baseline", "mean"),
            coverage_80=("covered_80", "mean"),
            score=("score", "mean"),
        )
        .reset_index()
    )
    return table.assign(relative_error=table.error / table.constant_error.where(table.constant_error > 0))
