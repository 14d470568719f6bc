"""A tidy table, and its values as an array by single age."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from projections.ages import TOP, Array, Band, band, describe
from projections.messages import InputError, spans


@dataclass(frozen=True, eq=False)
class Table:
    """Tidy rows, sorted by their keys, with the name that errors call the table by and the hashes of its files."""

    name: str
    frame: pd.DataFrame
    reference_date: str | None = None  # of a population's counts, where the file says
    periods: Mapping[int, tuple[int, int]] = field(default_factory=dict)  # for each `year` that stands for several
    doubts: Mapping[int, str] = field(default_factory=dict)  # a warning for each year whose count is far out of line
    files: Mapping[str, str] = field(default_factory=dict)  # the hash of each file that it was read from
    _labels: dict[str, list[Any]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def labels(self, column: str) -> list[Any]:
        if column not in self._labels:
            self._labels[column] = sorted(self.frame[column].unique().tolist()) if column in self.frame else []
        return list(self._labels[column])

    def rows(self, mask: pd.Series) -> "Table":
        return replace(self, frame=self.frame[mask])

    def in_year(self, year: int) -> "Table":
        if year not in self.labels("year"):
            raise InputError(
                f"{self.name}: there is no year {year}, only {spans(self.labels('year'))}. Choose one of those."
            )
        return self.rows(self.frame.year == year)

    @cached_property
    def _band_codes(self) -> tuple[list[Band], Any]:
        """The distinct bands in order, and each row's place among them."""
        code = self.frame.age_start.to_numpy() * 1000 + self.frame.age_end.fillna(999).to_numpy(dtype=int)
        place, distinct = pd.factorize(code, sort=True)
        return [band(each // 1000, None if each % 1000 == 999 else each % 1000) for each in distinct], place

    @property
    def bands(self) -> list[Band]:
        return self._band_codes[0]

    def array(
        self, values: Array, axes: Mapping[str, Sequence[Any]], expand: Callable[[Array, Sequence[Band]], Array]
    ) -> Array:
        """Lay out `values` [draw, row] as [draw, *axes, single age], with NaN where the table is silent.

        `expand` turns bands into single ages. An axis that the table lacks has one place.
        """
        bands, place = self._band_codes
        shape = [len(labels) if name in self.frame else 1 for name, labels in axes.items()]
        group = np.zeros(len(self.frame), dtype=np.intp)
        wanted = np.isfinite(values[0])
        for (name, labels), size in zip(axes.items(), shape, strict=True):
            if name in self.frame:
                codes, used = pd.factorize(self.frame[name])
                index = pd.Index(labels).get_indexer(used)[codes]
                group, wanted = group * size + index, wanted & (index >= 0)
        if np.bincount(group[wanted] * len(bands) + place[wanted]).max(initial=0) > 1:
            extra = [n for n in ("variant", "region", "year", "site") if n not in axes and len(self.labels(n)) > 1]
            raise InputError(
                f"{self.name}: it has several values for one sex and age, by {' and '.join(extra) or 'row'}. "
                f'Keep one, as in where = {{ {(extra or ["region"])[0]} = "..." }}.'
            )
        dense = np.full((len(values), int(np.prod(shape)), len(bands)), np.nan)
        dense[:, group[wanted], place[wanted]] = values[:, wanted]
        given = ~np.isnan(dense[0])
        pattern = pd.factorize(np.array([row.tobytes() for row in given], dtype=object))[0]
        singles = np.empty((*dense.shape[:2], TOP + 1))
        for members in pd.Series(pattern).groupby(pattern).indices.values():
            present = np.flatnonzero(given[members[0]])
            for block in np.array_split(members, len(members) // 4096 + 1):
                singles[:, block] = expand(dense[:, block][..., present], [bands[n] for n in present])
        return singles.reshape(len(values), *shape, TOP + 1)

    def require(self, singles: Array, axes: Mapping[str, Sequence[Any]], ages: Band) -> None:
        """Refuse an array from `array` that lacks a value at any of `ages`, naming the first few places."""
        lacking = np.isnan(singles[0, ..., ages.start : ages.stop])
        places = np.argwhere(lacking.any(axis=-1))
        problems = []
        for place in places[:4]:
            keys = {
                name: labels[n] for (name, labels), n in zip(axes.items(), place, strict=True) if name in self.frame
            }
            missing = np.flatnonzero(lacking[tuple(place)]) + ages.start
            rows = self.frame[self.frame.age_start.isin(missing)]
            for name, label in keys.items():
                rows = rows[rows[name] == label]
            where = f" (line {spans(rows.line)})" if len(rows) and "line" in rows else ""
            group = "".join(f"{label}, " for label in keys.values())
            problems.append(
                f"{self.name}: the value is missing for {group}age {describe(missing)}{where}. Fill the gap, or "
                "narrow the study's `ages`."
            )
        if len(places) > 4:
            problems.append(f"{self.name}: {len(places) - 4:,} more groups have such gaps.")
        if problems:
            raise InputError(*problems)
