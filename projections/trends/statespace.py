"""A level and a slope that drift, seen through noise: the Kalman filter and smoother, for many processes at once.

    level[t] = level[t-1] + slope[t-1] + a step
    slope[t] = persistence × slope[t-1] + a turn
    seen[t]  = level[t] + a shock + sampling error

statsmodels takes one set of variances at a time, and a forecast here needs a thousand; the tests compare the two.
Arrays have the year first. Their other axes broadcast against those of the `Process`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from projections.ages import Array

PERSISTENCE = 0.95  # of the slope, from one year to the next
UNKNOWN_LEVEL = 10.0  # the variance of the first level, on the log scale: wide enough to say nothing


@dataclass(frozen=True)
class Process:
    """Standard deviations on the log scale. The slope's is that about 0 in any one year, whatever its persistence."""

    shock: Array
    step: Array
    slope: Array
    persistence: Array

    @property
    def turn(self) -> Array:
        return np.asarray(self.slope * np.sqrt(1 - self.persistence**2))

    def take(self, places: NDArray[np.intp]) -> "Process":
        return Process(self.shock[places], self.step[places], self.slope[places], self.persistence[places])

    def simulate(self, steps: Array, turns: Array) -> Array:
        """Levels from 0, [year, ...], from standard normal numbers of that shape."""
        levels, slope, turn = np.zeros_like(steps), self.slope * turns[0], self.turn
        for year in range(1, len(steps)):
            levels[year] = levels[year - 1] + slope + self.step * steps[year]
            slope = self.persistence * slope + turn * turns[year]
        return levels


@dataclass(frozen=True)
class Filtered:
    """Each year's level as predicted from the years before it, and what the smoother needs. All are [year, ...]."""

    level: Array
    variance: Array
    covariance: Array  # of the level with the slope
    surprise: Array
    precision: Array  # of the surprise; 0 in a year that was not seen

    @property
    def log_likelihood(self) -> Array:
        """Up to a constant."""
        logs = np.log(self.precision, out=np.zeros_like(self.precision), where=self.precision > 0)
        return np.asarray((logs - self.surprise**2 * self.precision).sum(axis=0) / 2)


def kalman_filter(process: Process, seen: Array, sampling_variance: Array) -> Filtered:
    """A year that was not seen has an infinite `sampling_variance`."""
    shape = np.broadcast_shapes(seen.shape[1:], process.shock.shape)
    kept = np.empty((5, len(seen), *shape))
    level, slope, covariance = np.zeros((3, *shape))
    variance, slope_variance = np.full(shape, UNKNOWN_LEVEL), process.slope**2
    persistence, shock, step, turn = process.persistence, process.shock**2, process.step**2, process.turn**2
    for year in range(len(seen)):
        surprise, precision = seen[year] - level, 1 / (variance + shock + sampling_variance[year])
        kept[:, year] = level, variance, covariance, surprise, precision
        level_gain, slope_gain = variance * precision, covariance * precision
        level, slope = level + level_gain * surprise, slope + slope_gain * surprise
        slope_variance = slope_variance - slope_gain * covariance
        variance, covariance = variance * (1 - level_gain), covariance * (1 - level_gain)

        level, slope = level + slope, persistence * slope
        variance = variance + 2 * covariance + slope_variance + step
        covariance = persistence * (covariance + slope_variance)
        slope_variance = persistence**2 * slope_variance + turn
    return Filtered(*kept)


def smoothed_levels(process: Process, seen: Array, sampling_variance: Array) -> Array:
    """The expected level in each year, given all the years that were seen: [year, ...]."""
    filtered = kalman_filter(process, seen, sampling_variance)
    levels = filtered.level.copy()
    on_level, on_slope = np.zeros((2, *levels.shape[1:]))  # the pull of the later years
    for year in reversed(range(len(seen))):
        variance, covariance = filtered.variance[year], filtered.covariance[year]
        on_slope = on_level + process.persistence * on_slope
        unexplained = filtered.surprise[year] - variance * on_level - covariance * on_slope
        on_level = on_level + filtered.precision[year] * unexplained
        levels[year] += variance * on_level + covariance * on_slope
    return levels
