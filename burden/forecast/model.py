"""One scenario as arrays, and the builder that shares work between scenarios."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from burden.forecast import consequences, incidence, population
from burden.forecast.cells import finest_bands, outline
from burden.forecast.prevention import Programme, check_reach, programme
from burden.inputs.draws import Sampler
from burden.inputs.lookup import Cells, Lookup
from burden.inputs.sources import Sources
from burden.study.schema import FittedTrend, Settings
from projections.ages import Array, sum_into
from projections.messages import Problems
from projections.rates import ratio
from projections.tables import Table

T = TypeVar("T")
REMEMBERED = {"frame": 24, "other": 1024}  # how many parts are kept; a frame holds a whole population


@dataclass(frozen=True)
class Forecast:
    """fractures = people × rates × trend, and each other measure is fractures × its value per fracture.

    Any axis that an array does not vary along has one place.
    """

    settings: Settings
    lookup: Lookup
    regions: tuple[str, ...]
    people: Array  # [draw, region, year, sex, age]
    singles: Array  # all regions together, [draw, year, sex, single age]
    rates: Array  # [draw, region, year, site, sex, age]
    trend: Array  # [draw, year, site, sex, age], as are the rest
    per_fracture: dict[str, Array]
    price_growth: Array
    cost_discount: Array
    programme: Programme | None

    @property
    def cells(self) -> Cells:
        return self.lookup.cells

    def national(self) -> "Forecast":
        """All regions as one. Burden is linear in fractures, so its totals are the sums over regions in every draw."""
        if not self.regions:
            return self
        people, rates = self.people.sum(axis=1, keepdims=True), self.rates
        if rates.shape[1] > 1:
            fractures = np.einsum("drysa,drksa->dyksa", self.people, rates[:, :, 0], optimize=True)
            rates = ratio(fractures[:, None], people[:, :, :, None])
        return replace(self, regions=(), people=people, rates=rates)

    def national_rates(self) -> Array:
        """[draw, year, site, sex, age], whole on every axis but the draw."""
        rates = self.national().rates[:, 0] * self.trend
        cells = self.cells
        return np.broadcast_to(rates, (len(rates), *map(len, (cells.years, cells.sites, cells.sexes, cells.bands))))


@dataclass(frozen=True)
class _Frame:
    cells: Cells
    regions: tuple[str, ...]
    people: Array
    singles: Array
    uncertain: set[str]


class Builder:
    """Builds forecasts, and remembers the parts that scenarios have in common."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self._parts: dict[str, dict[object, Any]] = {kind: {} for kind in REMEMBERED}
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[type["Builder"], tuple[Sources]]:
        return Builder, (self.sources,)  # a worker gets the tables, and builds the rest itself

    def _once(self, key: Hashable, build: Callable[[], T], kind: str = "other") -> T:
        parts = self._parts[kind]
        with self._lock:
            part: T = parts.pop(key) if key in parts else build()
            parts[key] = part  # last in, so that the least recently used goes first
            if len(parts) > REMEMBERED[kind]:
                del parts[next(iter(parts))]
            return part

    def forecast(self, settings: Settings, sampler: Sampler | None = None) -> Forecast:
        """With no sampler, the point estimate. Raises all the problems that it can find at once."""
        sampler, sources = sampler or Sampler(), self.sources
        trend = settings.chosen_trend
        is_fitted = isinstance(trend, FittedTrend)
        of_rates = repr((settings.incidence, trend if is_fitted else None))
        table = self._once(("table", of_rates, repr(trend)), lambda: incidence.rates_table(settings, sources))
        of_frame = (repr(settings.population), of_rates, settings.years, settings.ages, settings.age_width)
        frame = self._once(of_frame, lambda: self._frame(settings, table, Sampler()), "frame")
        if frame.uncertain and sampler.draws:
            frame = self._frame(settings, table, sampler)  # too large to remember
        lookup = Lookup(sources, sampler, frame.cells)

        def part(key: Hashable, build: Callable[[], T]) -> T:
            return build() if sampler.draws else self._once((key, frame.cells), build)

        problems = Problems()
        with problems.collect():
            regions = self._once(
                ("regions", of_frame), lambda: incidence.rated_regions(settings, table, frame.regions, sources)
            )
            if isinstance(trend, FittedTrend):
                fits = self._once(
                    ("fits", of_rates, frame.cells.sexes),
                    lambda: incidence.fit_trend(trend, table, frame.cells, sources),
                )
                levels = self._once(
                    ("levels", of_frame), lambda: incidence.regional_levels(trend, table, regions, lookup)
                )
                rates = levels if levels.size == 1 else np.repeat(levels, len(frame.cells.bands), axis=-1)
                change = part(("fitted", of_rates), lambda: incidence.fitted_rates(settings, fits, table, lookup))
            else:
                rates = part(("rates", of_frame), lambda: incidence.starting_rates(settings, table, regions, lookup))
                change = incidence.stated_trend(settings, table, lookup)
            change = change * lookup.values(settings.incidence.multiplier, "incidence.multiplier")
        with problems.collect():
            of_outcomes = repr((settings.deaths, settings.daly, settings.costs))
            per_fracture = part(("per fracture", of_outcomes), lambda: consequences.per_fracture(settings, lookup))
        plan = None
        if settings.prevention:
            with problems.collect():
                check_reach(settings, settings.prevention, lookup)
                plan = programme(settings, settings.prevention, frame.singles[0], lookup)
        problems.raise_any()
        growth, discount = consequences.prices(settings, lookup)
        return Forecast(
            settings,
            lookup,
            frame.regions,
            frame.people,
            frame.singles,
            rates[:, :, None],
            change,
            per_fracture,
            growth,
            discount,
            plan,
        )

    def _frame(self, settings: Settings, rates: Table, sampler: Sampler) -> _Frame:
        sources = self.sources
        cells = outline(settings, sources.table(settings.population), rates, sources.notices)
        people = population.people(settings.population, cells, sources, sampler)
        bands = finest_bands(cells.ages, people, rates, settings.age_width, settings.population.file, sources.notices)
        counts = sum_into(people.counts, bands)
        return _Frame(replace(cells, bands=bands), people.regions, counts, people.counts.sum(axis=1), sampler.uncertain)
