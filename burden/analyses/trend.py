"""`burden trend`: every model fitted to a series, back-tested and projected."""

from collections import defaultdict
from numbers import Integral

import numpy as np
import pandas as pd

from burden.analyses.intervals import interval
from burden.analyses.tables import PER, keyed
from burden.inputs.draws import Sampler
from burden.study import bundled
from projections.ages import TOP, Array, between, spread, sum_into
from projections.messages import InputError, Notices, within
from projections.rates import ratio
from projections.tables import Table
from projections.trends import backtest
from projections.trends.draws import Draws
from projections.trends.models import SINGLE, Models
from projections.trends.options import TrendOptions
from projections.trends.series import FEWEST_YEARS, CannotFit, Series, series_name, series_of, warn_of_reach
from projections.trends.sharing import Together

YEARS_AHEAD = 20


def analyse(
    table: Table, options: TrendOptions, until: int | None, sampler: Sampler, notices: Notices
) -> dict[str, pd.DataFrame]:
    parts = defaultdict(list)
    if until is not None and (isinstance(until, bool) or not isinstance(until, Integral)):
        raise InputError(f"until must be a year, such as 2040, and not {until!r}.")
    together = Together(table, series_of(table, options.exclude, notices), options)
    for (site, sex), models in together.models.items():
        series = models.series
        last = series.last + YEARS_AHEAD if until is None else until
        if not series.last <= last <= series.last + 100:
            raise InputError(
                f"{table.name}: the projection must end from {series.last} to {series.last + 100}. Change --until."
            )
        group = series_name(table, site, sex)
        draws = together.draws((site, sex), sampler.draws, sampler.stream) if sampler.draws else None
        with within(group):
            found = _one_series(models, last, draws, group, notices)
        found["trend"]["shared"] = together.shared if len(together.models) > 1 else np.nan
        warn_of_reach(series, last, table.name, notices)
        for name, frame in found.items():
            frame.insert(0, "sex", sex)
            if site:
                frame.insert(1, "site", site)
            parts[name].append(frame)
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}


def _standard_weights(series: Series) -> Array:
    weights = np.array(bundled.reference("standards")["european-2013"]["weights"], dtype=float)
    bands = between([*range(0, 5 * len(weights), 5), TOP + 1])
    singles = spread(weights / 5, bands)
    singles[bands[-1].start + 5 :] = 0  # the open group's weight goes to its first five years
    own = sum_into(singles, series.bands)
    return ratio(own, own.sum(keepdims=True))


def _one_series(
    models: Models, until: int, draws: Draws | None, group: str, notices: Notices
) -> dict[str, pd.DataFrame]:
    series, chosen = models.series, str(models.options.model)
    changes = ["change", "change_low", "change_high"]
    trend = pd.DataFrame([models.common.change()], columns=changes)
    found = {
        "trend": trend.assign(dispersion=models.common.dispersion, first_year=series.years[0], last_year=series.last)
    }
    starts, ends = [band.start for band in series.bands], pd.array([band.end for band in series.bands], dtype="Int64")
    if models.options.by_age:
        by_age = pd.DataFrame(
            [models.linear.change(n) if cases.any() else [np.nan] * 3 for n, cases in enumerate(series.cases.T)],
            columns=changes,
        )
        found["trend_by_age"] = pd.concat([pd.DataFrame({"age_start": starts, "age_end": ends}), by_age], axis=1)
    for name in SINGLE:
        try:
            models.fit(name)
        except CannotFit as error:
            notices.note(f"{group}: {name} is left out: {error.args[0]}")
    fits = models.possible() | {name: models.fit(name) for name in ("average", "auto")}
    found["backtest"] = backtest.scores(backtest.forecasts(models))
    if found["backtest"].empty:
        notices.warn(f"{group}: the series is too short for a back-test, which needs {FEWEST_YEARS + 1} years")
    found["models"] = pd.DataFrame(
        {"model": list(fits), "chosen": [name == chosen for name in fits], "about": [f.about for f in fits.values()]}
    )

    years, weights = range(series.years[0], until + 1), _standard_weights(series)
    observed = np.where(series.person_years > 0, ratio(series.cases, series.person_years), np.nan)
    standardised = [pd.DataFrame({"model": "observed", "year": series.years, "rate": PER * observed @ weights})]
    rates = [keyed({"model": ["observed"], "year": list(series.years), "age_start": starts}, {"rate": observed})]
    for name, fit in fits.items():
        point = fit.rates(years, None)[0]
        columns = {"rate": PER * point @ weights}
        if draws is not None:
            columns["rate_low"], columns["rate_high"] = interval(PER * (fit.rates(years, draws) @ weights).T.copy())
        standardised.append(keyed({"model": [name], "year": years}, columns))
        rates.append(keyed({"model": [name], "year": years, "age_start": starts}, {"rate": point}))
    by_age = pd.concat(rates, ignore_index=True)
    by_age.insert(3, "age_end", ends.take(np.searchsorted(starts, by_age.age_start)))
    return found | {"standardised": pd.concat(standardised, ignore_index=True), "rates": by_age}
