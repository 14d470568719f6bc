"""What the cohort models have in common: settings, values by age, treatment effects and outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from burden.forecast.axes import Cells
from burden.inputs.appraisal import discount_rates
from burden.inputs.draws import Sampler
from burden.inputs.lookup import Lookup
from burden.inputs.sources import Sources
from burden.study.schedules import Discounting, last_change
from burden.study.schema import Uncertainty
from burden.study.values import Age, Amount, Number, OneAmount, Section, Varying, Year, one, setting
from projections.ages import Array, Band


class Parameters(Section):
    model: str = setting("Which model the file is for.")
    title: str = setting("The heading of the report.")
    source: str = setting("The source of every figure that names none of its own.", "")
    currency: str = setting("The currency of every amount.")
    start_age: Age = setting("The cohort's age at the start.")


class Treatment(Section):
    name: str = setting("The strategy's name.")
    years: Annotated[int | float, Field(ge=0, le=110)] = setting("How long it is given. It may end within a year.")
    offset: Annotated[Number, one(0, 100)] = setting("Years in which the effect falls linearly to nothing after that.")
    offset_read_at: Literal["start", "middle", "end"] = setting("Where in each year that line is read.", "middle")
    cost: Amount = setting("The cost of a year of it.")
    source: str = setting("Where the figures come from.", "")

    def whole_years(self) -> list[tuple[int, float]]:
        """The whole numbers of years that it lies between, each with its weight."""
        whole, part = divmod(self.years, 1)
        return [(int(whole), 1 - part), (int(whole) + 1, part)][: 1 + (part > 0)]


class CostEffectiveness(Parameters):
    sites: ClassVar[tuple[str, ...]]
    timing: ClassVar[str]  # when in the year costs and health are discounted; the three papers differ
    discount: Discounting = setting("Yearly rate; may step down over the years, and differ for `costs` and `qalys`.")
    end_age: Age = setting("The cohort is followed until it reaches this age.", 100)
    start_year: Year | None = setting(
        "With `--incidence`, the year in which the cohort starts. By default the first.", None
    )
    threshold: OneAmount = setting("The value of a QALY, for net benefit.")
    uncertainty: Uncertainty = setting("Draws for the probabilistic analysis.", {})
    sensitivity: dict[str, Annotated[list[Any], Field(min_length=1)]] = setting(
        "One-way analyses: values for quoted dotted keys.", {}
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end_age <= self.start_age:
            raise ValueError("`start_age` must be below `end_age`.")
        return self

    def cautions(self) -> list[str]:
        """What the user should know of this model file."""
        return []


def effect_left(years_after: Array, offset: Array, treatment: Treatment) -> Array:
    """The share of the effect in the nth year after the last treated one. It is full until then."""
    elapsed = years_after - {"start": 1, "middle": 0.5, "end": 0}[treatment.offset_read_at]
    return np.where(years_after <= 0, 1, np.where(elapsed < offset, 1 - elapsed / np.maximum(offset, 1e-9), 0))


@dataclass(frozen=True)
class ByAge:
    """Looks settings up along a cohort's life. A forecast's yearly probabilities take the place of the model's own.

    Those of a fracture are `replaced`, by site, and that of dying is `death`.
    """

    lookup: Lookup
    replaced: dict[str, Array] = field(default_factory=dict)
    death: Array | None = None

    @classmethod
    def of(
        cls, ages: range, sites: tuple[str, ...], sexes: tuple[str, ...], sources: Sources, sampler: Sampler
    ) -> "ByAge":
        return cls(
            Lookup(sources, sampler, Cells(range(2200, 2201), sites, sexes, tuple(Band(a, a) for a in ages), sites))
        )

    @property
    def ages(self) -> Array:
        return np.array([band.start for band in self.lookup.cells.bands], dtype=float)

    def at(self, ages: Sequence[int]) -> "ByAge":
        """The same look-ups, at other ages."""
        cells = replace(self.lookup.cells, bands=tuple(Band(age, age) for age in ages))
        return ByAge(replace(self.lookup, cells=cells))

    def number(self, number: Number) -> Array:
        """[draw, 1, 1]"""
        return self.lookup.sampler.number(number)[:, None, None]

    def discount(self, discount: Varying, outcome: str) -> Array:
        """The yearly rate for `costs` or `qalys`: [draw, 1, age], with one place for all ages if it never changes."""
        years = len(self.ages) if last_change(discount) > 1 else 1
        return discount_rates(discount, outcome, years, self.lookup)[:, None, :, 0, 0, 0]

    def sites(self, value: Varying, key: str) -> Array:
        """[draw, site, age]"""
        found = self.lookup.values(value, key)[:, 0, :, 0]
        return np.broadcast_to(found, (len(found), len(self.lookup.cells.sites), len(self.ages)))

    def __call__(self, value: Varying, key: str) -> Array:
        """[draw, 1, age], where the middle axis is left for the arms."""
        found = self.lookup.values(value, key)[:, 0, :, 0]
        if found.shape[1] > 1:
            raise self.lookup.error(key, "this cannot vary by site. Give one value, or one by age.")
        return np.broadcast_to(found, (len(found), 1, len(self.ages)))

    values = __call__

    def risks(self, own: Array) -> Array:
        """The model's own risks [draw, site, age], with the forecast's in their place where it has the site."""
        risks = np.array(own)
        for place, site in enumerate(self.lookup.cells.sites):
            if site in self.replaced:
                risks[:, place] = self.replaced[site]
        return risks

    def deaths(self, own: Varying, key: str) -> Array:
        """The general population's yearly probability: [draw, 1, age]."""
        return self.values(own, key) if self.death is None else self.death[None, None]

    def in_treated_arm(self, treatment: Treatment) -> tuple[Array, Array]:
        """The part of each cycle in which the treatment is given, and the share of its effect: [draw, arm, cycle].

        A course that ends within a year lies between the whole years on either side of it.
        """
        given, effect = np.zeros(1), np.zeros(1)
        for years, weight in treatment.whole_years():
            after, arm = np.arange(1.0, len(self.ages) + 1) - years, np.array([[0], [weight * (years > 0)]])
            given = given + arm * (after <= 0)
            effect = effect + arm * effect_left(after, self.number(treatment.offset), treatment)
        return given, effect


@dataclass(frozen=True)
class Outcomes:
    """Per person, as [draw, arm] with the comparator first. Every model has cost, qalys and life_years."""

    values: dict[str, Array]
    errors: dict[str, Array] = field(default_factory=dict)  # Monte Carlo: [draw, (comparator, treated, difference)]
    noise: Array | None = None  # Monte Carlo covariance of incremental cost and QALYs: [draw]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def within(risks: Array, room: Array) -> Array:
    """Exclusive risks [..., site, age], scaled down together where they exceed the `room` [..., age] that is left."""
    scale: Array = np.minimum(1, room / np.maximum(risks.sum(axis=-2), 1e-300))
    return risks * scale[..., None, :]
