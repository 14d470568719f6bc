"""An axis's ends and ticks, and where a value falls along it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from burden.reports.drawing.chart import Axis


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool = False

    def share(self, values: Any) -> Any:
        """0 at the low end, and 1 at the high."""
        values = np.asarray(values, float)
        if self.log:
            return np.log(np.where(values > 0, values, np.nan) / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)


def scale_for(axis: Axis, values: Any, room: tuple[float, float] = (0, 0)) -> Scale:
    """`room` is the share of the axis to keep free at each end, for labels."""
    if axis.categories:
        return Scale(-0.5, len(axis.categories) - 0.5)
    values = values[values > 0] if axis.scale == "log" else values
    low, high = (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)
    if axis.scale == "log":
        return Scale(low / 1.15, high * 1.15, log=True)
    if high - low <= 1e-9 * abs(high):
        step = 1 if axis.scale == "year" else 0.1 * abs(high) or 1
        return Scale(low - step * bool(low), high + step)
    margin = 0 if axis.scale == "year" else 0.04
    below, above = max(room[0], margin * bool(low)), max(room[1], margin * bool(high))
    whole = (high - low) / (1 - below - above)
    return Scale(low - below * whole, high + above * whole)


def ticks_of(axis: Axis, scale: Scale, most: int) -> list[float]:
    """Round values, at most about `most` of them."""
    if scale.log:
        powers = range(math.floor(math.log10(scale.low)), math.ceil(math.log10(scale.high)) + 1)
        for leads in ((1, 2, 5), (1, 3), (1,)):
            found = [lead * 10.0**power for power in powers for lead in leads]
            found = [tick for tick in found if scale.low <= tick <= scale.high]
            if len(found) <= most + 2:
                break
        if len(found) > 1:
            return found
    least = max((scale.high - scale.low) / most, 1 if axis.scale == "year" else 0)
    power = 10.0 ** math.floor(math.log10(least))
    step = power * next(times for times in (1, 2, 5, 10) if times * power >= least * (1 - 1e-9))
    first, last = math.ceil(scale.low / step - 1e-9), math.floor(scale.high / step + 1e-9)
    return [step * count for count in range(first, last + 1)]


def pushed_apart(wanted: Any, heights: Any, low: float, high: float) -> Any:
    """The middles of labels that want these rising places, moved so that none touches another."""
    steps = np.cumsum(heights) - heights / 2
    free = wanted - steps
    lowest, highest = np.maximum.accumulate(free), np.minimum.accumulate(free[::-1])[::-1]
    return np.clip((lowest + highest) / 2, low, high - heights.sum()) + steps
