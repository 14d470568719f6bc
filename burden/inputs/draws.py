"""Random draws. Each parameter has its own stream, keyed by its name and the seed.

A number is drawn by inverting its distribution, so that scenarios that give it different values still move together.
"""

import hashlib
import math
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np
import pandas as pd

from burden.study.values import Limits, Number, check_distribution
from projections.ages import Array
from projections.messages import InputError, TooLarge
from projections.rates import ratio
from projections.tables import Table

Z = 1.959963984540054  # the normal distribution's 97.5th percentile
MOST_VALUES = 200_000_000


@dataclass(frozen=True, eq=False)
class Sampler:
    """Gives arrays whose first axis is the draw: of length 1 for a number that is certain, or if `draws` is 0.

    `uncertain` collects the name of everything that was asked for and has a distribution.
    """

    draws: int = 0
    seed: int = 0
    uncertain: set[str] = field(default_factory=set)
    _drawn: dict[Number, Array] = field(default_factory=dict, init=False)

    def stream(self, name: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, int.from_bytes(hashlib.sha256(name.encode()).digest()[:16])])

    def varies_people(self, uncertain: bool) -> bool:
        """Whether the population must be made anew for these draws, given whether it has any distribution."""
        return uncertain and self is not POINT

    def number(self, number: Number) -> Array:
        if number.dist is not None:
            self.uncertain.add(number.stream)
        if number.dist is None or not self.draws:
            return np.array([number.value])
        if number not in self._drawn:
            self._drawn[number] = quantile(number, self.stream(number.stream).random(self.draws))
            self._drawn[number].flags.writeable = False
        return self._drawn[number]

    def column(self, table: Table, column: str, name: str, limits: Limits, sampling_error: bool = True) -> Array:
        """A table's values as [draw, row]. Rows are drawn independently of each other."""
        frame = table.frame
        values: Array = frame[column].to_numpy(dtype=float)[None]
        counted = sampling_error and "cases" in frame
        numbers = _numbers(table, column, limits) if "dist" in frame else {}
        if counted or numbers:
            self.uncertain.add(f"{name} ({'sampling error of the counts' if counted else 'cells'})")
        if not self.draws or not (counted or numbers):
            return values
        self.check_size(len(frame), table.name)
        if counted:
            cases = self.counts(frame, name)
            drawn = cases if column == "cases" else ratio(cases, frame.person_years.to_numpy())
            return np.where(np.isnan(values), np.nan, drawn)
        uniform = self.stream(name).random((len(frame), self.draws))
        values = np.repeat(values, self.draws, axis=0)
        for row, number in numbers.items():
            values[:, row] = quantile(number, uniform[row])
        return values

    def counts(self, frame: pd.DataFrame, name: str) -> Array:
        """What each row's `cases` may be expected to be: [draw, row].

        A site's rows share half a case more, so that their sum has Jeffreys's interval, and none is sure to be 0.
        """
        site = frame["site"].to_numpy() if "site" in frame else np.zeros(len(frame))
        cases = frame.cases.fillna(0) + 0.5 / frame.cases.groupby(site).transform("size")
        return self.stream(name).gamma(cases.to_numpy()[:, None], size=(len(frame), self.draws)).T

    def check_size(self, values_per_draw: int, what: str) -> None:
        if self.draws * values_per_draw > MOST_VALUES:
            raise TooLarge(
                f"{what}: {self.draws:,} draws of {values_per_draw:,} values are past the limit of {MOST_VALUES:,}. "
                f"Use at most {MOST_VALUES // values_per_draw:,} draws, or fewer regions."
            )


POINT = Sampler()  # the point estimate


def _numbers(table: Table, column: str, limits: Limits) -> dict[int, Number]:
    numbers = {}
    for place, row in enumerate(table.frame.to_dict("records")):
        if row["dist"] and pd.notna(row[column]):
            low, high, sd, least, most = (
                float(row[key]) if pd.notna(row.get(key)) else None for key in ("ci_low", "ci_high", "sd", "min", "max")
            )
            ci = None if low is None or high is None else (low, high)
            numbers[place] = Number(row[column], limits, row["dist"].lower(), ci, sd, least, most)
            try:
                check_distribution(numbers[place])
            except ValueError as error:
                text = str(error).replace("`ci`", "ci_low and ci_high")
                raise InputError(f"{table.name}: line {row['line']}: {text}") from None
    return numbers


def quantile(number: Number, p: Array) -> Array:
    """The number's quantiles, kept within its setting's limits. docs/uncertainty.md says how each is fitted."""
    if number.dist in ("beta", "gamma"):
        from scipy import special  # it takes longer to import than most draws take to make

    value, ci = number.value, number.ci
    sd = (ci[1] - ci[0]) / (2 * Z) if ci else number.sd or 0
    match number.dist:
        case "normal":
            drawn = (sum(ci) / 2 if ci else value) + sd * _normal(p)
        case "lognormal":
            sigma = math.log(ci[1] / ci[0]) / (2 * Z) if ci else math.sqrt(math.log1p((sd / value) ** 2))
            median = math.sqrt(ci[0] * ci[1]) if ci else value * math.exp(-(sigma**2) / 2)
            drawn = median * np.exp(sigma * _normal(p))
        case "beta":
            size = value * (1 - value) / sd**2 - 1
            drawn = special.betaincinv(value * size, (1 - value) * size, p)
        case "gamma":
            drawn = special.gammaincinv((value / sd) ** 2, p) * sd**2 / value
        case "uniform":
            low, high = _ends(number)
            drawn = low + p * (high - low)
        case _:
            low, high = _ends(number)
            rising = low + np.sqrt(p * (high - low) * (value - low))
            drawn = np.where(rising < value, rising, high - np.sqrt((1 - p) * (high - low) * (high - value)))
    return np.asarray(np.clip(drawn, number.limits.low, number.limits.high), dtype=float)


def _normal(p: Array) -> Array:
    return np.array(list(map(NormalDist().inv_cdf, np.maximum(p, 1e-300).tolist())))


def _ends(number: Number) -> tuple[float, float]:
    """The ends of a uniform or triangular distribution: as stated, or so that `ci` holds 95% of it."""
    if number.ci is None:
        assert number.min is not None and number.max is not None
        return number.min, number.max
    first, last = number.ci
    if number.dist == "uniform":
        return first - (last - first) / 38, last + (last - first) / 38
    low, high = first - (last - first) / 10, last + (last - first) / 10
    for _ in range(50):
        tail = 0.025 * (high - low)
        low, high = first - math.sqrt(tail * (number.value - low)), last + math.sqrt(tail * (high - number.value))
    return low, high
