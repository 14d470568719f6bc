"""Bleibler and König (2016): zoledronic acid after a first hip fracture, simulated one woman at a time."""

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from burden.cohorts.markov import discount_factors
from burden.cohorts.parameters import ByAge, CostEffectiveness, Outcomes, Treatment
from burden.cohorts.zoledronate_lives import BEFORE_HIP, MEASURES, SITES, Dice, Index, after_first_hip, until_first_hip
from burden.inputs.draws import Sampler
from burden.study.values import Age, Amount, Growth, OneAmount, OneShare, Share, Varying, Years, setting, varying
from projections.ages import Array
from projections.rates import probability, ratio

WOMEN_AT_ONCE = 20_000
NEWTON_STEPS = 20
Women = Annotated[int, Field(ge=100, le=20_000_000)]


class Zoledronate(CostEffectiveness):
    sites: ClassVar[tuple[str, ...]] = SITES
    timing: ClassVar[str] = (
        "everything in a year is discounted from its start, so the first year is not; the paper does not say, and "
        "this is our assumption"
    )
    women: Women = setting("How many are simulated.")
    sensitivity_women: Women = setting("How many at most in each sensitivity analysis.")
    women_per_draw: Annotated[int, Field(ge=100, le=200_000)] = setting("How many in each probabilistic draw.")
    treatment: Treatment = setting("Given from the year after a first hip fracture.")
    hazard_ratio: Amount = setting("Its effect, by site.")
    effectiveness: OneAmount = setting("Scales the effect: 0.9 is a tenth less.", 1)
    persistence: OneShare = setting("The chance of coming back after the first infusion.")
    persistence_for: Literal["course", "infusion"] = setting(
        "Whether she then takes the whole course, as in the paper, or has that chance before each infusion.", "infusion"
    )
    risk: Share = setting("Yearly fracture probability in the general population, by site.")
    risk_multiplier: Amount = setting("Scales every risk.", 1)
    secular_trend: Growth = setting("Yearly change in the model's own risks.", 0)
    earlier_fracture_at_50: OneShare = setting("The share with an earlier fracture: linear in age from this...")
    earlier_fracture_at_90: OneShare = setting("...to this, and level after.")
    risk_with_any_fracture: OneAmount = setting("Relative risk that sets the level of those without a fracture.")
    risk_after_other: Amount = setting("Relative risk after a fracture other than hip, by site.")
    risk_after_hip: Amount = setting("Relative risk after a hip fracture, by site.")
    risk_in_nursing_home: Amount = setting("Relative risk in a nursing home, by site.")
    risk_in_community: Amount = setting("Relative risk outside one, by site.")
    nursing_home_entry: Share = setting("Yearly probability of entry for any reason.")
    entry_after_fracture: Share = setting("Probability of entry after a fracture treated in hospital, by site.")
    mortality_in_community: Share = setting("Yearly probability of death.")
    mortality_in_nursing_home: Share = setting("Yearly probability of death.")
    first_year_mortality: Amount = setting("Relative death rate in the year of a fracture, by site.")
    later_mortality: Amount = setting("Relative death rate in later years, by site.")
    excess_years: Annotated[Varying, varying(1, 110)] = setting("How many years the excess lasts, the first included.")
    hospitalised: Share = setting("The share treated in hospital, by site.")
    rehabilitated: Share = setting("The share of those with rehabilitation, by site.")
    hospital_cost: Amount = setting("By site.")
    hospital_cost_multiplier: Amount = setting("Scales it.", 1)
    rehabilitation_cost: Amount = setting("By site.")
    outpatient_cost: Amount = setting("For those not in hospital, by site.")
    professional_care_cost: Amount = setting("Home care, by site.")
    informal_care_cost: Amount = setting("Home care, by site.")
    home_care_age: Age = setting("Home care is counted from this age, outside nursing homes.")
    nursing_home_cost: Amount = setting("For a year that a fracture caused.")
    utility_in_community: Share = setting("Quality of life.")
    utility_in_nursing_home: Share = setting("Quality of life.")
    first_year_utility: Share = setting(
        "Multiplier in the year of a fracture, by site. The lowest that applies is used."
    )
    later_utility: Share = setting("Multiplier in later years, by site.")
    later_utility_years: Years = setting("How many later years it lasts, by site.")

    @model_validator(mode="after")
    def _whole_infusions(self) -> Self:
        if self.treatment.years % 1:
            raise ValueError("treatment.years: it counts yearly infusions, so give a whole number.")
        return self

    def cautions(self) -> list[str]:
        if "persistence_for" in self.model_fields_set:
            return []
        return [
            "persistence is applied before each infusion, but in Bleibler and König those who return take the whole "
            'course. For their reading set persistence_for = "course"; otherwise set persistence_for = "infusion"'
        ]


def _values(model: Zoledronate, by_age: ByAge) -> dict[str, Array]:
    """What the simulation reads, each as [draw, site or 1, age]."""

    def by_site(name: str) -> Array:
        return by_age.sites(getattr(model, name), name)

    def each_age(value: Array) -> Array:
        return np.broadcast_to(value, (len(value), 1, len(by_age.ages)))

    young, old = by_age.number(model.earlier_fracture_at_50), by_age.number(model.earlier_fracture_at_90)
    earlier = young + (old - young) * np.clip((by_age.ages - 50) / 40, 0, 1)
    cycles = np.arange(len(by_age.ages))
    general = by_age.risks(by_site("risk") * (1 + by_age.number(model.secular_trend)) ** cycles) * by_site(
        "risk_multiplier"
    )
    hospitalised = by_site("hospitalised")
    inpatient = by_site("hospital_cost") * by_site("hospital_cost_multiplier") + by_site("rehabilitated") * by_site(
        "rehabilitation_cost"
    )
    as_given = (
        "risk_after_other", "risk_after_hip", "risk_in_nursing_home", "risk_in_community", "first_year_mortality",
        "later_mortality", "excess_years", "first_year_utility", "later_utility", "later_utility_years",
    )  # fmt: skip
    for_all_sites = ("nursing_home_entry", "nursing_home_cost", "utility_in_community", "utility_in_nursing_home")
    in_community, in_nursing_home = _mortality(model, by_age)
    return {
        **{name: by_site(name) for name in as_given},
        **{name: by_age.values(getattr(model, name), name) for name in for_all_sites},
        "mortality_in_community": in_community,
        "mortality_in_nursing_home": in_nursing_home,
        "general": general,
        "earlier": earlier,
        "risk": general / (1 + (by_age.number(model.risk_with_any_fracture) - 1) * earlier),
        "reduction": np.minimum((1 - by_site("hazard_ratio")) * by_age.number(model.effectiveness), 1),
        "entry": hospitalised * by_site("entry_after_fracture"),
        "cost": hospitalised * inpatient + (1 - hospitalised) * by_site("outpatient_cost"),
        "home_care": (by_site("professional_care_cost") + by_site("informal_care_cost"))
        * (by_age.ages >= model.home_care_age),
        "drug": by_age.values(model.treatment.cost, "treatment.cost"),
        "offset": each_age(by_age.number(model.treatment.offset)),
        "persistence": each_age(by_age.number(model.persistence)),
        "for_course": each_age(np.full((1, 1, 1), model.persistence_for == "course")),
        "infusions": each_age(np.full((1, 1, 1), model.treatment.years)),
        "discount": discount_factors(by_age.discount(model.discount, "costs"), len(cycles))[..., :-1],
        "health_discount": discount_factors(by_age.discount(model.discount, "qalys"), len(cycles))[..., :-1],
    }


def _mortality(model: Zoledronate, by_age: ByAge) -> tuple[Array, Array]:
    """In the community and in a nursing home. A study's rates are scaled to each, keeping the ratio of the two.

    The mean over both is the study's, for the share in a home that the model's own entries and deaths give.
    """
    own = [
        by_age.values(getattr(model, name), name) for name in ("mortality_in_community", "mortality_in_nursing_home")
    ]
    if by_age.death is None:
        return own[0], own[1]
    entry = by_age.values(model.nursing_home_entry, "nursing_home_entry")
    rates = np.array(np.broadcast_arrays(*(-np.log1p(-np.minimum(each, 1 - 1e-9)) for each in own), entry)[:2])
    in_home, deaths = np.zeros(1), np.zeros(rates.shape)
    for cycle, wanted in enumerate(np.minimum(by_age.death, 1 - 1e-9)):
        in_home = in_home + (1 - in_home) * entry[..., cycle]
        shares, rate = np.array(np.broadcast_arrays(1 - in_home, in_home, rates[0, ..., 0])[:2]), rates[..., cycle]
        scale = np.zeros(rate.shape[1:])
        for _ in range(NEWTON_STEPS):
            alive = shares * np.exp(-scale * rate)
            scale += ratio(alive.sum(axis=0) - (1 - wanted), (alive * rate).sum(axis=0))
        deaths[..., cycle] = probability(scale * rate)
        in_home = shares[1] * (1 - deaths[1, ..., cycle]) / (1 - wanted)
    return deaths[0], deaths[1]


def _blocks(count: int, sampler: Sampler, cycles: int) -> Iterator[tuple[Index, Dice]]:
    for first in range(0, count, WOMEN_AT_ONCE):
        women = np.arange(first, min(first + WOMEN_AT_ONCE, count))
        yield women, Dice.thrown(sampler.stream(f"women from {first}"), len(women), cycles)


def evaluate(model: Zoledronate, by_age: ByAge) -> Outcomes:
    sampler, values = by_age.lookup.sampler, _values(model, by_age)
    draws, each = (sampler.draws, model.women_per_draw) if sampler.draws else (1, model.women)
    # For each measure and draw: sums, then sums of squares, of both arms and their difference.
    sums, squares = np.zeros((2, len(MEASURES), draws, 3))
    products, tally = np.zeros(draws), np.zeros((len(SITES) + 1, len(by_age.ages)))
    for women, dice in _blocks(draws * each, sampler, len(by_age.ages)):
        draw = women // each
        own = slice(draw[0], draw[-1] + 1)
        of_block = {name: value if len(value) == 1 else value[own] for name, value in values.items()}
        before, patients = until_first_hip(of_block, dice, draw - draw[0], tally)
        totals = np.repeat(before[:, None], 2, axis=1)
        totals[:, :, patients.woman] += after_first_hip(of_block, dice, patients, model.treatment, tally)
        starts = np.flatnonzero(np.diff(draw, prepend=-1))
        lives = np.concatenate([totals, np.diff(totals, axis=1)], axis=1)
        sums[:, own] += np.add.reduceat(lives, starts, axis=2).transpose(0, 2, 1)
        squares[:, own] += np.add.reduceat(lives**2, starts, axis=2).transpose(0, 2, 1)
        products[own] += np.add.reduceat(lives[0, 2] * lives[1, 2], starts)
    means = sums / each
    errors = np.sqrt(np.maximum(squares / each - means**2, 0) / (each - 1))
    return Outcomes(
        dict(zip(MEASURES, means[..., :2], strict=True)),
        dict(zip(MEASURES, errors, strict=True)),
        (products / each - means[0, :, 2] * means[1, :, 2]) / (each - 1),
        {"fracture_rates": _rates(tally, values["general"][0], by_age.ages)},
    )


def increments(variants: Sequence[tuple[Zoledronate, ByAge]]) -> list[dict[str, tuple[float, float]]]:
    """Each variant's gain in each measure, with its Monte Carlo error, for its `sensitivity_women`.

    The arms differ only after a first hip fracture, so variants that agree until then share that part of the work.
    """
    values = [_values(model, by_age) for model, by_age in variants]
    alike: dict[object, list[int]] = {}
    for place, (model, _) in enumerate(variants):
        before_hip = (values[place][name].tobytes() for name in BEFORE_HIP)
        key = (model.sensitivity_women, model.uncertainty.seed, model.treatment.offset_read_at, *before_hip)
        alike.setdefault(key, []).append(place)
    sums, squares = np.zeros((2, len(MEASURES), len(variants)))
    for places in alike.values():
        model, by_age = variants[places[0]]
        first = values[places[0]]
        together = {
            name: first[name] if name in BEFORE_HIP else np.concatenate([values[place][name] for place in places])
            for name in first
        }
        for women, dice in _blocks(model.sensitivity_women, by_age.lookup.sampler, len(by_age.ages)):
            _, patients = until_first_hip(first, dice, np.zeros_like(women))
            after = after_first_hip(together, dice, patients.in_each_of(len(places)), model.treatment)
            gained = (after[:, 1] - after[:, 0]).reshape(len(MEASURES), len(places), -1)
            sums[:, places] += gained.sum(axis=2)
            squares[:, places] += (gained**2).sum(axis=2)
    count = np.array([model.sensitivity_women for model, _ in variants])
    means = sums / count
    errors = np.sqrt(np.maximum(squares / count - means**2, 0) / (count - 1))
    return [
        {name: (means[row, place], errors[row, place]) for row, name in enumerate(MEASURES)}
        for place in range(len(variants))
    ]


def _rates(tally: Array, general: Array, ages: Array) -> pd.DataFrame:
    """Simulated fractures per untreated woman and year, beside the input, in five-year bands."""
    starts = np.flatnonzero((ages % 5 == 0) | (ages == ages[0]))
    at_risk = np.add.reduceat(tally[-1], starts)
    return pd.DataFrame(
        {
            "site": np.repeat(SITES, len(starts)),
            "age_start": np.tile(ages[starts].astype(int), len(SITES)),
            "woman_years": np.tile(at_risk, len(SITES)),
            "input": ratio(np.add.reduceat(general * tally[-1], starts, axis=1), at_risk).ravel(),
            "simulated": ratio(np.add.reduceat(tally[:-1], starts, axis=1), at_risk).ravel(),
        }
    )
