"""Settings as arrays: a number, a table or a value by group, looked up for each cell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from burden.forecast.axes import AGE, DRAW, SEX, SITE, Cells, along, join
from burden.inputs.draws import Sampler
from burden.inputs.sources import Sources
from burden.study.values import Limits, Number, Split, Tabled, Varying
from projections import labels
from projections.ages import AGES, TOP, Array, describe, hold_last, mean_over, spread
from projections.messages import InputError, Notices, listing, spans, suggest
from projections.tables import Table

T = TypeVar("T")
__all__ = ["Cells", "Lookup", "check_regions", "sexes_in"]


@dataclass(frozen=True)
class Lookup:
    """Gives arrays of [draw, year, site, sex, age], with one place on each axis that a value does not vary along."""

    sources: Sources
    sampler: Sampler
    cells: Cells

    @property
    def notices(self) -> Notices:
        return self.sources.notices

    def within(self, **labels: Any) -> "Lookup":
        """For other `years`, `sites`, `sexes` or `bands`."""
        return replace(self, cells=replace(self.cells, **labels))

    def narrowed(self, site: str) -> "Lookup":
        return self.within(sites=(site,))

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.sources.document.name}: {key}: {problem}")

    def number(self, number: Number) -> Array:
        return along(DRAW, self.sampler.number(number))

    def values(self, value: Varying, key: str, later: int = 0) -> Array:
        """By age band, for people who are `later` years older."""
        return self.banded(self.singles(value, key), key, later)

    def banded(self, singles: Array, key: str, later: int = 0) -> Array:
        if singles.shape[AGE] == 1:
            return singles
        ages, last = self.cells.needed_ages, self.cells.bands[-1]
        if ages.stop < min(last.start + last.width, TOP) and np.isnan(singles[0, ..., TOP]).any():
            singles = np.where(AGES < ages.stop + later, singles, hold_last(singles))
        values = mean_over(singles, self.cells.bands, later)
        if np.isnan(values[0]).any():
            known = ~np.isnan(singles[0]).any(axis=(0, 1, 2))
            needed = np.minimum(np.arange(ages.start, last.start + last.width) + later, TOP)
            raise self.error(
                key,
                f"the value is missing for age {describe(needed[~known[needed]])}. Give one (an open band such as "
                '"90+" holds to the top), or narrow the study\'s `ages`.',
            )
        return values

    def singles(self, value: Varying, key: str, totals: bool = False) -> Array:
        """By single age, with NaN at ages that have no value. `totals` shares a band's value among its ages."""
        if isinstance(value, Number):
            return self.number(value)
        if isinstance(value, Tabled):
            if totals:
                raise self.error(key, 'write this in the study, by age band, as in { "20-29" = 5000 }.')
            return self.sources.once(Lookup._tabled, self, value, key)
        if value.axis == "site":
            parts = [
                self.narrowed(site).singles(self.for_site(value.parts, site, key), f"{key}.{site}", totals)
                for site in self.cells.sites
            ]
            return join(parts, SITE)
        if value.axis == "sex":
            return self._by_sex(value, key, totals)
        return self._by_span(value, key, totals)

    def _tabled(self, value: Tabled, key: str) -> Array:
        table = self.sources.national(value.table, self.cells.years[0])
        values = table.frame.value
        for row in table.frame[(values > value.limits.high) | (values < value.limits.low)].itertuples():
            try:
                value.limits.check(row.value)
            except ValueError as error:
                raise InputError(f"{table.name}: line {row.line}: {error}") from None
        return self.table(table, "value", key, value.limits)

    def for_site(self, by_site: dict[str, T], site: str, key: str) -> T:
        known = {labels.site_of(name) for name in self.cells.all_sites}
        for name in by_site:
            if name != "default" and labels.site_of(name) not in known and not labels.meaning("sites", name):
                raise self.error(
                    key,
                    f"'{name}' is not a site, sex or age here. "
                    f"{suggest(name, [*self.cells.all_sites, 'female', 'male'])}",
                )
        found = {labels.site_of(name): part for name, part in by_site.items()}
        if (part := found.get(labels.site_of(site), found.get("default"))) is None:
            raise self.error(
                key, f"there is no value for the site '{site}', only for {listing(by_site)}. Add it, or a `default`."
            )
        return part

    def _by_sex(self, value: Split, key: str, totals: bool) -> Array:
        parts = []
        for sex in self.cells.sexes:
            if (part := value.parts.get(sex, value.parts.get("default"))) is None:
                raise self.error(key, f"there is no value for the sex '{sex}'. Add it, or give one value for all.")
            parts.append(self.within(sexes=(sex,)).singles(part, f"{key}.{sex}", totals))
        return join(parts, SEX)

    def _by_span(self, value: Split, key: str, totals: bool) -> Array:
        places = AGES if value.axis == "age" else np.array(self.cells.years).reshape(-1, 1, 1, 1)
        result = np.full((1, 1, 1, 1, 1), np.nan)
        if "default" in value.parts:
            result = self.singles(value.parts["default"], key)
        covered = np.full(places.shape, "default" in value.parts)
        for name, span in value.spans.items():
            inside = (places >= span.start) & (places <= (np.inf if span.end is None else span.end))
            part = self.singles(value.parts[name], f"{key}.{name}")
            result, covered = (
                np.where(inside, part / max(inside.sum(), 1) if totals else part, result),
                covered | inside,
            )
        if value.axis == "period":
            if not covered.flat[1:].all():
                raise self.error(
                    key,
                    f"there is no value for {spans(places.flat[1:][~covered.flat[1:]])}. Add that period, or a "
                    "`default`.",
                )
            if not covered.flat[0]:
                result[:, 0] = 0  # a change into the first year is never used
        return result

    def table(self, table: Table, column: str, key: str, limits: Limits, open_top: bool = False) -> Array:
        """A table by sex and age, perhaps by site, and by its own years. `open_top` holds its last value up to 110."""
        axes = {
            "year": table.labels("year") or [None],
            "site": self._sites_in(table),
            "sex": sexes_in(table, self.cells.sexes, self.notices if column != "value" else None),
        }
        singles = table.array(self.sampler.column(table, column, key, limits), axes, spread)
        if open_top:
            held = hold_last(singles)
            filled = AGES[(np.isnan(singles[0]) & ~np.isnan(held[0])).any(axis=(0, 1, 2))]
            if len(filled) and filled[0] < 100:
                early = filled[0] < min(self.cells.ages.stop, 90)
                (self.notices.warn if early else self.notices.note)(
                    f"{table.name}: the oldest value is held for age {describe(filled)}"
                    + ". That understates how fast it changes with age; add the older ages" * bool(early)
                )
            singles = held
        table.require(singles, axes, self.cells.needed_ages)
        return singles

    def _sites_in(self, table: Table) -> Sequence[str]:
        spelled = {labels.site_of(site): site for site in table.labels("site")}
        return [spelled.get(labels.site_of(site), site) for site in self.cells.sites]


def sexes_in(table: Table, sexes: Sequence[str], notices: Notices | None) -> list[str]:
    """The rows to use for each sex: its own, or those for both together if the table has no others."""
    given = table.labels("sex")
    if given == ["total"] and list(sexes) != given:
        if notices is not None:
            notices.warn(f"{table.name}: it is not by sex, so its values are used for each sex")
        return ["total"]
    if missing := [sex for sex in sexes if sex not in given]:
        raise InputError(
            f"{table.name}: it has no rows for the sex '{missing[0]}', only for {listing(given)}. Give every table by "
            "the same sexes."
        )
    return list(sexes)


def check_regions(table: Table, regions: tuple[str, ...]) -> None:
    """Rates are national, or given for every region."""
    rated = table.labels("region")
    if (len(rated) > 1 or set(rated) & set(regions)) and (missing := [name for name in regions if name not in rated]):
        raise InputError(
            f"{table.name}: it has no rates for {listing(missing)}. Add them, spelled as the population does; or, to "
            "use one set of rates for all regions, give the table no region column."
        )
