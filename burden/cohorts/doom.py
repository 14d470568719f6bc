"""The Danish Osteoporosis Outcome Model. Fractures happen on 1 January, and deaths in the middle of the year."""

from typing import Annotated, ClassVar, Literal

import numpy as np

from burden.cohorts.markov import REST, Trace, run_cohort
from burden.cohorts.parameters import ByAge, CostEffectiveness, Outcomes, Treatment, within
from burden.study.policies import Reduction
from burden.study.values import Amount, Number, OneAmount, OneShare, Section, Share, one, setting
from projections.ages import Array
from projections.rates import ratio

SITES = ("hip", "vertebra", "forearm")
LASTING = ("vertebral", "moderate_hip", "severe_hip")


class Sequela(Section):
    share: OneShare = setting("The share of the site's survivors who get it.")
    recovery: OneShare = setting("The share of those who are well again after the first year.", 0)
    utility: Share = setting("Multiplier on quality of life in later years.")
    cost: Amount = setting("Yearly cost in later years.")
    source: str = setting("Where the figures come from.", "")


class Sequelae(Section):
    vertebral: Sequela = setting("After a vertebral fracture.")
    moderate_hip: Sequela = setting(
        "After a hip fracture. Survivors with neither hip sequela have a mild one, and recover."
    )
    severe_hip: Sequela = setting("After a hip fracture: a nursing home.")


class Doom(CostEffectiveness):
    sites: ClassVar[tuple[str, ...]] = SITES
    timing: ClassVar[str] = (
        "everything in a year is discounted from its start, so the first year is not; the report does not say, and "
        "this is our assumption"
    )
    treatment: Treatment = setting("The treatment.")
    risk_reduction: Reduction = setting("Its effect, by site.")
    compliance: Share = setting("The share who take it, and pay for it, in each year.", 1)
    z_score: Annotated[Number, one(-6, 6)] = setting("Bone density, in standard deviations from the mean at that age.")
    risk_per_sd: Annotated[Number, one(1, 5)] = setting("Relative fracture risk for each standard deviation lower.")
    mortality_per_sd: Annotated[Number, one(1, 5)] = setting("Relative mortality for each standard deviation lower.")
    risk: Share = setting("Yearly fracture risk in the general population, by site.")
    mortality: Share = setting("Yearly probability of death in the general population.")
    hip_mortality_at_50: OneShare = setting("Death in the year after a hip fracture: linear in age from this...")
    hip_mortality_at_100: OneShare = setting("...to this, and never below the cohort's own mortality.")
    preventable_deaths: OneShare = setting("The share of those deaths that preventing the fracture prevents.")
    sequelae_mortality: OneAmount = setting("Relative mortality with a lasting sequela.")
    sequelae: Sequelae = setting("The lasting states.")
    instrument: Literal["15D", "EQ-5D"] = setting("Which of `norms` to use.")
    norms: dict[Literal["15D", "EQ-5D"], Share] = setting("Quality of life in the general population.")
    fracture_utility: Share = setting("Multiplier in the year of a fracture, by site.")
    fracture_cost: Amount = setting("Direct first-year cost, by site.")
    indirect: bool = setting("Count `indirect_cost` too.", False)
    indirect_cost: Amount = setting("Indirect first-year cost, by site.")


def evaluate(model: Doom, by_age: ByAge) -> Outcomes:
    sequelae = {name: getattr(model.sequelae, name) for name in LASTING}
    if model.sequelae.moderate_hip.share.value + model.sequelae.severe_hip.share.value > 1:
        raise by_age.lookup.error("sequelae", "the moderate and severe hip shares add up to more than 1. Lower one.")
    if model.instrument not in model.norms:
        raise by_age.lookup.error("norms", f"there are none for {model.instrument}. Add them.")
    lower = -by_age.number(model.z_score)
    general = by_age.risks(by_age.sites(model.risk, "risk")) * by_age.number(model.risk_per_sd) ** lower
    given, effect = by_age.in_treated_arm(model.treatment)
    compliance = by_age.values(model.compliance, "compliance")
    untreated = within(general, np.ones(1))[:, None]
    reduction = (effect * compliance)[:, :, None] * by_age.sites(model.risk_reduction, "risk_reduction")[:, None]
    risks = within(untreated * (1 - reduction), np.ones(1))
    hip, vertebra, forearm = np.moveaxis(risks, 2, 0)
    untreated_hip = untreated[:, :, 0]

    dies = np.minimum(by_age.deaths(model.mortality, "mortality") * by_age.number(model.mortality_per_sd) ** lower, 1)
    young, old = by_age.number(model.hip_mortality_at_50), by_age.number(model.hip_mortality_at_100)
    dies_after_hip = np.maximum(np.clip(young + (old - young) * (by_age.ages - 50) / 50, 0, 1), dies)
    dies_with_sequela = np.minimum(dies * by_age.number(model.sequelae_mortality), 1)
    stays = {name: by_age.number(each.share) * (1 - by_age.number(each.recovery)) for name, each in sequelae.items()}

    def deaths_when_well(other: Array) -> Array:
        """A woman whose hip fracture is prevented still meets the deaths that it would not have caused."""
        anyway = np.maximum(dies_after_hip * (1 - by_age.number(model.preventable_deaths)), other)
        dead: Array = hip * dies_after_hip + (untreated_hip - hip) * anyway + (1 - untreated_hip) * other
        return np.clip(dead, 0, 1)

    def follow(other: Array) -> Trace:
        dead = deaths_when_well(other)
        lasting = [vertebra * (1 - other) * stays["vertebral"]]
        lasting += [hip * (1 - dies_after_hip) * stays[name] for name in LASTING[1:]]
        moves = np.moveaxis(within(np.stack(np.broadcast_arrays(*lasting), axis=-2), 1 - dead), -2, 0)
        well = {**dict(zip(LASTING, moves, strict=True)), "dead": dead, "well": REST}
        return run_cohort(
            {"well": 1.0}, {"well": well, **{s: {"dead": dies_with_sequela, s: REST} for s in LASTING}}, by_age.ages
        )

    # Untreated, all deaths together follow the life table, so the unfractured get what the others leave. That depends
    # on who is in which state, which is settled by repeating the run.
    other = dies
    for _ in range(len(by_age.ages)):
        trace = follow(other)
        well, *others = (trace.occupancy[state][:, :1, :-1] for state in ("well", *LASTING))
        left = (
            dies + ratio(sum(others, np.zeros(1)), well) * (dies - dies_with_sequela) - untreated_hip * dies_after_hip
        )
        other, before = np.clip(ratio(left, 1 - untreated_hip), 0, 1), other
        if (np.abs(other - before) * well).max() < 1e-10:
            break
    trace = follow(other)
    discount, health_discount = (by_age.discount(model.discount, outcome) for outcome in ("costs", "qalys"))

    def each_year(rewards: dict[str, Array], rate: Array | float = discount) -> Array:
        padded = {state: np.pad(reward, [(0, 0), (0, 0), (0, 1)]) for state, reward in rewards.items()}
        return trace.total(padded, discount=rate, correction="start")

    lived = {"well": 1 - deaths_when_well(other) / 2} | dict.fromkeys(LASTING, 1 - dies_with_sequela / 2)
    norm = by_age.values(model.norms[model.instrument], "norms")
    loss = 1 - by_age.sites(model.fracture_utility, "fracture_utility")
    first_year = hip * (1 - dies_after_hip / 2) * loss[:, [0]] + (vertebra * loss[:, [1]] + forearm * loss[:, [2]]) * (
        1 - other / 2
    )
    quality = {"well": norm * (lived["well"] - first_year)}
    quality |= {
        name: norm * lived[name] * by_age.values(each.utility, f"sequelae.{name}.utility")
        for name, each in sequelae.items()
    }

    def of_fractures(cost: Array) -> Array:
        return np.asarray((risks * cost[:, None]).sum(axis=2))

    drug = given * compliance * by_age.values(model.treatment.cost, "treatment.cost")
    care = {name: lived[name] * by_age.values(each.cost, f"sequelae.{name}.cost") for name, each in sequelae.items()}
    costs = {
        "cost_treatment": each_year({state: drug * years for state, years in lived.items()}),
        "cost_fractures": each_year({"well": of_fractures(by_age.sites(model.fracture_cost, "fracture_cost")), **care}),
    }
    if model.indirect:
        costs["cost_indirect"] = each_year({"well": of_fractures(by_age.sites(model.indirect_cost, "indirect_cost"))})
    return Outcomes(
        {
            "cost": sum(costs.values(), np.zeros(())),
            "qalys": each_year(quality, health_discount),
            "life_years": each_year(lived, health_discount),
            "life_expectancy": each_year(lived, 0),
            **costs,
            **{f"fractures_{site}": each_year({"well": risks[:, :, place]}, 0) for place, site in enumerate(SITES)},
        }
    )
