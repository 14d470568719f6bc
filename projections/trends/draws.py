"""Random numbers for a fitted trend. Sexes and sites take part of theirs from a common stream."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from projections.ages import Array

Stream = Callable[[], np.random.Generator]  # each call starts the same random numbers afresh


class Source(IntEnum):
    """What a random number stands for. Each has its own numbers, so that none disturbs another."""

    PAST_SHOCK, SHOCK, STEP, TURN, SAMPLING, SPREAD, MODEL = range(7)


@dataclass(frozen=True)
class Draws:
    """`count` draws for one series. `shared` is how much of its yearly variation, chance apart, the others have too."""

    count: int
    stream: Stream
    common: Stream | None = None
    shared: float = 0.0

    def yearly(self, source: Source, years: Iterable[int], correlation: float) -> Array:
        """Standard normal numbers, [year, draw], with this correlation between series. A year always has the same."""
        years = list(years)
        if self.common is None or correlation == 0:
            return self._normal(self.stream, source, years)
        common = self._normal(self.common, source, years)
        if correlation == 1:
            return common
        return np.asarray(
            correlation**0.5 * common + (1 - correlation) ** 0.5 * self._normal(self.stream, source, years)
        )

    def together(self, source: Source) -> Array:
        """A standard normal number for each draw, the same in every series."""
        return np.asarray(self.yearly(source, [0], 1)[0])

    def _normal(self, stream: Stream, source: Source, years: list[int]) -> Array:
        seed = int(stream().integers(2**63))
        return np.array([np.random.default_rng([seed, source, year]).standard_normal(self.count) for year in years])
