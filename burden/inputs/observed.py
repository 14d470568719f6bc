"""Observed counts: what the model gives for each, before and after calibration."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burden.forecast.axes import AGE, Cells
from burden.inputs import incidence, sites
from burden.inputs.calibration import carry, fitted_factor, latest_counts, periods_of
from burden.inputs.counts import ALL, Count, Period, placed
from burden.inputs.coverage import Covered, covered
from burden.inputs.draws import POINT, Sampler
from burden.inputs.lookup import Lookup
from burden.inputs.sources import Sources
from burden.inputs.stand_in import with_un_population
from burden.study.schema import Settings
from burden.study.values import Limits, Number, Varying
from projections.ages import Array, Band, between, edges_of
from projections.messages import InputError, Notices, listing, multiple
from projections.population import YearsLacking
from projections.tables import Table

FEW_CASES = 20
FARTHEST = 10  # a factor; countries' rates differ about that much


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
    counts = placed(table, settings, people.cells, people.regions, groups, sources)
    by_region = any(count.place[0] != ALL for count in counts)
    wanted = latest_counts(counts) if settings.observed.calibrate else []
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
        factor = fitted_factor(wanted, cases, at_value, table)
        known_in = periods_of(wanted, factor.shape)
        if (lacking := np.isnan(known_in[0])).any() and settings.incidence.pattern:
            carry(factor, known_in, at_value[wanted[-1].period], len(people.cells.sites), table)
        if lacking.any() and sampler is POINT:
            _tell_of_lacking(lacking, settings, people, groups, table, sources.notices)
    found = Comparison(table, groups, counts, modelled, wanted, factor, known_in)
    if wanted and sampler is POINT:
        _tell_of_calibration(found, settings.incidence.multiplier, sources.notices)
    return found


def _span(period: Period) -> str:
    return str(Band(*period))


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
    before = sum(found.total(count)[0] for count in used)
    overall = sum(found.total(count, found.factor)[0] for count in used) / max(before, 1e-9)
    if not 1 / FARTHEST < overall < FARTHEST:
        notices.warn(
            f"{name}: the counts are {multiple(overall)} what the rates give. Check that they are of the study's "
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
