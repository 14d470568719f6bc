"""`burden trend`: every model fitted to a series, back-tested and projected."""

from collections import defaultdict
from functools import partial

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
from projections.trends.models import SINGLE, Models
from projections.trends.options import TrendOptions
from projections.trends.series import FEWEST_YEARS, Draws, Series, series_name, series_of, warn_of_reach

YEARS_AHEAD = 20


def analyse(
    table: Table, options: TrendOptions, until: int | None, sampler: Sampler, notices: Notices
) -> dict[str, pd.DataFrame]:
    parts = defaultdict(list)
    for (site, sex), series in series_of(table, options.exclude, notices).items():
        last = until or series.last + YEARS_AHEAD
        if not series.last <= last <= series.last + 100:
            raise InputError(
                f"{table.name}: the projection must end from {series.last} to {series.last + 100}. Change --until."
            )
        group = series_name(table, site, sex)
        draws = Draws(sampler.draws, partial(sampler.stream, f"trend.{site}.{sex}")) if sampler.draws else None
        with within(group):
            found = _one_series(Models(series, options), last, draws, group, notices)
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
        except InputError as error:
            if name == chosen:
                raise
            notices.note(f"{group}: {name} is left out: {str(error).split('. ')[0]}")
    fits = models.possible() | {"average": models.fit("average")}
    tested = backtest.forecasts(models)
    found["backtest"] = backtest.scores(backtest.with_auto(tested))
    if chosen == "auto" and tested.empty:
        chosen = "drift"
        notices.warn(
            f"{group}: the series is too short for a back-test, which needs {FEWEST_YEARS + 1} years; drift is shown"
        )
    elif chosen == "auto":
        chosen, fit = backtest.choose(models, tested)
        fits[chosen] = fit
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
