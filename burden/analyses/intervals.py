"""95% intervals from draws."""

import math

import numpy as np

from projections.ages import Array

TAIL = 0.025
SPARE = 3  # how many times more draws are kept at each end than a percentile needs


def interval(draws: Array) -> tuple[Array, Array]:
    """The 2.5th and 97.5th percentiles over the last axis, as numpy defines them. `draws` is overwritten."""
    count = draws.shape[-1]
    place = TAIL * (count - 1)
    below, above = math.floor(place), math.ceil(place)
    lowest, highest = _ends(draws.reshape(-1, count), above + 1)

    def percentile(outermost_first: Array) -> Array:
        outer, inner = outermost_first[:, below], outermost_first[:, above]
        return np.asarray(outer + (place - below) * (inner - outer)).reshape(draws.shape[:-1])

    return percentile(lowest), percentile(highest)


def _ends(rows: Array, needed: int) -> tuple[Array, Array]:
    """Each row's lowest and highest values, outermost first.

    Sorting is most of a grid's work. Rows share their draws, so a draw that is extreme in one tends to be so in all:
    only those are sorted. A row in which any other draw reaches the ends is sorted whole, so the result is exact.
    """
    kept = SPARE * needed
    if len(rows) < 8 or 4 * kept > rows.shape[1]:
        rows.sort()
        return rows[:, :needed], rows[:, ::-1][:, :needed]
    order = np.argsort(rows[:: len(rows) // 8].sum(axis=0))
    outer = np.concatenate([order[:kept], order[-kept:]])
    extreme = rows[:, outer]
    low, high = np.sort(extreme[:, :kept])[:, :needed], np.sort(extreme[:, kept:])[:, ::-1][:, :needed]
    rows[:, outer] = rows[:, order[[kept]]]  # an inner draw stands in for them, to find the others' range
    sure = np.minimum(rows.min(axis=1), extreme[:, kept:].min(axis=1)) >= low[:, -1]
    sure &= np.maximum(rows.max(axis=1), extreme[:, :kept].max(axis=1)) <= high[:, -1]
    if not sure.all():
        whole = rows[~sure]
        whole[:, outer] = extreme[~sure]
        whole.sort()
        low[~sure], high[~sure] = whole[:, :needed], whole[:, ::-1][:, :needed]
    return low, high
