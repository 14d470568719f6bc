"""Aamodt (2022) as published: one cohort of 50-year-olds, with each event valued when it happens."""

from dataclasses import replace
from itertools import product
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from burden.cohorts.parameters import ByAge, Parameters
from burden.cohorts.seven_states import ACUTE, FRACTURE_DEATH, Chances, follow
from burden.inputs.draws import Sampler
from burden.inputs.sources import Sources
from burden.study.values import Age, Amount, Discount, Number, OneShare, Share, Varying, one, setting
from projections.ages import Array

SEXES = ("female", "male")
GROUP_WIDTH, SECOND_FRACTURE_GROUP_WIDTH = 5, 10  # what the thesis divided its yearly rates by


class Thesis(Parameters):
    discount: Discount = setting("Yearly discount rate.")
    retirement_age: Age = setting("The cohort is followed until this age.")
    cohort: Amount = setting("Its size, by sex.")
    risk_reductions: Annotated[list[Annotated[float, Field(ge=0, le=1)]], Field(min_length=1)] = setting("Each is run.")
    disabled_share: OneShare = setting("The share of survivors who never return to work.")
    sick_days: Amount = setting("Working days of sick leave for a fracture.")
    working_days: Annotated[Number, one(100, 366)] = setting("Working days in a year.")
    income: Amount = setting("Gross yearly income.")
    tax: Share = setting("Income tax as a share of it.")
    pension: Amount = setting("Yearly disability pension after tax.")
    death: Share = setting("Yearly probability of death from other causes.")
    fracture: Share = setting("Yearly probability of a first fracture.")
    second_fracture: Share = setting("Yearly probability of a second.")
    acute_death: Share = setting("Probability of death in the year after one.")
    later_death: Share = setting("Yearly probability of death from it in later years.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.retirement_age <= self.start_age:
            raise ValueError("`start_age` must be below `retirement_age`.")
        return self


def replicate(model: Thesis, sources: Sources) -> pd.DataFrame:
    """Gains by inputs, rounding, risk reduction, valuation and sex."""
    look = ByAge.of(range(model.start_age, model.retirement_age), ("hip",), SEXES, sources, Sampler())

    def by_sex(name: str) -> Array:
        value: Varying = getattr(model, name)
        return np.broadcast_to(look.lookup.values(value, name)[0, 0, 0], (len(SEXES), len(look.ages)))

    rows = []
    for inputs, rounded, reduction in product(("published", "restored"), (True, False), model.risk_reductions):

        def chance(name: str, restore: bool = inputs == "restored") -> Array:
            width = SECOND_FRACTURE_GROUP_WIDTH if name == "second_fracture" else GROUP_WIDTH
            return 1 - (1 - by_sex(name)) ** (width if restore else 1)

        chances = Chances(*map(chance, ("fracture", "second_fracture", "death", "death", "acute_death", "later_death")))
        arms = np.array([1, 1 - reduction])[:, None, None]
        chances = replace(chances, fracture=chances.fracture * arms, second_fracture=chances.second_fracture * arms)
        counts = follow(by_sex("cohort")[:, 0], chances, look.ages).occupancy
        whole = np.round if rounded else np.asarray
        averted = {state: np.subtract(*whole(count))[:, 1:] for state, count in counts.items()}  # at each cycle's end
        fractures = averted[ACUTE[0]] + averted[ACUTE[1]]
        deaths = np.diff(averted[FRACTURE_DEATH], prepend=0)
        survivors = np.pad(fractures, [(0, 0), (1, 0)])[:, :-1] * (1 - chances.acute_death)
        disabled = survivors * model.disabled_share.value
        # Sick leave is discounted from the start of its cycle. A disability or death is valued where the trace first
        # shows it, at the cycle's end, as all the years then left to retirement.
        discount = (1 + model.discount.value) ** -np.arange(len(look.ages) + 1)
        years_left = (model.retirement_age - look.ages - 1) * discount[1:]
        income, tax = by_sex("income"), by_sex("income") * by_sex("tax")
        sick_leave = fractures * income * by_sex("sick_days") / model.working_days.value * discount[:-1]
        for valuation, if_disabled, if_dead in (
            ("human-capital", income, income),
            ("public-budget", tax + by_sex("pension"), tax),
        ):
            gains = (fractures, deaths, sick_leave, disabled * if_disabled * years_left, deaths * if_dead * years_left)
            untreated_deaths = whole(counts[FRACTURE_DEATH][0, :, -1])
            rows += [
                (inputs, rounded, reduction, valuation, *row)
                for row in zip(SEXES, untreated_deaths, *np.sum(gains, axis=-1), strict=True)
            ]
    keys = ["inputs", "rounded", "risk_reduction", "valuation", "sex"]
    table = pd.DataFrame(
        rows,
        columns=[*keys, "untreated_deaths", "fractures_averted", "deaths_averted", "sick_leave", "disability", "death"],
    )
    return table.assign(total=table.sick_leave + table.disability + table.death, currency=model.currency)
