"""The settings of policies, and of a study's own cohort: fracture history, drugs, and how gains are valued."""

from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from burden.study import bundled
from burden.study.documents import with_streams
from burden.study.schedules import Discounting, by_year
from burden.study.values import (
    FRACTION,
    Age,
    Amount,
    Number,
    OneAmount,
    Section,
    Share,
    Varying,
    Year,
    axis_of,
    is_number,
    is_table,
    one,
    setting,
    varying,
)
from projections import labels
from projections.messages import listing, suggest

CURRENT_CARE, NO_TREATMENT, UNASSIGNED = "current care", "no treatment", "unassigned"
Kind = Literal["after-fracture", "screening", "population", "package"]
Reduction = Annotated[Varying, varying(-1, 1, "Write a 30% fall in risk as 0.3.")]
RelativeRisk = Annotated[Varying, varying(0.01, 100, "A ratio of 1 means the same risk.")]
RiskRatio = Annotated[Varying, by_year(0.01, 100, "A ratio of 1 means the same risk.")]
Names = Annotated[
    tuple[str, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given), Field(min_length=1)
]
WholeYears = Annotated[int, Field(ge=1, le=60)]


class History(Section):
    risk_ratio: RiskRatio = setting(
        "Fracture risk against people without a fracture; may vary by years since the last. By default 1.88.", None
    )
    after_hip: RiskRatio | None = setting("The same, for people who have had a hip fracture.", None)

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, given: Any) -> Any:
        default = with_streams(bundled.reference("appraisal")["history"], "history")
        return default | given if isinstance(given, dict) else given


class Drug(Section):
    risk_reduction: Reduction = setting("The fall in fracture risk while it is taken, by site.")
    years: Annotated[float, Field(gt=0, le=60)] = setting("How long a full course lasts. It may end within a year.")
    persistence: Annotated[Varying, by_year(0, 1, FRACTION)] = setting(
        "The share who go on after each year; may vary by year of treatment.", 1
    )
    offset: Annotated[Number, one(0, 60)] = setting(
        "The effect fades over this many years, or as long as it was taken if that is less.", 0
    )
    cost: Annotated[Varying, by_year(0, 1e300)] | None = setting(
        "A year, paid while it is taken; may vary by year of treatment.", None
    )
    payer: str = setting("Who pays for it.", "")
    source: str = setting("Where the figures come from.", "")


class Trial(Section):
    overall_effect: Reduction = setting("As a policy's.")
    effect_years: WholeYears | None = setting("As a policy's.", None)
    source: str = setting("Where the figures come from.", "")


_EVERY_KIND = {"start", "ramp_years", "sex", "ages", "cost", "fixed_cost", "setup_cost", "payer"}
_EVERY_KIND |= {"overall_effect", "other_trials"}
_TREATING = {"drug", "treated", "treated_today", "drug_today", "effect_years"}
KEYS_OF = {
    "after-fracture": {*_EVERY_KIND, *_TREATING, "reach", "sites"},
    "screening": {*_EVERY_KIND, *_TREATING, "uptake", "high_risk", "relative_risk"},
    "population": {
        *_EVERY_KIND,
        "share",
        "relative_risk",
        "relative_cost",
        "relative_health",
        "uptake",
        "risk_reduction",
    },
    "package": {"policies"},
}
_CHAIN_OF = {
    "after-fracture": ("drug", "treated"),
    "screening": ("drug", "treated", "high_risk", "relative_risk"),
    "population": ("risk_reduction",),
    "package": ("policies",),
}
_DEFAULTS = {"ramp_years": 1, "sex": "both", "ages": (0, 110), "reach": 1, "uptake": 1, "share": 1}


class Policy(Section):
    kind: Kind = setting("What it does.")
    start: Year | None = setting("The first year. By default the study's second.", None)
    ramp_years: WholeYears | None = setting("It grows in equal steps, and is full in this year. By default 1.", None)
    sex: Literal["female", "male", "both"] | None = setting("Who is targeted. By default both.", None)
    ages: tuple[Age, Age] | None = setting("The first and last age targeted. By default all.", None)
    sites: Names | None = setting("`after-fracture`: the fractures whose patients it is for. By default all.", None)
    reach: Share | None = setting("`after-fracture`: the share of those patients whom it sees. By default 1.", None)
    share: Share | None = setting("`population`: the group's share of the targeted. By default 1.", None)
    uptake: Share | None = setting("`screening`, `population`: the share who take part. By default 1.", None)
    high_risk: Share | None = setting("`screening`: the share of the screened who are found at high risk.", None)
    relative_risk: RelativeRisk | None = setting(
        "`screening`, `population`: the risk of those at high risk, or of the group, against the others.", None
    )
    relative_cost: Amount | None = setting(
        "`population`: what a fracture in the group costs, against others of that age; may vary by payer.", None
    )
    relative_health: OneAmount | None = setting(
        "`population`: the years and quality of life that the group has left, against others of that age.", None
    )
    drug: Names | None = setting("A name from `[drugs]`, or a list of them to be taken in turn.", None)
    treated: Share | None = setting("The share of those reached, or at high risk, who start it.", None)
    treated_today: Share | None = setting("The share of the same people who start a drug under current care.", None)
    drug_today: Names | None = setting("Their drug. By default the same.", None)
    risk_reduction: Reduction | None = setting("`population`: the fall in risk while a person takes part.", None)
    overall_effect: Reduction | None = setting(
        "A trial's fall in risk among everyone targeted, in place of reach × treatment × effect.", None
    )
    effect_years: WholeYears | None = setting("How long that lasts after the fracture or the invitation.", None)
    other_trials: dict[str, Trial] | None = setting("Overall effects to show beside the policy's own, by name.", None)
    cost: Amount | None = setting("For each patient reached, person screened, or year that a person takes part.", None)
    fixed_cost: OneAmount | None = setting("A year for the whole country, growing with the policy.", None)
    setup_cost: OneAmount | None = setting("Once, in the first year.", None)
    payer: str | None = setting("Who pays those three.", None)
    policies: Names | None = setting("`package`: the policies that it combines.", None)
    source: str = setting("Where the figures come from.", "")

    @model_validator(mode="before")
    @classmethod
    def _of_its_kind(cls, given: Any) -> Any:
        if not isinstance(given, dict) or (kind := str(given.get("kind"))) not in KEYS_OF:
            return given
        if foreign := sorted(given.keys() & cls.model_fields.keys() - KEYS_OF[kind] - {"kind", "source"}):
            raise ValueError(
                f"the kind {kind} has no `{foreign[0]}`. Its keys are {listing(sorted(KEYS_OF[kind]), 30)}."
            )
        return {key: value for key, value in _DEFAULTS.items() if key in KEYS_OF[kind]} | given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        lacking = [key for key in _CHAIN_OF[self.kind] if getattr(self, key) is None]
        if lacking and self.overall_effect is None:
            instead = "" if self.kind == "package" else ", or a trial's `overall_effect`"
            raise ValueError(f"the kind {self.kind} needs `{'` and `'.join(lacking)}`{instead}.")
        if self.kind != "population" and (self.drug or self.treated or self.treated_today or self.drug_today):
            for key in set(lacking) - {"relative_risk"}:
                raise ValueError(f"it needs `{key}` too, to count the treated and what their drug costs.")
        if self.ages and self.ages[0] > self.ages[1]:
            raise ValueError(f"ages: {list(self.ages)} must run from the first to the last.")
        if self.effect_years and not (self.overall_effect or self.other_trials):
            raise ValueError("`effect_years` is how long an `overall_effect` lasts. Add that, or leave it out.")
        lasting = [trial.effect_years or self.effect_years for trial in (self.other_trials or {}).values()]
        lasting += [self.effect_years] if self.overall_effect else []
        if self.kind == "population" and any(lasting):
            raise ValueError("its effect lasts while people take part. Leave out `effect_years`.")
        if self.kind != "population" and not all(lasting):
            raise ValueError("an `overall_effect` needs `effect_years`, such as the trial's follow-up.")
        return self

    def as_in(self, trial: Trial) -> Self:
        """The same policy with another trial's effect."""
        years = trial.effect_years or self.effect_years
        return self.model_copy(update={"overall_effect": trial.overall_effect, "effect_years": years})

    def overlaps(self, other: "Policy") -> bool:
        """Whether both would start the same people on a drug."""
        assert self.ages and other.ages
        sites = [set(map(labels.site_of, each.sites)) for each in (self, other) if each.sites]
        return (
            self.kind == other.kind != "population"
            and {self.sex, other.sex} != {"female", "male"}
            and max(self.ages[0], other.ages[0]) <= min(self.ages[1], other.ages[1])
            and (len(sites) < 2 or bool(sites[0] & sites[1]))
        )


class Appraisal(Section):
    discount: Discounting | None = setting(
        "Yearly rate; may step down, and differ for `costs` and `qalys`. By default that of `[costs]` if it states "
        "one, and else that of `[daly]`.",
        None,
    )
    threshold: OneAmount | None = setting("The value of a QALY, for net benefit.", None)
    utility: Share | None = setting("Quality of life in the general population. By default England's.", None)
    first_year_utility: Share = setting(
        "Multiplier on it in the year after a fracture, by site. By default Bleibler and König's.", None
    )
    later_utility: Share = setting("Multiplier for the rest of life, by site. By default theirs too.", None)
    bed_days: Amount | None = setting("Days in hospital for a fracture, by site.", None)

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, given: Any) -> Any:
        """Sites that the study leaves out keep the published multipliers."""
        if not isinstance(given, dict):
            return given
        filled = dict(given)
        for key in ("first_year_utility", "later_utility"):
            own, published = given.get(key, {}), dict(bundled.reference("appraisal")[key])
            if is_number(own) or is_table(own) or "default" in own or any(axis_of(name)[0] != "site" for name in own):
                continue
            source, named = published.pop("source"), set(map(labels.site_of, own))
            kept = {site: {"source": source} | value for site, value in published.items() if site not in named}
            filled[key] = with_streams(kept, f"appraisal.{key}") | own
        return filled


def _strategies(given: Any) -> Any:
    """A plain list names each strategy after its drugs."""
    if not isinstance(given, list):
        return given
    return {" then ".join(map(str, each)) if isinstance(each, list) else str(each): each for each in given}


class Cohort(Section):
    sex: Literal["female", "male", "total"] = setting("Its sex.", "female")
    age: Age = setting("Its age at the start.")
    start: Year | None = setting("The year in which it starts. By default the study's first.", None)
    history: Literal["none", "fracture", "hip", "average"] = setting(
        "No fracture so far, one at another site than the hip, a hip fracture, or the population's mix.", "none"
    )
    years_since: WholeYears = setting("The first year is this one after that fracture.", 1)
    relative_risk: RelativeRisk = setting("Its risk against others of that sex, age and history, for life.", 1)
    strategies: Annotated[dict[str, Names], BeforeValidator(_strategies)] = setting(
        "By name: a drug, or a list of them to be taken in turn. By default each of `[drugs]`.", {}
    )


class PolicySettings(Section):
    history: History | None = setting("Risk after a fracture. Only policies and `[cohort]` use it.", None)
    drugs: dict[str, Drug] = setting("Drugs, by name.", {})
    policies: dict[str, Policy] = setting("Options to set against current care, by name; `false` turns one off.", {})
    appraisal: Appraisal | None = setting("How the gains of policies and of `[cohort]` are valued.", None)
    cohort: Cohort | None = setting("The people and strategies of `burden cohort STUDY`.", None)

    @model_validator(mode="before")
    @classmethod
    def _where_used(cls, given: Any) -> Any:
        used = isinstance(given, dict) and (given.get("policies") or given.get("cohort"))
        return {"history": {}, "appraisal": {}} | given if used else given

    @field_validator("policies", mode="before")
    @classmethod
    def _those_turned_on(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {name: policy for name, policy in given.items() if policy is not False}
        return {} if given is False else given

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        courses = {f"cohort.strategies.{name}": drugs for name, drugs in self.strategies.items()}
        for name, policy in self.policies.items():
            courses |= {f"policies.{name}.{key}": getattr(policy, key) or () for key in ("drug", "drug_today")}
            self._check_package(name, policy.policies or ())
        for key, drugs in courses.items():
            for drug in set(drugs) - self.drugs.keys():
                cure = suggest(drug, self.drugs) if self.drugs else f"Add [drugs.{drug}]."
                raise ValueError(f"{key}: there is no drug '{drug}'. {cure}")
        if CURRENT_CARE in self.policies:
            raise ValueError(f"policies: '{CURRENT_CARE}' is what the others are compared with. Choose another name.")
        if NO_TREATMENT in self.strategies:
            raise ValueError(f"cohort.strategies: '{NO_TREATMENT}' is always compared. Leave it out.")
        if self.cohort and not self.strategies:
            raise ValueError("cohort: it has nothing to compare. Add a drug, as in [drugs.alendronate].")
        return self

    def _check_package(self, name: str, parts: tuple[str, ...]) -> None:
        key, single = f"policies.{name}.policies", [each for each, own in self.policies.items() if not own.policies]
        for part in set(parts) - set(single):
            raise ValueError(f"{key}: there is no single policy '{part}'. {suggest(part, single)}")
        for first, second in combinations(parts, 2):
            if first == second or self.policies[first].overlaps(self.policies[second]):
                raise ValueError(
                    f"{key}: '{first}' and '{second}' would treat the same people twice. Keep one, or give them "
                    "different ages, sexes or sites."
                )

    @property
    def strategies(self) -> dict[str, tuple[str, ...]]:
        return (self.cohort.strategies or {name: (name,) for name in self.drugs}) if self.cohort else {}

    def parts_of(self, name: str) -> dict[str, Policy]:
        """A package's policies, or a single policy itself."""
        return {part: self.policies[part] for part in self.policies[name].policies or (name,)}


POLICY_KEYS = tuple(PolicySettings.model_fields)
