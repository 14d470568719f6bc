"""The axes that every array of a forecast shares.

An array is [draw, year, site, sex, age], with [region] in front if it is by region. It has one place on any axis that
it does not vary along, so all of them broadcast together.
"""

from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from projections.ages import Array, Band

T = TypeVar("T")
REGION, DRAW, YEAR, SITE, SEX, AGE = range(-6, 0)
CELL = (SITE, SEX, AGE)


@dataclass(frozen=True)
class Cells:
    """The labels of the axes. `all_sites` stays whole when `sites` is narrowed to one.

    `given_bands` are those that the study's tables have. `bands` are the same, but cut an open one into single ages.
    """

    years: range
    sites: tuple[str, ...]
    sexes: tuple[str, ...]
    bands: tuple[Band, ...]
    all_sites: tuple[str, ...]
    given_bands: tuple[Band, ...] = ()

    @property
    def ages(self) -> Band:
        return Band(self.bands[0].start, self.bands[-1].end)

    @property
    def needed_ages(self) -> Band:
        """Those that a setting must have values for. The first five of an open band will do for all of it."""
        oldest = min(band.start + band.width - 1 for band in (self.bands[-1], *self.given_bands[-1:]))
        return Band(self.bands[0].start, oldest)

    @property
    def shape(self) -> tuple[int, ...]:
        """[year, site, sex, age]"""
        return len(self.years), len(self.sites), len(self.sexes), len(self.bands)


def along(axis: int, values: Any) -> Array:
    """Values that vary along one axis, or a single one that varies along none."""
    shape = [1] * 5
    shape[axis] = -1
    return np.asarray(values, dtype=float).reshape(shape)


ZERO, ONE = along(DRAW, 0), along(DRAW, 1)


def join(parts: Sequence[Array], axis: int) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(np.broadcast_arrays(*parts), axis=axis)


def select(value: T, axis: int, places: slice) -> T:
    """Some places of an axis: of an array, or of every array that a dataclass, dict or list holds."""
    found: Any = value
    if isinstance(found, np.ndarray):
        if found.ndim >= -axis and found.shape[axis] > 1:
            found = found[(slice(None),) * (found.ndim + axis) + (places,)]
    elif isinstance(found, dict):
        found = {name: select(part, axis, places) for name, part in found.items()}
    elif isinstance(found, list):
        found = [select(part, axis, places) for part in found]
    elif isinstance(found, Cells):
        found = replace(found, years=found.years[places]) if axis == YEAR else found
    elif is_dataclass(found):
        found = type(value)(**select(vars(value), axis, places))
    return cast(T, found)
