"""Which sites, sexes and ages a study covers, who is left out, and how many people that makes."""

from dataclasses import dataclass, replace

import numpy as np

from burden.forecast.axes import REGION, Cells
from burden.inputs import population
from burden.inputs.draws import POINT, Sampler
from burden.inputs.lookup import Lookup
from burden.inputs.sources import Sources
from burden.study.schema import Population, Settings
from projections.ages import AGES, TOP, Array, Band, between, describe, edges_of, sum_into
from projections.messages import InputError, Notices, listing
from projections.population import People
from projections.tables import Table


@dataclass(frozen=True, eq=False)
class Covered:
    """The cells, and the people in them as a forecast has them."""

    cells: Cells
    regions: tuple[str, ...]
    people: Array
    people_by_age: Array
    uncertain: bool


def covered(settings: Settings, rates: Table, sources: Sources, sampler: Sampler) -> Covered:
    cells = _outline(settings, sources.table(settings.population), rates, sources.notices)
    arguments = (settings.population, cells, frozenset(edges_of(rates.bands)), settings.age_width, sources)
    point = sources.once(_counted, *arguments, None)
    return _counted(*arguments, sampler) if point.uncertain and sampler is not POINT else point


def _counted(
    given: Population, cells: Cells, edges: frozenset[int], width: int, sources: Sources, sampler: Sampler | None
) -> Covered:
    sampler = sampler or Sampler()
    people = population.people(given, Lookup(sources, sampler, cells))
    bands = _finest_bands(cells.ages, people, edges, width, given.file, sources.notices)
    by_age = np.moveaxis(people.counts, 1, 0)[:, :, :, None]  # from [draw, region, year, sex, age]
    counts = np.ascontiguousarray(sum_into(by_age, bands))
    return Covered(
        replace(cells, bands=bands), people.regions, counts, by_age.sum(axis=REGION), bool(sampler.uncertain)
    )


def _outline(settings: Settings, population: Table, rates: Table, notices: Notices) -> Cells:
    """The cells, with all their ages in one band. Those ages are the ones that have both people and rates."""
    people, rated = population.labels("sex"), rates.labels("sex")
    people = [sex for sex in people if sex != "total"] or people
    sexes = people if rated == ["total"] else [sex for sex in people if sex in rated]
    if not sexes:
        raise InputError(
            f"{population.name} is for the sex {listing(people)}, but {rates.name} for {listing(rated)}. Give both by "
            "the same sexes; for a file of one sex that does not say so, set `sex` beside its `file`."
        )
    chosen = settings.population.sex or settings.incidence.sex
    for sex in set() if chosen else {*people, *rated} - {*sexes, "total"}:
        notices.warn(
            f"the sex '{sex}' is left out, as {rates.name if sex in people else population.name} has no rows for it"
        )
    start, stop = (
        rates.bands[0].start,
        TOP + 1 if settings.incidence.hold_above else max(band.stop for band in rates.bands),
    )
    youngest, oldest = population.bands[0].start, max(band.stop for band in population.bands)
    if settings.ages is not None:
        start, stop = settings.ages[0], settings.ages[1] + 1
    else:
        if without := [age for age in range(youngest, oldest) if not start <= age < stop]:
            older = oldest > stop
            cure = "; incidence.hold_above = true holds the oldest rate for them" if older else ""
            (notices.warn if older else notices.note)(
                f"{rates.name} has no rate for age {describe(without)}, so they are left out{cure}"
            )
        if without := [age for age in range(start, stop) if not youngest <= age < oldest]:
            notices.warn(f"{population.name} has nobody aged {describe(without)}, so those ages are left out")
        start, stop = max(start, youngest), min(stop, oldest)
        if start >= stop:
            raise InputError(f"{population.name} and {rates.name} have no age in common. Check their ages.")
    sites = tuple(rates.labels("site") or [settings.incidence.site])
    return Cells(
        range(settings.years[0], settings.years[1] + 1), sites, tuple(sexes), tuple(between([start, stop])), sites
    )


def _finest_bands(
    ages: Band, people: People, rate_edges: frozenset[int], width: int, name: str, notices: Notices
) -> tuple[Band, ...]:
    """The finest bands that population and rates give together."""
    edges = {edge for edge in people.edges | rate_edges if ages.start < edge < ages.stop}
    if width < 5:
        edges |= {int(age) for age in AGES if ages.start < age < min(ages.stop, 100) and age % width == 0}
    edges |= {ages.start, ages.stop}
    cut = [band for band in between(people.edges) if any(band.start < edge < band.stop for edge in edges)]
    if closed := [band for band in cut if band.end is not None]:
        notices.note(f"{name}: age {listing(closed)} is split to fit the rates, keeping each band's total")
    if cut and cut[-1].end is None:
        notices.warn(
            f"{name}: the open band {cut[-1]} is split by our assumed pattern of survival; finer ages would be better"
        )
    bands = tuple(between(edges))
    if bands[-1].end is None and bands[-1].start < 85:
        notices.warn(
            f"{name}: everyone in the open band {bands[-1]} is valued as if aged {bands[-1].midpoint:g}, which "
            "understates deaths and overstates the years that each loses. Give the population in bands up to 85+ or 90+"
        )
    return bands
