"""The UN's population, for years of counts that the study's own does not reach."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from burden.inputs.coverage import Covered, covered
from burden.inputs.draws import POINT
from burden.inputs.incidence import rates_table
from burden.inputs.sources import Sources
from burden.study.schema import Population, Settings
from projections import un
from projections.ages import sum_into
from projections.messages import Notices, within
from projections.population import YearsLacking
from projections.tables import Table

NAME = "the UN's population"
FAR = 0.05


def with_un_population(settings: Settings, own: Covered, counts: Table, sources: Sources) -> tuple[Settings, Sources]:
    """The study on the UN's population, scaled to its own in the nearest of its years, so that the two join."""
    assert settings.observed is not None and settings.observed.country is not None
    with within(f"{sources.document.name}: observed.country"):
        country = un.find(settings.observed.country)
    year, own = _nearest(settings, own, counts, sources)
    cells = own.cells
    ours = sum_into(own.people_by_age[0, cells.years.index(year), 0], un.BANDS)
    theirs = un.people_in(country.code, year)
    theirs = theirs.sum(axis=0)[None] if cells.sexes == ("total",) else theirs[[un.SEXES.index(s) for s in cells.sexes]]
    inside = np.array([cells.ages.start <= band.start and band.stop <= cells.ages.stop for band in un.BANDS])
    known = inside & (ours > 0) & (theirs > 0)
    overall = ours[known].sum() / theirs[known].sum() if known.any() else 1.0
    scale = np.divide(ours, theirs, out=np.full(ours.shape, overall), where=known)
    sources.notices.note(
        f"{counts.name}: in years that the study's population lacks, the rates are applied to that of {country.name} "
        f"from the {un.CREDIT}"
    )
    if abs(overall - 1) > FAR:
        sources.notices.warn(
            f"{counts.name}: the study has {overall:.0%} of the UN's population of {country.name} in {year}, so the "
            "counts are taken as those of that share. If they are the whole country's, give the study all its people"
        )
    by_sex = dict(zip(cells.sexes, map(tuple, scale), strict=True))
    changes = {
        "population": Population(file=NAME, sex=settings.population.sex),
        "ages": (cells.ages.start, cells.ages.stop - 1),
    }
    return settings.model_copy(update=changes), sources.once(_sources, country.code, by_sex, counts, sources)


def _nearest(settings: Settings, own: Covered, counts: Table, sources: Sources) -> tuple[int, Covered]:
    """The population's year that is nearest to the counts, and people that include it. It may precede the study."""
    first, last = settings.years
    if counts.frame.year.min() >= first:
        return last, own
    earliest = min(sources.table(settings.population).labels("year"), default=first)
    for year in range(earliest, min(earliest + 2, first)):  # a count on 31 December starts with the next year
        with suppress(YearsLacking):
            then = settings.model_copy(update={"years": (year, year)})
            return year, covered(then, rates_table(then, sources), sources, POINT)
    return first, own


def _sources(country: str, scale: dict[str, tuple[float, ...]], counts: Table, sources: Sources) -> Sources:
    """`scale` has a factor for each of the UN's bands, by sex."""
    years = range(max(counts.frame.year.min(), un.YEARS[0]), min(counts.frame.year_end.max(), un.YEARS[-1]) + 1)
    people = un.population(country, years)
    ages = [un.label(band) for band in un.BANDS]
    for sex, factors in scale.items():
        rows = (people.sex == sex) | (sex == "total")
        people.loc[rows, "population"] *= people.age[rows].map(dict(zip(ages, factors, strict=True)))
    document = replace(sources.document, frames=sources.document.frames | {NAME: people})
    return Sources(document, Notices(quiet=True), list(sources.read))
