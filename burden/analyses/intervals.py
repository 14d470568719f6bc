"""95% intervals from draws: the 2.5th and 97.5th percentiles, as numpy defines them."""

import math

import numpy as np

from projections.ages import Array

TAIL = 0.025


def interval(draws: Array) -> tuple[Array, Array]:
    """Over the last axis. `draws` is overwritten."""
    draws.sort()
    return _percentile(draws, draws.shape[-1]), _percentile(draws[..., ::-1], draws.shape[-1])


def interval_of_sums(weights: Array, values: Array) -> tuple[Array, Array]:
    """For each region, of the sum over cells of weights [region, draw, cell] × values [draw, cell].

    Sorting is most of a grid's work. But in a draw, every region's sum is off its mean by no less than the least of the
    cells is, and no more than the most. That rules most draws out of the tails unseen, and the result is exact.
    """
    if weights.shape[1] > 1:
        return interval(np.vecdot(weights, values))
    weights, by_cell, count = weights[:, 0], np.ascontiguousarray(values.T), len(values)
    mean = by_cell.mean(axis=1, keepdims=True)
    if by_cell.min() < 0 or not mean.any():
        return interval(weights @ by_cell)
    relative = by_cell / mean if mean.all() else by_cell[mean[:, 0] > 0] / mean[mean[:, 0] > 0]
    least, most, needed = relative.min(axis=0), relative.max(axis=0), math.ceil(TAIL * (count - 1))
    lowest = weights @ by_cell[:, least <= np.partition(most, needed)[needed]]
    highest = weights @ by_cell[:, most >= np.partition(least, -1 - needed)[-1 - needed]]
    lowest.sort()
    highest.sort()
    return _percentile(lowest, count), _percentile(highest[:, ::-1], count)


def _percentile(outermost_first: Array, count: int) -> Array:
    place = TAIL * (count - 1)
    outer, inner = outermost_first[..., math.floor(place)], outermost_first[..., math.ceil(place)]
    return np.asarray(outer + place % 1 * (inner - outer))
