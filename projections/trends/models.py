"""Every trend model, by name."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import get_args

import numpy as np

from projections.ages import Array
from projections.messages import listing
from projections.rates import ratio
from projections.trends import drift
from projections.trends.draws import Draws, Source
from projections.trends.dynamic import Dynamic
from projections.trends.nordpred import FIFTH_ROOT, nordpred
from projections.trends.options import ModelName, TrendOptions
from projections.trends.series import CannotFit, Fit, Series

SINGLE = [name for name in get_args(ModelName) if name not in ("average", "auto")]


class Models:
    """The models of one series. Each is fitted once, when it is first asked for."""

    def __init__(self, series: Series, options: TrendOptions, members: Sequence[str] = SINGLE) -> None:
        self.series, self.options, self.members = series, options, members
        self._fits: dict[str, Fit] = {}

    @cached_property
    def common(self) -> drift.Drift:
        return drift.linear(self.series)

    @cached_property
    def linear(self) -> drift.Drift:
        return drift.linear(self.series, by_age=True) if self.options.by_age else self.common

    @cached_property
    def dynamic(self) -> Dynamic:
        return Dynamic(self.common)

    @property
    def chosen(self) -> Fit:
        return self.fit(self.options.model)

    def outlook(self, years: Sequence[int], draws: Draws) -> Array:
        """The rates that will be seen, each year's shock included: [draw, year, band].

        A named model gives their middle. Their spread is `auto`'s, which allows for a trend that changes, and the
        gap between the two models counts as one more standard deviation.
        """
        rates = self.dynamic.rates(years, draws)
        factor = self.dynamic.shocks(years, draws)
        if self.options.model != "auto":
            own, default = self.chosen.rates(years, None), self.dynamic.rates(years, None)
            own_total, default_total = (each @ self.series.person_years.mean(axis=0) for each in (own, default))
            gap = np.where(own_total > 0, ratio(own_total, default_total), 1)
            factor *= gap ** draws.together(Source.MODEL)[:, None]
            rates *= ratio(own, default)
        rates *= factor[..., None]
        return rates

    def fit(self, name: str) -> Fit:
        if name not in self._fits:
            self._fits[name] = self._fit(name)
        return self._fits[name]

    def possible(self) -> dict[str, Fit]:
        """The single models that this series can bear."""
        for name in self.members:
            with suppress(CannotFit):
                self.fit(name)
        return {name: self._fits[name] for name in self.members if name in self._fits}

    def _fit(self, name: str) -> Fit:
        slope = (
            "a drift for each age band" if self.options.by_age else f"a drift of {self.common.change()[0]:+.2%} a year"
        )
        damping, share = self.options.damping, self.options.share
        match name:
            case "auto":
                return self.dynamic.fit()
            case "constant":
                return drift.constant(self.common)
            case "drift":
                return self.linear.fit(slope)
            case "damped":
                return self.linear.fit(
                    f"{slope}, shrinking by {1 - damping:.0%} each year",
                    lambda ahead: ahead if damping == 1 else damping * (1 - damping**ahead) / (1 - damping),
                )
            case "share":
                return self.linear.fit(f"{share:.0%} of {slope}", lambda ahead: share * ahead)
            case "segmented":
                bent, years = drift.segmented(self.common)
                found = f"changes of slope in {listing(years)}" if years else "no change of slope"
                return bent.fit(f"a segmented trend with {found}, ending at {bent.change()[0]:+.2%} a year")
            case "nordpred" | "nordpred-log":
                return nordpred(self.common, FIFTH_ROOT if name == "nordpred" else None, self.options.nordpred_ages)
            case _:
                return _average(self.possible())


def _average(fits: dict[str, Fit]) -> Fit:
    """The mean of the models. Each draw follows one of them in turn, so the interval holds their disagreement."""

    def rates(years: Sequence[int], draws: Draws | None) -> Array:
        if draws is None:
            return np.asarray(np.mean([fit.rates(years, None) for fit in fits.values()], axis=0))
        first, *others = fits.values()
        mixed = first.rates(years, draws)
        for turn, fit in enumerate(others, start=1):
            mixed[turn :: len(fits)] = fit.rates(years, draws)[turn :: len(fits)]
        return mixed

    return Fit(f"the average of {listing(fits, 10)}", rates)
