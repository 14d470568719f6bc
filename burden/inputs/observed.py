"""Observed counts: what the model gives for each, and the factors that bring it to them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burden.forecast.axes import AGE, SITE, Cells
from burden.inputs import incidence, sites
from burden.inputs.coverage import Covered, covered
from burden.inputs.draws import POINT, Sampler
from burden.inputs.lookup import Lookup
from burden.inputs.sources import Sources
from burden.inputs.stand_in import with_un_population
from burden.study.schema import Settings
from burden.study.values import Limits, Number, Varying
from projections import labels, un
from projections.ages import TOP, Array, Band, band, between, describe, edges_of
from projections.messages import InputError, Notices, listing
from projections.population import YearsLacking
from projections.rates import ratio
from projections.tables import Table

ALL = slice(None)
FIRST_AGE = 50  # where a count of osteoporotic fractures that names no age is taken to begin
FEW_CASES = 20
FARTHEST = 10  # a factor; countries' rates differ about that much
MOST_SWEEPS = 200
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
    known_in: Array  # [first and last, ...]: the period that set each group's level, or NaN

    def total(self, count: Count, factor: Array | None = None) -> Array:
        """By draw."""
        fractures = self.modelled[count.period][count.place]
        scaled = fractures if factor is None else fractures * factor[count.place]
        return np.asarray(scaled.sum(axis=(0, 2, 3, 4)))

    def in_cells(self, by_group: Array, cells: Cells) -> Array:
        """On a forecast's axes."""
        group = np.searchsorted([each.start for each in self.groups], [each.start for each in cells.bands], "right") - 1
        return by_group[:, :, None] if by_group.shape[AGE] == 1 else by_group[:, :, None, ..., group]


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
                national, with_un = with_un_population(settings, people, table, sources)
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
    factor, known_in = np.ones((1, 1, 1, 1, 1)), np.full((2, 1, 1, 1, 1, 1), np.nan)
    if wanted:
        cases = sampler.column(table, "cases", "observed", Limits(), settings.incidence.sampling_error)
        factor = _factor(wanted, cases, at_value, table)
        known_in = _periods(wanted, factor.shape)
        if (lacking := np.isnan(known_in[0])).any() and settings.incidence.pattern:
            _carry(factor, known_in, at_value[wanted[-1].period], len(people.cells.sites), table)
        if lacking.any() and sampler is POINT:
            _tell_of_lacking(lacking, settings, people, groups, table, sources.notices)
    found = Comparison(table, groups, counts, modelled, wanted, factor, known_in)
    if wanted and sampler is POINT:
        _tell_of_calibration(found, settings.incidence.multiplier, sources.notices)
    return found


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
        places["region"] = {(only := table.labels("region")[0]): ALL}
        if not (labels.is_whole(only) or un.is_country(only)):
            sources.notices.warn(
                f"{table.name}: its counts are for '{only}', and are taken as those of the study's whole population. "
                "If that is wrong, give counts for all of it; if it is right, delete the column"
            )
    for name, own in places.items():
        named = set(frame[name]) - {"total"}
        wholes = set(filter(labels.is_whole, named - set(own))) if name == "region" else set()
        # A total that has parts outside the study is not the study's; unless the study is that whole.
        if (len(cells.sexes) > 1 if name == "sex" else named - wholes <= set(own)) or (name == "region" and not own):
            whole = slice(0, len(measured)) if name == "site" and "site" not in table.frame else ALL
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
    used = list(latest.values())
    if any(count.place[SITE] == ALL for count in used):  # then that count sets the imputed sites, and not the hip's
        used = [replace(count, also_scales=slice(0)) for count in used]
    return sorted(used, key=lambda count: (count.period[1], count.cases / (1 + count.period[1] - count.period[0])))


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


def _periods(counts: list[Count], shape: tuple[int, ...]) -> Array:
    """That of the last count that each group has, or else of the hip's that it is imputed from."""
    periods = np.full((shape[0], 1, *shape[2:], 2), np.nan)
    for count in counts:
        periods[(*count.place[:2], count.also_scales, *count.place[3:])] = count.period
    for count in counts:
        periods[count.place] = count.period
    return np.moveaxis(periods, -1, 0)


def _carry(factor: Array, known_in: Array, modelled: Array, measured: int, table: Table) -> None:
    """A borrowed pattern has no level of its own, so groups without a count take the factor of those with one."""
    lacking = np.isnan(known_in[0])
    counted = np.where(lacking, 0, modelled)[:, :, :measured]
    if not counted.any():
        raise InputError(
            f"{table.name}: it counts only imputed sites, so the hip would keep another country's level. Add a count "
            "of hip fractures."
        )
    before, after = (
        each.sum(axis=(0, 2, 3, 4), keepdims=True) for each in (counted, counted * factor[:, :, :measured])
    )
    np.copyto(factor, after / before, where=lacking)
    for ends in known_in:
        ends[lacking] = np.nanmax(ends[:, :, :measured])


def _tell_of_lacking(
    lacking: NDArray[np.bool_], settings: Settings, people: Covered, groups: list[Band], table: Table, notices: Notices
) -> None:
    region, _, site, sex, age = np.argwhere(lacking)[0]
    sites = (*people.cells.sites, *(settings.impute.sites if settings.impute else ()))
    example = [people.regions[region]] if len(lacking) > 1 else []
    example += [sites[site], people.cells.sexes[sex], f"age {groups[age]}"]
    text = f"{table.name}: some groups have no count, such as {', '.join(example)}"
    if settings.incidence.pattern:
        notices.warn(f"{text}. Their borrowed rates are scaled as the counted ones are. Add counts if you have them")
    else:
        notices.note(f"{text}, and keep their rates")


def _tell_of_calibration(found: Comparison, multiplier: Varying, notices: Notices) -> None:
    name, lines, used = found.table.name, found.table.frame.line.to_numpy(), found.calibrated
    last = max(count.period[1] for count in used)
    low, high = found.factor.min(), found.factor.max()
    factors = f"{low:.3g}" if f"{low:.3g}" == f"{high:.3g}" else f"{low:.3g} to {high:.3g}"
    notices.note(f"{name}: the rates are multiplied by {factors}, to give its counts up to {last}")
    if isinstance(multiplier, Number) and multiplier.value != 1:
        notices.warn(
            f"incidence.multiplier = {multiplier.value:g} changes nothing in the groups that {name} calibrates"
        )
    overall = sum(found.total(count, found.factor)[0] for count in used) / max(
        sum(found.total(c)[0] for c in used), 1e-9
    )
    if not 1 / FARTHEST < overall < FARTHEST:
        notices.warn(
            f"{name}: the counts are {overall:.2g} times what the rates give. Check that they are of the study's "
            "people and sites, and the units of the population and the rates"
        )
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
