"""Age bands, and moving between bands and single years.

An array "by single age" has a last axis of ages 0 to 110, the last of them open, and NaN at unknown ages.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from projections.messages import listing, runs

Array = NDArray[np.float64]
TOP = 110
AGES = np.arange(TOP + 1)
OLDEST_SINGLE_AGE = 100  # from here on, an open band is taken as one age
TYPICAL_DEATH_RATES = 0.125 * np.exp(0.11 * (AGES - 90))  # of the old; our own assumption


class Band(NamedTuple):
    """Ages `start` to `end`, both inclusive. An open band has no end."""

    start: int
    end: int | None

    @property
    def stop(self) -> int:
        """One past the band's last place on the single-age axis."""
        return TOP + 1 if self.end is None else min(self.end, TOP) + 1

    @property
    def width(self) -> int:
        """Years of age that stand for the band: five for an open one."""
        return 5 if self.end is None else self.end - self.start + 1

    @property
    def midpoint(self) -> float:
        return self.start + self.width / 2

    def __str__(self) -> str:
        if self.end is None:
            return f"{self.start}+"
        return str(self.start) if self.start == self.end else f"{self.start}–{self.end}"


def band(start: float, end: float | None) -> Band:
    """A band from two table cells, where an empty end is None or NaN."""
    return Band(int(start), None if end is None or np.isnan(end) else int(end))


def between(edges: Iterable[int]) -> list[Band]:
    """The bands between sorted edges. An edge past the top age makes the last band open."""
    return [Band(start, None if stop > TOP else stop - 1) for start, stop in pairwise(sorted(set(edges)))]


def edges_of(bands: Iterable[Band]) -> set[int]:
    return {edge for band in bands if band.start <= TOP for edge in (band.start, band.stop)}


def coarsen(bands: Sequence[Band], width: int) -> list[Band]:
    """Join adjoining bands into groups of `width` years, as far as their edges allow."""
    inner = [band.start for band in bands if band.start % width == 0]
    return between([bands[0].start, *inner, bands[-1].stop])


def describe(ages: Iterable[int]) -> str:
    return listing(Band(first, None if last == TOP else last) for first, last in runs(ages))


def spread(values: Array, bands: Sequence[Band]) -> Array:
    """Hold each band's value across its ages: [..., band] -> by single age."""
    singles = np.full((*values.shape[:-1], TOP + 1), np.nan)
    for index, band in enumerate(bands):
        singles[..., band.start : band.stop] = values[..., index, None]
    return singles


def sum_into(singles: Array, bands: Sequence[Band]) -> Array:
    """Counts by single age -> [..., band], for adjoining bands."""
    return np.add.reduceat(singles[..., : bands[-1].stop], [band.start for band in bands], axis=-1)


def mean_over(singles: Array, bands: Sequence[Band], later: int = 0) -> Array:
    """The mean over each band's ages, `later` years on: by single age -> [..., band]."""
    ages = np.concatenate([np.arange(band.start, band.start + band.width) for band in bands])
    widths = np.array([band.width for band in bands])
    values = singles[..., np.minimum(ages + later, TOP)]
    means: Array = np.add.reduceat(values, np.cumsum(widths) - widths, axis=-1) / widths
    return means


def at_midpoints(exact: Array, bands: Sequence[Band], later: int = 0) -> Array:
    """Values at exact ages, read at each band's midpoint `later` years on by linear interpolation."""
    middle = np.minimum([band.midpoint + later for band in bands], TOP)
    means: Array = (exact[..., np.floor(middle).astype(int)] + exact[..., np.ceil(middle).astype(int)]) / 2
    return means


def hold_last(singles: Array) -> Array:
    """Carry the oldest known value up to the top age. Gaps below it stay unknown."""
    last = TOP - np.argmax(~np.isnan(singles[..., ::-1]), axis=-1)[..., None]
    return np.take_along_axis(singles, np.minimum(AGES, last), axis=-1)


def split(counts: Array, bands: Sequence[Band]) -> Array:
    """Split counts into single years, keeping each band's total: [..., band] -> by single age.

    Closed bands follow a monotone cubic (PCHIP) through the cumulative count; an open one follows `_tail`.
    """
    singles = np.full((*counts.shape[:-1], TOP + 1), np.nan)
    for index, band in enumerate(bands):
        count = counts[..., index, None]
        if band.start > TOP:
            singles[..., TOP] = np.nan_to_num(singles[..., TOP]) + count[..., 0]
        elif band.stop - band.start == 1:
            singles[..., band.start : band.stop] = count
        elif band.stop > TOP:
            singles[..., band.start :] = count * _tail(band.start)
        else:
            t = np.linspace(0, 1, band.width + 1)
            left, right = (_density_at_edge(counts, bands, index, side)[..., None] * band.width for side in (-1, 1))
            cumulative = count * t**2 * (3 - 2 * t) + left * t * (1 - t) ** 2 - right * t**2 * (1 - t)
            singles[..., band.start : band.stop] = np.maximum(np.diff(cumulative, axis=-1), 0)
    return singles


def _tail(start: int) -> Array:
    """Shares by single age in an open band: a stationary population with the typical death rates."""
    alive = np.exp(-np.cumsum(TYPICAL_DEATH_RATES[start:]))
    shares: Array = alive / alive.sum()
    return shares


def _density_at_edge(counts: Array, bands: Sequence[Band], index: int, side: int) -> Array:
    """PCHIP's slope at a band's lower (-1) or upper (+1) edge.

    Written out because importing scipy.interpolate would take longer than the rest of a run.
    """

    def neighbour(step: int) -> tuple[int, Array] | None:
        if not 0 <= index + step < len(bands):
            return None
        lower, upper = sorted([bands[index], bands[index + step]], key=lambda band: band.start)
        if lower.stop != upper.start:
            return None
        other, count = bands[index + step], counts[..., index + step]
        return (1, count * _tail(other.start)[0]) if other.stop > TOP else (other.width, count / other.width)

    width = bands[index].width
    own = counts[..., index] / width
    if (beside := neighbour(side)) is not None:
        other_width, other = beside
        near, far = width + 2 * other_width, 2 * width + other_width
        below = near * other + far * own
        return np.divide((near + far) * own * other, below, out=np.zeros_like(own), where=below > 0)
    if (opposite := neighbour(-side)) is not None:
        other_width, other = opposite
        return np.maximum(((2 * width + other_width) * own - width * other) / (width + other_width), 0)
    return own
