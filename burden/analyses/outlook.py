"""The outlook: what will be observed, with the trend, each year's shock, chance and the population uncertain too."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses.tables import keyed
from burden.forecast import sums
from burden.forecast.axes import ONE, SEX, SITE, YEAR, join
from burden.forecast.formulas import MEASURES
from burden.forecast.model import Forecast
from burden.forecast.sums import Totals
from burden.inputs import fitted, incidence
from burden.inputs.draws import POINT, Sampler
from burden.inputs.lookup import Lookup
from burden.inputs.observed import compared
from burden.inputs.scenario import Scenario, build
from burden.inputs.variants import variants
from burden.study.outlook import Outlook
from burden.study.schema import FittedTrend
from projections import labels
from projections.ages import Array
from projections.messages import InputError
from projections.rates import ratio
from projections.trends.draws import Draws
from projections.trends.published import SEXES_SHARE, TREND_SD, stated_error

QUANTILES = {"median": 0.5, "low_80": 0.1, "high_80": 0.9, "low_95": 0.025, "high_95": 0.975}
LARGEST_POISSON = 1e15  # numpy draws from no much larger mean
Facts = dict[str, Any]


def outlook(base: Scenario, assumed: Outlook, sampler: Sampler) -> tuple[pd.DataFrame, Facts]:
    """The table of the base case's national totals, and what the manifest keeps about it."""
    totals, facts = outlook_draws(base, assumed, sampler)
    quantiles = np.quantile([totals[measure] for measure in MEASURES], list(QUANTILES.values()), axis=-1)
    columns = dict(zip(QUANTILES, quantiles.transpose(0, 2, 1), strict=True))
    table = keyed({"year": base.forecast.cells.years, "measure": list(MEASURES)}, columns)
    return table.assign(currency=base.settings.currency), facts


def outlook_draws(base: Scenario, assumed: Outlook, sampler: Sampler) -> tuple[Totals, Facts]:
    """Each measure as [year, draw]."""
    drawn = build(base.settings, base.lookup.sources, sampler)
    forecast, facts = _as_it_will_be(drawn, assumed)
    totals = sums.national(forecast, draws=sampler.draws)
    ends = _variants(base)
    if ends:
        (_, low), (_, high) = ends.items()
        place = population_place(assumed.between_variants, sampler.stream("outlook.population"), sampler.draws)
        for measure in MEASURES:
            totals[measure] = totals[measure] * np.where(place < 0, low[measure], high[measure]) ** np.abs(place)
    facts |= {"variants": list(ends), "between_variants": assumed.between_variants}
    return with_chance(totals, sampler.stream("outlook.chance")), facts


def population_place(between: float, stream: np.random.Generator, draws: int) -> Array:
    """Normal numbers that lie from −1, the low variant, to 1, the high one, with the probability `between`."""
    from scipy.special import ndtri

    return np.asarray(stream.standard_normal(draws) / ndtri((1 + between) / 2))


def with_chance(expected: Totals, stream: np.random.Generator) -> Totals:
    """Fractures are Poisson, and deaths binomial among them. Years lost follow the deaths, the rest the fractures."""
    fractures = stream.poisson(np.minimum(expected["fractures"], LARGEST_POISSON))
    fatality = ratio(expected["deaths"], expected["fractures"])
    deaths = stream.binomial(fractures, np.minimum(fatality, 1)) * np.maximum(fatality, 1)
    yll = deaths * ratio(expected["yll"], expected["deaths"])
    yld, cost = (fractures * ratio(expected[measure], expected["fractures"]) for measure in ("yld", "cost"))
    return {
        "fractures": fractures.astype(float),
        "deaths": deaths,
        "yll": yll,
        "yld": yld,
        "dalys": yll + yld,
        "cost": cost,
    }


def _as_it_will_be(drawn: Scenario, assumed: Outlook) -> tuple[Forecast, Facts]:
    """With the rates that will be seen, in each draw.

    A calibration has matched what was seen in a group's period, so there that group's error is 1 on average.
    """
    settings, sources, forecast = drawn.settings, drawn.lookup.sources, drawn.forecast
    years, rates_year = (
        forecast.cells.years,
        incidence.level_known_in(settings, incidence.rates_table(settings, sources)),
    )
    if not (settings.observed and settings.observed.calibrate):
        error, facts = _error_in(years, rates_year, drawn, assumed)
        return replace(forecast, trend=forecast.trend * error), facts
    comparison = compared(settings, sources, POINT)
    known_in = np.nan_to_num(comparison.known_in, nan=rates_year).astype(int)
    for axis in range(1, known_in.ndim):  # groups seldom differ, and then need no array of their own
        if (known_in == known_in.take([0], axis)).all():
            known_in = known_in.take([0], axis)
    firsts, lasts = (comparison.in_cells(ends, forecast.cells) for ends in known_in)
    reach = range(min(firsts.min(), years[0]), max(lasts.max(), years[-1]) + 1)
    error, facts = _error_in(reach, round((firsts + lasts).min() / 2), drawn, assumed)
    calibrated = ONE[None]
    for first, last in set(zip(firsts.flat, lasts.flat, strict=True)):
        mean = error[:, first - reach[0] : last + 1 - reach[0]].mean(axis=YEAR, keepdims=True)
        calibrated = np.where((firsts == first) & (lasts == last), mean, calibrated)
    trend = forecast.trend * error[:, years[0] - reach[0] : years[-1] + 1 - reach[0]]
    if len(calibrated) > 1:
        return replace(forecast, rates=ratio(forecast.rates, calibrated), trend=trend), facts
    return replace(forecast, trend=ratio(trend, calibrated[0])), facts


def _error_in(years: range, anchor: int, drawn: Scenario, assumed: Outlook) -> tuple[Array, Facts]:
    """Imputed sites are multiples of the hip, so they have its error."""
    settings, sites = drawn.settings, drawn.forecast.cells.sites
    measured = sites[: -len(settings.impute.sites)] if settings.impute else sites
    lookup = drawn.lookup.within(years=years, sites=measured)
    if isinstance(trend := settings.chosen_trend, FittedTrend):
        table = incidence.rates_table(settings, lookup.sources)
        error = fitted.outlook_error(trend, settings.incidence, table, lookup)
        facts: Facts = {"trend": "fitted", "model": trend.model, "trend_sd_from": "series"}
        facts |= {"trend_sd": None, "shock_sd": None}
    else:
        error, facts = _stated_error(anchor, assumed, lookup)
    if 1 < len(measured) < len(sites):
        hip = [labels.site_of(site) for site in measured].index("hip")
        error = error.take([*range(len(measured)), *[hip] * (len(sites) - len(measured))], axis=SITE)
    return error, facts | {"anchor_year": anchor}


def _stated_error(anchor: int, assumed: Outlook, lookup: Lookup) -> tuple[Array, Facts]:
    trend_sd, stream = TREND_SD if assumed.trend_sd is None else assumed.trend_sd, lookup.sampler.stream

    def error(site: str, sex: str) -> Array:
        own, common = partial(stream, f"outlook.{site}.{sex}"), partial(stream, "outlook.shared")
        draws = Draws(lookup.sampler.draws, own, common, SEXES_SHARE)
        return stated_error(lookup.cells.years, anchor, trend_sd, assumed.shock_sd, draws)[:, :, None, None, None]

    by_site = [join([error(site, sex) for sex in lookup.cells.sexes], SEX) for site in lookup.cells.sites]
    return join(by_site, SITE), {
        "trend": "stated",
        "model": None,
        "trend_sd": trend_sd,
        "trend_sd_from": "record" if assumed.trend_sd is None else "study",
        "shock_sd": assumed.shock_sd,
    }


def _variants(base: Scenario) -> dict[str, Totals]:
    """The low and the high variant's totals over the medium one's, as [year, 1]; nothing unless they differ.

    Without a medium variant they are set against the base case's.
    """
    settings, sources = base.settings.model_copy(update={"prevention": None}), base.lookup.sources
    names, totals = {}, {}
    with sources.muted():
        for name in variants(settings.population, sources):
            if (kind := labels.variant_of(name)) in ("low", "medium", "high") and kind not in totals:
                people = settings.population.model_copy(update={"variant": name})
                with suppress(InputError):
                    forecast = build(settings.model_copy(update={"population": people}), sources).forecast
                    names[kind], totals[kind] = name, sums.national(forecast)
    if not {"low", "high"} <= totals.keys() or np.allclose(totals["low"]["fractures"], totals["high"]["fractures"]):
        return {}
    middle = totals.get("medium") or sums.national(base.forecast)
    return {
        names[kind]: {
            measure: np.where(middle[measure] > 0, ratio(totals[kind][measure], middle[measure]), 1)
            for measure in MEASURES
        }
        for kind in ("low", "high")
    }
