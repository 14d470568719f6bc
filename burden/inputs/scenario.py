"""The one step from a scenario's settings and tables to the arrays of its forecast."""

from dataclasses import dataclass

from burden.forecast.model import Forecast
from burden.inputs import incidence, prevention, sites
from burden.inputs.consequences import consequences, warn_of_one_value_for_several_sites
from burden.inputs.coverage import covered
from burden.inputs.draws import POINT, Sampler
from burden.inputs.lookup import Lookup
from burden.inputs.mortality import of_background
from burden.inputs.observed import compared
from burden.inputs.sources import Sources
from burden.inputs.standard import Standard, standard_population
from burden.study.schema import Settings
from projections.messages import Problems


@dataclass(frozen=True)
class Scenario:
    """A forecast, with the settings behind it, and the `lookup` that turns any other of them into arrays."""

    settings: Settings
    lookup: Lookup
    forecast: Forecast
    standard: Standard

    @property
    def draws(self) -> int:
        return self.lookup.sampler.draws


def build(settings: Settings, sources: Sources, sampler: Sampler = POINT) -> Scenario:
    """With no sampler, the point estimate. Raises all the problems that it can find at once."""
    table = incidence.rates_table(settings, sources)
    given, settings = settings, sites.completed(settings, table, sources)
    people = covered(settings, table, sources, sampler)
    measured = Lookup(sources, sampler, people.cells)
    lookup, problems = sites.widened(settings, measured), Problems()
    with problems.collect():
        rates, trend = incidence.rates_and_trend(settings, table, people.regions, measured)
        trend = trend * measured.values(settings.incidence.multiplier, "incidence.multiplier")
        rates, trend = sites.with_imputed(settings, table, rates, trend, lookup)
        if settings.observed and settings.observed.calibrate:
            comparison = compared(settings, sources, sampler)
            factor = comparison.in_cells(comparison.factor, people.cells)
            rates, trend = (rates * factor, trend) if len(factor) > 1 else (rates, trend * factor[0])
    with problems.collect():
        background = of_background(settings, sources)
        deaths, costs = sites.unscaled(settings, lookup)
        outcomes = sources.once(consequences, deaths, background, settings.daly, costs, lookup)
        outcomes = sites.scaled(settings, outcomes, lookup)
        warn_of_one_value_for_several_sites(
            given.deaths, given.daly, given.costs, lookup.within(sites=people.cells.sites)
        )
    programme = None
    if settings.prevention:
        with problems.collect():
            prevention.check_reach(settings.prevention, settings.prevention_start, lookup)
            programme = prevention.programme(
                settings.prevention, settings.prevention_start, people.people_by_age, lookup
            )
    with problems.collect():
        standard = sources.once(standard_population, settings.standard, lookup)
    problems.raise_any()
    forecast = Forecast(
        lookup.cells, people.regions, people.people, people.people_by_age, rates, trend, outcomes, programme
    )
    return Scenario(settings, lookup, forecast, standard)
