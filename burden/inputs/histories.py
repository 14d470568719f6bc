"""A forecast as the model of fracture histories needs it, by single age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burden.forecast.axes import AGE, SITE, YEAR, along, join
from burden.forecast.formulas import excess_deaths
from burden.inputs.lookup import Lookup
from burden.inputs.mortality import background_rates
from burden.inputs.scenario import Scenario
from burden.study.schedules import in_year, last_change
from burden.study.values import Varying
from projections import labels
from projections.ages import AGES, TOP, Array, describe, hold_last
from projections.rates import probability


@dataclass(frozen=True, eq=False)
class Risks:
    """Arrays have the forecast's axes, with single ages from 0, or with its bands where that is said."""

    ages: range  # those that the study covers
    years: int
    band: NDArray[np.intp]  # of each single age
    people: Array
    death: Array  # the probability, from any cause, between the middle of the year and that of the next
    rates: Array  # by band
    excess_deaths: list[Array]  # per fracture, in each year after it; by band
    attributable: Array  # by band
    is_hip: Array
    risk_ratio: Array  # the year axis counts the years since the last fracture, and its last place holds on
    risk_ratio_after_hip: Array

    def by_age(self, banded: Array) -> Array:
        return banded if banded.shape[AGE] == 1 else banded.take(self.band, axis=AGE)


def singles(value: Varying, key: str, lookup: Lookup, needed: NDArray[np.bool_] | None = None) -> Array:
    """By single age. It must be given for the `needed` ages, by default the study's, and its oldest value is held."""
    found, ages = lookup.singles(value, key), lookup.cells.needed_ages
    if found.shape[AGE] == 1:
        return found
    needed = (AGES >= ages.start) & (AGES < ages.stop) & (True if needed is None else needed)
    if (missing := needed & np.isnan(found[0]).any(axis=(0, 1, 2))).any():
        raise lookup.error(
            key, f'the value is missing for age {describe(AGES[missing])}. Give one; "90+" holds to the top.'
        )
    return np.nan_to_num(hold_last(found))


def for_a_person(value: Varying, key: str, lookup: Lookup, needed: NDArray[np.bool_] | None = None) -> Array:
    found = singles(value, key, lookup, needed)
    if found.shape[SITE] > 1:
        raise lookup.error(
            key, "this is for a person, so it cannot vary by site. Give one value, or one by sex or age."
        )
    return found


def risks_of(scenario: Scenario) -> Risks:
    settings, lookup, forecast = scenario.settings, scenario.lookup, scenario.forecast
    cells, history, mortality = forecast.cells, settings.history, forecast.consequences.mortality
    assert history is not None
    if settings.deaths.background is None:
        raise lookup.error(
            "deaths.background",
            "policies and [cohort] follow people for life, so they need death rates. Add that table.",
        )
    if cells.ages.stop <= 100:
        lookup.notices.warn(
            f"the study ends at age {cells.ages.stop - 1}, so policies and [cohort] count no fractures after it"
        )

    def by_years_since(value: Varying, key: str) -> Array:
        return join([singles(in_year(value, year + 1), key, lookup) for year in range(last_change(value))], YEAR)

    rate = np.nan_to_num(background_rates(settings, lookup))
    risk_ratio = by_years_since(history.risk_ratio, "history.risk_ratio")
    return Risks(
        ages=range(cells.ages.start, cells.ages.stop),
        years=len(cells.years),
        band=np.maximum(np.searchsorted([band.start for band in cells.bands], AGES, side="right") - 1, 0),
        people=np.nan_to_num(forecast.people_by_age),
        death=probability((rate + rate[..., np.minimum(AGES + 1, TOP)]) / 2),
        rates=forecast.national_rates(),
        excess_deaths=excess_deaths(mortality),
        attributable=mortality.attributable,
        is_hip=along(SITE, [labels.site_of(site) == "hip" for site in cells.sites]),
        risk_ratio=risk_ratio,
        risk_ratio_after_hip=by_years_since(history.after_hip, "history.after_hip")
        if history.after_hip
        else risk_ratio,
    )
