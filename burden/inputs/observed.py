"""Observed counts: what the model gives for each, and the factors that bring it to them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from burden.forecast.axes import AGE, Cells
from burden.inputs import incidence, sites
from burden.inputs.coverage import covered
from burden.inputs.draws import POINT, Sampler
from burden.inputs.lookup import Lookup
from burden.inputs.sources import Sources
from burden.study.schema import Population, Settings
from burden.study.values import Limits
from projections import labels, un
from projections.ages import TOP, Array, Band, band, between, describe, edges_of
from projections.messages import InputError, Notices, listing, within
from projections.population import YearsLacking
from projections.rates import ratio
from projections.tables import Table

ALL = slice(None)
FIRST_AGE = 50  # where a count of osteoporotic fractures that names no age is taken to begin
FEW_CASES = 20
MOST_SWEEPS = 200
UN_TABLE = "the UN's population"
Period = tuple[int, int]


@dataclass(frozen=True)
class Count:
    """A row of the table, and its `place` in arrays of [region, draw, site, sex, age group]."""

    row: int
    period: Period
    place: tuple[slice, ...]
    cases: float
    also_scales: slice  # the sites that are imputed from its own


@dataclass(frozen=True, eq=False)
class Comparison:
    """`modelled` has each period's fractures before calibration, and `factor` calibrates them."""

    table: Table
    groups: list[Band]
    counts: list[Count]
    modelled: dict[Period, Array]
    calibrated: list[Count]
    factor: Array

    def total(self, count: Count, factor: Array | None = None) -> Array:
        """By draw."""
        fractures = self.modelled[count.period][count.place]
        scaled = fractures if factor is None else fractures * factor[count.place]
        return np.asarray(scaled.sum(axis=(0, 2, 3, 4)))

    def factor_in(self, cells: Cells) -> Array:
        """On a forecast's axes."""
        group = np.searchsorted([each.start for each in self.groups], [each.start for each in cells.bands], "right") - 1
        factor = self.factor[:, :, None]
        return factor if len(self.groups) == 1 else factor[..., group]


def compared(settings: Settings, sources: Sources, sampler: Sampler) -> Comparison:
    """The study's fractures beside its counts."""
    apart: dict[str, Any] = dict.fromkeys(["daly", "costs", "prevention", "productivity"])  # no fracture rests on these
    return sources.once(_compared, settings.model_copy(update=apart), sources, sampler, keep=12)


def _compared(settings: Settings, sources: Sources, sampler: Sampler) -> Comparison:
    assert settings.observed is not None
    table = sources.table(settings.observed)
    people = covered(settings, incidence.rates_table(settings, sources), sources, POINT)
    ages = people.cells.ages
    groups = between(
        [ages.start, *(edge for edge in edges_of(table.bands) if ages.start < edge < ages.stop), ages.stop]
    )
    counts = _placed(table, settings, people.cells, people.regions, groups, sources)
    by_region = any(count.place[0] != ALL for count in counts)
    wanted = _latest(counts) if settings.observed.calibrate else []
    modelled, at_value = {}, {}
    for period in sorted({count.period for count in counts}):
        try:
            try:
                both = _fractures(settings, period, groups, by_region, sources, sampler)
            except YearsLacking:
                if not settings.observed.country or people.regions:
                    raise
                national, with_un = _with_un_population(settings, ages, table, sources)
                both = _fractures(national, period, groups, by_region, with_un, sampler)
            modelled[period], at_value[period] = both
        except YearsLacking as error:
            why = f"{table.name}: the counts of {_span(period)} need the population of that time. {error}"
            why += "" if people.regions else " Or set observed.country, to use the UN's."
            if any(count.period == period for count in wanted):
                raise YearsLacking(why) from None
            sources.notices.warn(why.rstrip("."))
    counts = [count for count in counts if count.period in modelled]
    if settings.observed.calibrate and not wanted:
        raise InputError(f"{table.name}: none of its counts is of this study's people, so it cannot calibrate them.")
    factor = np.ones((1, 1, 1, 1, 1))
    if wanted:
        cases = sampler.column(table, "cases", "observed", Limits(), settings.incidence.sampling_error)
        factor = _factor(wanted, cases, at_value, table)
    found = Comparison(table, groups, counts, modelled, wanted, factor)
    if wanted and sampler is POINT:
        _tell_of_calibration(found, sources.notices)
    return found


def _with_un_population(settings: Settings, ages: Band, table: Table, sources: Sources) -> tuple[Settings, Sources]:
    assert settings.observed is not None and settings.observed.country is not None
    with within(f"{sources.document.name}: observed.country"):
        country = un.find(settings.observed.country)
    sources.notices.note(
        f"{table.name}: in years that the study's population lacks, the rates are applied to that of {country.name} "
        f"from the {un.CREDIT}"
    )
    population = Population(file=UN_TABLE, sex=settings.population.sex)
    changes = {"population": population, "ages": (ages.start, ages.stop - 1)}
    return settings.model_copy(update=changes), sources.once(_un_sources, country.code, table, sources)


def _un_sources(country: str, table: Table, sources: Sources) -> Sources:
    years = range(max(table.frame.year.min(), un.YEARS[0]), min(table.frame.year_end.max(), un.YEARS[-1]) + 1)
    document = replace(sources.document, frames=sources.document.frames | {UN_TABLE: un.population(country, years)})
    return Sources(document, Notices(quiet=True), list(sources.read))


def _span(period: Period) -> str:
    return str(Band(*period))


def _placed(
    table: Table, settings: Settings, cells: Cells, regions: tuple[str, ...], groups: list[Band], sources: Sources
) -> list[Count]:
    """The rows that are about the study's people and sites."""
    population = sources.table(settings.population)
    frame = table.frame.assign(site=table.frame.get("site", "total"), region=table.frame.get("region", "total"))
    measured = [labels.site_of(site) for site in cells.sites]
    imputed = settings.impute.sites if settings.impute else ()
    places: dict[str, dict[str, slice]] = {
        "region": _slices(regions) or dict.fromkeys(population.labels("region"), ALL),
        "site": _slices([*measured, *imputed]),
        "sex": _slices(cells.sexes),
    }
    frame["site"] = [site if site == "total" else labels.site_of(site) for site in frame.site]
    if not places["region"] and len(table.labels("region")) == 1:
        places["region"] = {table.labels("region")[0]: ALL}
    for name, own in places.items():
        named = set(frame[name]) - {"total"}
        wholes = set(filter(labels.is_whole, named - set(own))) if name == "region" else set()
        # A total that has parts outside the study is not the study's; unless the study is that whole.
        if (len(cells.sexes) > 1 if name == "sex" else named - wholes <= set(own)) or (name == "region" and not own):
            whole = slice(0, len(measured)) if name == "site" and not named & set(imputed) else ALL
            own |= dict.fromkeys({"total", *wholes}, whole)
    if "site" not in table.frame and len(measured) > 1:
        sources.notices.warn(
            f"{table.name}: it names no site, so its counts are taken as the sum of {listing(cells.sites)}. If they "
            "are of one, add a `site` column"
        )
    counts, apart = [], []
    starts, oldest = [each.start for each in groups], max(each.stop for each in population.bands)
    for number, row in enumerate(frame.itertuples()):
        ages = band(row.age_start, row.age_end)
        region, site, sex = (own.get(getattr(row, name)) for name, own in places.items())
        if None in (region, site, sex) or ages.start >= cells.ages.stop or ages.stop <= cells.ages.start:
            apart.append(row.line)
        elif not np.isnan(row.cases):
            _check_ages(ages, cells.ages, oldest, table.name, settings, sources.notices)
            inside = slice(*np.searchsorted(starts, [ages.start, ages.stop]).tolist())
            assert region is not None and site is not None and sex is not None
            from_hip = slice(len(measured), None) if site != ALL and "hip" in measured[site] else slice(0)
            counts.append(
                Count(number, (row.year, row.year_end), (region, ALL, site, sex, inside), row.cases, from_hip)
            )
    if apart:
        sources.notices.warn(
            f"{table.name}: line {listing(dict.fromkeys(apart))} counts a region, site, sex or age that the study does "
            "not cover, so the model is not held against it. Spell names as the other tables do"
        )
    return counts


def _slices(names: Any) -> dict[str, slice]:
    return {name: slice(place, place + 1) for place, name in enumerate(names)}


def _check_ages(counted: Band, ours: Band, oldest: int, name: str, settings: Settings, notices: Notices) -> None:
    """A count may hold people whom the study leaves out."""
    first = FIRST_AGE if counted == Band(0, None) else counted.start
    if outside := [
        age for age in range(first, min(counted.stop, oldest, TOP + 1)) if not ours.start <= age < ours.stop
    ]:
        text = f"{name}: a count includes age {describe(outside)}, which the study leaves out"
        narrowed = settings.ages is not None and any(FIRST_AGE <= age < 90 for age in outside)
        if narrowed and settings.observed and settings.observed.calibrate:
            raise InputError(
                f"{text}, so the rates would be scaled too high. Give counts for age {ours}, or widen `ages`."
            )
        notices.warn(f"{text}. Give counts for age {ours}")
    elif counted == Band(0, None):
        notices.note(f"{name}: a count without an age is taken as that of the study's ages, {ours}")


def _latest(counts: list[Count]) -> list[Count]:
    """Each group's latest and shortest period. Where groups overlap the last prevails: the later, then the wider."""
    latest = {}
    for count in sorted(counts, key=lambda count: count.period[::-1]):
        latest[tuple((each.start, each.stop) for each in count.place)] = count
    return sorted(
        latest.values(), key=lambda count: (count.period[1], count.cases / (1 + count.period[1] - count.period[0]))
    )


def _fractures(
    settings: Settings, period: Period, groups: list[Band], by_region: bool, sources: Sources, sampler: Sampler
) -> list[Array]:
    """[region, draw, site, sex, age group], with all regions in one unless `by_region`.

    The second has `incidence.multiplier` at its value. Calibrating to that leaves the multiplier its uncertainty.
    """
    settings = settings.model_copy(update={"years": period})
    table = incidence.rates_table(settings, sources)
    people = covered(settings, table, sources, sampler)
    measured = Lookup(sources, sampler, people.cells)
    lookup = sites.widened(settings, measured)
    own_rates, own_trend = incidence.rates_and_trend(settings, table, people.regions, measured)
    persons = people.people if by_region or len(own_rates) > 1 else people.people.sum(axis=0, keepdims=True)
    if by_region:
        sampler.check_size(len(persons) * int(np.prod(lookup.cells.shape[1:])), "observed")
    places = np.searchsorted([each.start for each in people.cells.bands], [each.start for each in groups])
    found = []
    for each in (measured, replace(measured, sampler=POINT)):
        multiplier = each.values(settings.incidence.multiplier, "incidence.multiplier")
        rates, trend = sites.with_imputed(settings, table, own_rates, own_trend * multiplier, lookup)
        trend = np.broadcast_to(trend, (len(trend), *lookup.cells.shape))
        fractures = np.einsum(f"rdysxa,rdysxa,dysxa->{'r' * by_region}dsxa", persons, rates, trend)
        found.append(np.add.reduceat(fractures if by_region else fractures[None], places, axis=AGE))
    return found


def _factor(counts: list[Count], cases: Array, modelled: dict[Period, Array], table: Table) -> Array:
    """Iterative proportional fitting: scale each group to its count in turn, until none moves."""
    shape = np.broadcast_shapes(*(modelled[count.period].shape for count in counts), (len(cases), 1, 1, 1))
    factor = np.ones(shape)
    for count in counts:
        if count.cases and not modelled[count.period][count.place].any():
            raise InputError(
                f"{table.name}: line {table.frame.line.iloc[count.row]}: the model has no fractures in this group, so "
                "no factor can give its count. Check the rates and the population there."
            )
    for _ in range(MOST_SWEEPS):
        before = factor.copy()
        for count in counts:
            total = (modelled[count.period][count.place] * factor[count.place]).sum(axis=(0, 2, 3, 4))
            step = np.where(total > 0, ratio(cases[:, count.row], total), 1)[:, None, None, None]
            factor[count.place] *= step
            factor[(*count.place[:2], count.also_scales, *count.place[3:])] *= step
        if np.allclose(before, factor, rtol=1e-12, atol=0):
            break
    return factor


def _tell_of_calibration(found: Comparison, notices: Notices) -> None:
    name, lines, used = found.table.name, found.table.frame.line.to_numpy(), found.calibrated
    last = max(count.period[1] for count in used)
    low, high = found.factor.min(), found.factor.max()
    factors = f"{low:.3g}" if f"{low:.3g}" == f"{high:.3g}" else f"{low:.3g} to {high:.3g}"
    notices.note(f"{name}: the rates are multiplied by {factors}, to give its counts up to {last}")
    for year, doubt in found.table.doubts.items():
        if any(count.period[0] <= year <= count.period[1] for count in used):
            notices.warn(f"{doubt}; the rates are calibrated to it")
    if few := [lines[count.row] for count in used if count.cases < FEW_CASES]:
        notices.warn(
            f"{name}: line {listing(dict.fromkeys(few))} calibrates a group to fewer than {FEW_CASES} cases, so chance "
            "sets its level. Pool years, ages or regions"
        )
    missed = [
        lines[count.row]
        for count in used
        if count.period[1] == last
        and abs(found.total(count, found.factor)[0] - count.cases) > 0.005 * count.cases + 0.5
    ]
    if missed:
        notices.warn(f"{name}: line {listing(missed)} does not add up with the counts that contain it, which prevail")
