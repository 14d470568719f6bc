"""Jönsson, Borgström and Zethraeus (2002): alendronate for Danish women."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from burden.cohorts.markov import REST, run_cohort
from burden.cohorts.parameters import ByAge, CostEffectiveness, Outcomes, Treatment, within
from burden.study.policies import Reduction
from burden.study.values import Age, Amount, Number, Section, Share, Varying, one, setting, varying
from projections.ages import Array
from projections.messages import suggest

SITES = ("hip", "spine", "wrist")
ALIVE = ("well", *SITES, "post hip")


class TrialArm(Section):
    start_age: Age = setting("The trial arm's mean age.")
    relative_risk: Amount = setting("Fracture risk against the general population, by site.")
    risk_reduction: Reduction = setting("The treatment's effect, by site.")
    source: str = setting("Where the figures come from.", "")


class Alendronate(CostEffectiveness):
    sites: ClassVar[tuple[str, ...]] = SITES
    timing: ClassVar[str] = (
        "a fracture's cost is discounted from the end of its year; time in a state, and the drug, half from the "
        "year's start and half from its end"
    )
    arm: str = setting("Which of `arms` to use.")
    arms: dict[str, TrialArm] = setting("The trial's arms.")
    treatment: Treatment = setting("The treatment.")
    added_life_years: bool = setting("Count consumption less production in every year lived.", False)
    net_consumption: Annotated[Varying, varying(-1e9)] = setting("Consumption less production a year.")
    hip_intercept: Annotated[Number, one(0, 50)] = setting("Hip risk is 1 / (1 + exp(intercept − slope × age)).")
    hip_slope: Annotated[Number, one(0, 1)] = setting("See `hip_intercept`.")
    spine_risk: Share = setting("Yearly risk in the general population.")
    wrist_risk: Share = setting("Yearly risk in the general population.")
    mortality: Share = setting("Yearly probability of death.")
    hip_mortality: Share = setting("Probability of death in the year after a hip fracture.")
    hip_mortality_is: Literal["total", "excess"] = setting(
        "Whether that includes `mortality`, as we infer that the paper's does, or comes on top of it.", "excess"
    )
    hip_mortality_ages: list[Age] = setting(
        "Read `hip_mortality` at these ages, linearly between them and level beyond. By default it is read at each.", []
    )
    fracture_cost: Amount = setting("First-year cost, by site.")
    post_hip_cost: Amount = setting("Yearly cost after that.")
    well_utility: Share = setting("Quality of life when well.")
    fracture_utility: Share = setting("Quality of life in the year of a fracture, by site.")
    post_hip_utility: Share = setting("Quality of life in later years.")

    @model_validator(mode="before")
    @classmethod
    def _age_of_arm(cls, given: dict[str, object]) -> dict[str, object]:
        arms = given.get("arms")
        arm = arms.get(str(given.get("arm"))) if isinstance(arms, dict) else None
        return {"start_age": arm.get("start_age", 0) if isinstance(arm, dict) else 0} | given

    @model_validator(mode="after")
    def _known_arm(self) -> Self:
        if self.arm not in self.arms:
            raise ValueError(f"arm: there is no trial arm '{self.arm}'. {suggest(self.arm, self.arms)}")
        return self

    def cautions(self) -> list[str]:
        if "hip_mortality_is" in self.model_fields_set:
            return []
        return [
            "hip_mortality is counted on top of `mortality`, but Jönsson et al.'s Table 9 appears to include it. For "
            'their figures set hip_mortality_is = "total" and hip_mortality_ages = [50, 75, 85]; otherwise set '
            'hip_mortality_is = "excess"'
        ]


def _death_after_hip(model: Alendronate, by_age: ByAge, dies: Array) -> Array:
    """The probability of death in the year after a hip fracture: [draw, 1, age]."""
    if knots := sorted(set(model.hip_mortality_ages)):
        at_knots = by_age.at(knots).values(model.hip_mortality, "hip_mortality")
        given = at_knots @ np.array([np.interp(by_age.ages, knots, unit) for unit in np.eye(len(knots))])
    else:
        given = by_age.values(model.hip_mortality, "hip_mortality")
    if model.hip_mortality_is == "excess":
        return np.asarray(1 - (1 - dies) * (1 - given))
    return np.asarray(np.maximum(given, dies))


def _at_counts(by_cycle: Array) -> Array:
    """Rewards for the cycles + 1 counts: the last count keeps the last age's."""
    return np.concatenate([by_cycle, by_cycle[..., -1:]], axis=-1)


def evaluate(model: Alendronate, by_age: ByAge) -> Outcomes:
    arm = model.arms[model.arm]
    hip = 1 / (1 + np.exp(by_age.number(model.hip_intercept) - by_age.number(model.hip_slope) * by_age.ages))
    general = np.concatenate(
        np.broadcast_arrays(
            hip, by_age.values(model.spine_risk, "spine_risk"), by_age.values(model.wrist_risk, "wrist_risk")
        ),
        axis=1,
    )
    _, effect = by_age.in_treated_arm(model.treatment)
    untreated = by_age.risks(general) * by_age.sites(arm.relative_risk, "relative_risk")
    risks = untreated[:, None] * (1 - effect[:, :, None] * by_age.sites(arm.risk_reduction, "risk_reduction")[:, None])
    dies = by_age.deaths(model.mortality, "mortality")
    dies_after_hip = _death_after_hip(model, by_age, dies)
    fitting = within(risks, 1 - dies)
    any_site = {site: fitting[:, :, place] for place, site in enumerate(SITES)}
    trace = run_cohort(
        {"well": 1.0},
        {
            **{state: {**any_site, "dead": dies, "well": REST} for state in ("well", "spine", "wrist")},
            **{
                state: {"hip": np.minimum(risks[:, :, 0], 1 - death), "dead": death, "post hip": REST}
                for state, death in (("hip", dies_after_hip), ("post hip", dies))
            },
        },
        by_age.ages,
    )
    discount, health_discount = (by_age.discount(model.discount, outcome) for outcome in ("costs", "qalys"))

    def while_alive(reward: Array | float, rate: Array = discount) -> Array:
        return trace.total(dict.fromkeys(ALIVE, reward), discount=rate)

    def fractures(site: str, reward: Array | float, rate: Array | float) -> Array:
        return trace.total(events=dict.fromkeys(trace.moves_into(site), reward), discount=rate)

    cost, utility = (
        by_age.sites(model.fracture_cost, "fracture_cost"),
        by_age.sites(model.fracture_utility, "fracture_utility"),
    )
    utilities = {site: utility[:, [place]] for place, site in enumerate(SITES)}
    utilities |= {
        "well": by_age.values(model.well_utility, "well_utility"),
        "post hip": by_age.values(model.post_hip_utility, "post_hip_utility"),
    }
    # The treatment's years have half-cycle weights of their own, so its last count is halved too.
    count, paid = np.arange(trace.cycles + 1), np.zeros((2, trace.cycles + 1))
    for years, weight in model.treatment.whole_years():
        last = min(years, trace.cycles)
        paid[1] += weight * np.where(count == last, 1 if last == trace.cycles else 0.5, count < last) * (last > 0)
    costs = {
        "cost_treatment": while_alive(paid * _at_counts(by_age.values(model.treatment.cost, "treatment.cost"))),
        "cost_fractures": trace.total(
            {"post hip": _at_counts(by_age.values(model.post_hip_cost, "post_hip_cost"))}, discount=discount
        )
        + sum(fractures(site, cost[:, [place]], discount) for place, site in enumerate(SITES)),
    }
    if model.added_life_years:
        costs["cost_added_life_years"] = while_alive(
            _at_counts(by_age.values(model.net_consumption, "net_consumption"))
        )
    return Outcomes(
        {
            "cost": sum(costs.values(), np.zeros(())),
            "qalys": trace.total(
                {state: _at_counts(value) for state, value in utilities.items()}, discount=health_discount
            ),
            "life_years": while_alive(1, health_discount),
            **costs,
            **{f"fractures_{site}": fractures(site, 1, 0) for site in SITES},
            **{f"discounted_fractures_{site}": fractures(site, 1, health_discount) for site in SITES},
            **{
                f"discounted_10_year_fractures_{site}": fractures(
                    site, np.where(count[1:] <= 10, 1, 0), health_discount
                )
                for site in SITES
            },
        }
    )
