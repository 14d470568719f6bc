"""What each policy offers, and to whom, as arrays by single age."""

from dataclasses import dataclass, field

import numpy as np

from burden.forecast.axes import ONE, SEX, SITE, YEAR, ZERO, along, join
from burden.inputs.drugs import REACHED, TREATED, Course, Use, combined, course, in_years, paid_by
from burden.inputs.histories import for_a_person, singles
from burden.inputs.lookup import Lookup
from burden.inputs.scenario import Scenario
from burden.study.policies import UNASSIGNED, Policy
from burden.study.schema import Settings
from burden.study.values import Number, Split
from projections import labels
from projections.ages import AGES, Array
from projections.messages import listing, suggest
from projections.rates import ratio

HEALTH = ("life_years", "qalys", "dalys", "discounted_dalys", "productivity")


@dataclass(frozen=True, eq=False)
class Referral:
    """The shares of the targeted patients who start a course in the year after their fracture."""

    course: Course
    today: Array
    change: Array  # that the policy makes, once it has grown to the full


@dataclass(frozen=True, eq=False)
class Offer:
    """One policy. Those who are offered it in a year are `ramp` × `target`."""

    kind: str
    ramp: Array
    target: Array  # 1 for the sexes and ages that it is for; after a fracture, for the sites too
    use: Use  # for each of them, in that year
    referrals: dict[str, Referral]  # after a fracture, by the course's name
    course: Course | None  # otherwise: what it does to the mean of all who are offered it, from that year on
    overheads: Use  # for the whole country, by year
    relative_value: dict[str, Array] = field(default_factory=dict)  # of outcomes in its group, against the average


def start_of(policy: Policy, settings: Settings) -> int:
    return policy.start or min(settings.years[0] + 1, settings.years[1])


def _target(policy: Policy, key: str, lookup: Lookup) -> Array:
    assert policy.ages is not None
    cells = lookup.cells
    if policy.sex not in ("both", *cells.sexes):
        raise lookup.error(f"{key}.sex", f"the study has no rows for '{policy.sex}'. Give its tables by sex.")
    of_age = (AGES >= max(policy.ages[0], cells.ages.start)) & (AGES < min(policy.ages[1] + 1, cells.ages.stop))
    if not of_age.any():
        raise lookup.error(f"{key}.ages", f"nobody is targeted, as the study covers age {cells.ages}. Widen them.")
    target = along(SEX, [policy.sex in ("both", sex) for sex in cells.sexes]) * of_age
    if policy.sites is None:
        return target
    known = [labels.site_of(site) for site in cells.sites]
    for site in policy.sites:
        if labels.site_of(site) not in known:
            raise lookup.error(f"{key}.sites", f"the study has no site '{site}'. {suggest(site, cells.sites)}")
    return target * along(SITE, [site in map(labels.site_of, policy.sites) for site in known])


@dataclass(frozen=True)
class _Settings:
    """A policy's settings as arrays. Each need be given only for those whom it targets."""

    policy: Policy
    key: str
    scenario: Scenario
    target: Array

    def __call__(self, name: str, otherwise: Array = ZERO, by_site: bool = False) -> Array:
        if (value := getattr(self.policy, name)) is None:
            return otherwise
        lookup, ages = self.scenario.lookup, np.asarray(self.target.any(axis=(0, 1, 2, 3)))
        if self.policy.sex != "both":
            lookup = lookup.within(sexes=(self.policy.sex,))
        if self.policy.sites and name != "overall_effect":  # any other site gets a targeted one's value, and no offer
            wanted = self.target.any(axis=(0, 1, 3, 4))
            sites = lookup.cells.sites
            lookup = lookup.within(sites=tuple(np.where(wanted, sites, sites[wanted.argmax()]).tolist()))
        return (singles if by_site else for_a_person)(value, f"{self.key}.{name}", lookup, ages)

    def courses(self) -> tuple[Course, Course]:
        """The policy's, and today's."""
        drugs, lookup = self.scenario.settings.drugs, self.scenario.lookup
        if self.policy.drug is None:
            return Course(ZERO, {}), Course(ZERO, {})
        return course(self.policy.drug, drugs, lookup), course(
            self.policy.drug_today or self.policy.drug, drugs, lookup
        )

    def trial_effect(self) -> Array:
        return join([self("overall_effect", by_site=True)] * (self.policy.effect_years or 1), YEAR)

    def share_of_fractures(self, share: Array) -> Array:
        """That of a group with this share of the people, and `relative_risk` against the others."""
        weight = share * self("relative_risk", ONE, by_site=True)
        return weight / (1 - share + weight)


def _after_fracture(values: _Settings) -> tuple[Use, dict[str, Referral]]:
    policy = values.policy
    reach, treated, today, cost = (values(name, by_site=True) for name in ("reach", "treated", "treated_today", "cost"))
    use = {REACHED: reach, paid_by(policy.payer): reach * cost}
    own, todays = values.courses()
    if policy.overall_effect is not None:
        if any(each.shape[SITE] > 1 for each in (reach, treated, today)) and policy.drug:
            raise values.scenario.lookup.error(
                values.key, "with a trial's effect, reach and treatment cannot vary by site. Make a policy for each."
            )
        drugs = combined((reach * treated, own.use), (-reach * today, todays.use), years=max(own.years, todays.years))
        return use, {values.key: Referral(Course(values.trial_effect(), drugs), ZERO, ONE)}
    name, todays_name = str(policy.drug), str(policy.drug_today or policy.drug)
    if name == todays_name:
        return use, {name: Referral(own, today, reach * (treated - today))}
    return use, {todays_name: Referral(todays, today, -reach * today), name: Referral(own, ZERO, reach * treated)}


def _screening(values: _Settings) -> tuple[Use, Course]:
    uptake, high_risk, treated, today = map(values, ("uptake", "high_risk", "treated", "treated_today"))
    own, todays = values.courses()
    years, found = max(own.years, todays.years), uptake * high_risk
    if values.policy.overall_effect is not None:
        reduction = values.trial_effect()
    else:  # the observed rates are already lowered by today's treatment
        gain, gain_today = treated * in_years(own.risk_reduction, years), today * in_years(todays.risk_reduction, years)
        reduction = uptake * values.share_of_fractures(high_risk) * ratio(gain - gain_today, 1 - gain_today)
    drugs = combined((found * treated, own.use), (-found * today, todays.use), years=years)
    return {REACHED: uptake, paid_by(values.policy.payer): uptake * values("cost")}, Course(reduction, drugs)


def _population(values: _Settings) -> tuple[Use, Course]:
    share, uptake = values("share"), values("uptake")
    effect = values.trial_effect() if values.policy.overall_effect else uptake * values("risk_reduction", by_site=True)
    taking_part = share * uptake
    use = {REACHED: taking_part, TREATED: taking_part, paid_by(values.policy.payer): taking_part * values("cost")}
    return use, Course(values.share_of_fractures(share) * effect, {})


def _relative_value(policy: Policy, key: str, scenario: Scenario) -> dict[str, Array]:
    lookup, costs, cost = scenario.lookup, scenario.settings.costs, policy.relative_cost
    if policy.kind == "population" and policy.relative_risk and not (cost or policy.relative_health):
        lookup.notices.note(
            f"{key}: its group is taken to live as long, and its fractures to cost as much, as others of that age. "
            "For a frail group, set `relative_health` and `relative_cost`"
        )
    found = dict.fromkeys(HEALTH, lookup.number(policy.relative_health)) if policy.relative_health else {}
    if cost is None:
        return found
    components = [*costs.per_fracture, *costs.yearly] if costs else []
    payers = sorted({costs.payers.get(name, UNASSIGNED) for name in components}) if costs else []
    given = cost.parts if isinstance(cost, Split) else {"default": cost}
    numbers = {name: part for name, part in given.items() if isinstance(part, Number) and name in (*payers, "default")}
    if len(numbers) < len(given):
        raise lookup.error(
            f"{key}.relative_cost", f"give one number, or one for any of the payers of [costs]: {listing(payers)}."
        )
    for payer in payers:
        if number := numbers.get(payer) or numbers.get("default"):
            found[paid_by(payer)] = lookup.number(number)
    return found


def offer(name: str, policy: Policy, scenario: Scenario) -> Offer:
    lookup, key, years = scenario.lookup, f"policies.{name}", scenario.forecast.cells.years
    start = start_of(policy, scenario.settings)
    if start not in years:
        raise lookup.error(f"{key}.start", f"{start} is outside the study's years. Change it, or extend `years`.")
    if policy.drug and policy.treated_today is None:
        lookup.notices.warn(f"{key}: it has no `treated_today`, so none of those people is taken to be treated today")
    if not (policy.cost or policy.fixed_cost or policy.setup_cost):
        lookup.notices.warn(f"{key}: it has no `cost`, so it is counted as free, but for any drug")
    values = _Settings(policy, key, scenario, _target(policy, key, lookup))
    since = along(YEAR, years) - start
    ramp = np.clip((since + 1) / (policy.ramp_years or 1), 0, 1)
    fixed, setup = (lookup.number(cost) if cost else ZERO for cost in (policy.fixed_cost, policy.setup_cost))
    overheads = {paid_by(policy.payer): ramp * fixed + (since == 0) * setup}
    if policy.kind == "after-fracture":
        use, referrals = _after_fracture(values)
        return Offer(policy.kind, ramp, values.target, use, referrals, None, overheads)
    use, effect = (_screening if policy.kind == "screening" else _population)(values)
    return Offer(policy.kind, ramp, values.target, use, {}, effect, overheads, _relative_value(policy, key, scenario))
