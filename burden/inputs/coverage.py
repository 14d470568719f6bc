"""Which sites, sexes and ages a study covers, who is left out, and how many people that makes."""

from dataclasses import dataclass, replace

import numpy as np

from burden.forecast.axes import REGION, Cells
from burden.inputs import population
from burden.inputs.draws import Sampler
from burden.inputs.lookup import Lookup
from burden.inputs.sources import Sources
from burden.study.schema import MortalityFile, Population, Settings
from projections.ages import OLDEST_SINGLE_AGE, TOP, Array, Band, between, describe, edges_of, sum_into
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
    tables = [rates, *([sources.table(settings.observed)] if settings.observed else [])]
    edges = frozenset(edges_of(band for table in tables for band in table.bands))
    arguments = (settings.population, settings.deaths.background, cells, edges, settings.age_width, sources)
    point = sources.once(_counted, *arguments, None)
    return _counted(*arguments, sampler) if sampler.varies_people(point.uncertain) else point


def _counted(
    given: Population,
    background: MortalityFile | None,
    cells: Cells,
    edges: frozenset[int],
    width: int,
    sources: Sources,
    sampler: Sampler | None,
) -> Covered:
    sampler = sampler or Sampler()
    people = population.people(given, background, Lookup(sources, sampler, cells))
    given_bands, bands = _finest_bands(cells.ages, people, edges, width, given.name, sources.notices)
    by_age = np.moveaxis(people.counts, 1, 0)[:, :, :, None]  # from [draw, region, year, sex, age]
    counts = np.ascontiguousarray(sum_into(by_age, bands))
    cells = replace(cells, bands=bands, given_bands=given_bands)
    return Covered(cells, people.regions, counts, by_age.sum(axis=REGION), bool(sampler.uncertain))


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
    ages: Band, people: People, other_edges: frozenset[int], width: int, name: str, notices: Notices
) -> tuple[tuple[Band, ...], tuple[Band, ...]]:
    """The finest bands that the tables give together; and the same with the population's open band in single ages."""
    edges = {edge for edge in people.edges | other_edges if ages.start < edge < ages.stop}
    if width < 5:
        edges |= {age for age in range(ages.start + 1, min(ages.stop, OLDEST_SINGLE_AGE)) if age % width == 0}
    edges |= {ages.start, ages.stop}
    cut = [band for band in between(people.edges) if any(band.start < edge < band.stop for edge in edges)]
    if closed := [band for band in cut if band.end is not None]:
        notices.note(f"{name}: age {listing(closed)} is split to fit the rates, keeping each band's total")
    top = between(people.edges)[-1]
    singles = range(max(top.start, ages.start), min(ages.stop, OLDEST_SINGLE_AGE + 1)) if top.end is None else ()
    if top.end is None and top in cut:
        notices.warn(
            f"{name}: the open band {top} is split by our assumed pattern of survival; finer ages would be better"
        )
    elif len(singles) > 1:
        (notices.warn if top.start < 85 else notices.note)(
            f"{name}: the people in the open band {top} are given ages by an assumed pattern of survival; a table up "
            "to 100 would be better"
        )
    return tuple(between(edges)), tuple(between(edges | set(singles)))
