"""What a reader calls each setting, and its value with its unit."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from burden.reports import words
from burden.reports.language import N_, _, ngettext, spoken
from burden.reports.names import KNOWN, label, named, own_name
from projections.ages import TOP

# A key's start, its name, and its unit or the kind of name that its value is. * stands for a name of the study's.
SETTINGS = {
    "years": (N_("Years"), "plain"),
    "ages": (N_("Ages"), "plain"),
    "standard": (N_("Standard population"), "standard"),
    "population": (N_("Population"), "population"),
    "population.variant": (N_("Population variant"), "population"),
    "population.reference_date": (N_("Date of the population counts"), "choice"),
    "population.history": (N_("Observed population"), ""),
    "population.projection.mortality": (N_("Death rates of the projection"), ""),
    "population.projection.mortality_year": (N_("Year of those death rates"), "plain"),
    "population.projection.fade": (N_("Ages over which the fall in mortality fades"), "plain"),
    "population.projection.migration": (N_("Net migrants a year, of each sex"), ""),
    "population.projection.totals": (N_("Official totals"), ""),
    "population.projection.variants.*.mortality_fall": (N_("Fall in death rates"), "yearly"),
    "population.projection.variants.*.migration": (N_("Multiplier on migration"), "times"),
    "incidence": (N_("Fracture rates"), ""),
    "incidence.year": (N_("Year of the fracture rates"), "plain"),
    "incidence.site": (N_("Fracture site"), "site"),
    "incidence.hold_above": (N_("Oldest band's rate holds for everyone older"), "choice"),
    "incidence.multiplier": (N_("Level of the fracture rates"), "times"),
    "incidence.past_trend.change": (N_("Past change in rates"), "yearly"),
    "incidence.past_trend.until": (N_("Last year of that change"), "plain"),
    "observed": (N_("Observed counts"), "choice"),
    "observed.calibrate": (N_("Rates are calibrated to the counts"), "choice"),
    "age_pattern": (N_("Age pattern of the rates"), "pattern"),
    "population.projection.migration_for": (N_("Area that those migrants are for"), "choice"),
    "prevention.price_year": (N_("Price year"), "plain"),
    "productivity.mortality": (N_("Deaths after a fracture"), "choice"),
    "trend": (N_("Trend in rates"), "trend"),
    "trend.model": (N_("Trend model"), "model"),
    "trend.series": (N_("Registry counts"), ""),
    "trend.exclude": (N_("Years left out"), "list"),
    "trend.by_age": (N_("A slope for each age band"), "choice"),
    "trend.damping": (N_("Damping of the drift"), ""),
    "trend.share": (N_("Share of the drift that continues"), "share"),
    "trend.nordpred_ages": (N_("First ages that Nordpred models and predicts"), "list"),
    "deaths.method": (N_("How deaths are counted"), "choice"),
    "deaths.case_fatality": (N_("Deaths per fracture"), ""),
    "deaths.ratio": (N_("Mortality ratio in the first year"), "times"),
    "deaths.later_ratio": (N_("Mortality ratio in later years"), "times"),
    "deaths.years": (N_("Duration of excess mortality"), "years"),
    "deaths.background": (N_("Background death rates"), ""),
    "deaths.attributable": (N_("Share of excess deaths due to the fracture"), "share"),
    "weights": (N_("Disability weights"), "weights"),
    "daly.weights": (N_("Disability weights"), "weights"),
    "daly.weights.*.short": (N_("Short-term disability weight"), ""),
    "daly.weights.*.long": (N_("Long-term disability weight"), ""),
    "daly.weights.*.duration": (N_("Duration of short-term disability"), "years"),
    "daly.weights.*.lasting_share": (N_("Share with lasting disability"), "share"),
    "daly.duration": (N_("Duration of short-term disability"), "years"),
    "daly.lasting_share": (N_("Share with lasting disability"), "share"),
    "life_table": (N_("Life table"), "life_table"),
    "daly.life_table": (N_("Life table"), "life_table"),
    "daly.duration_life_table": (N_("Life table for lasting effects"), "life_table"),
    "daly.discount": (N_("Discount rate for health"), "yearly"),
    "daly.yld_discount": (N_("Discount rate for disability"), "yearly"),
    "daly.lasting_for": (N_("Who has lasting disability"), "choice"),
    "daly.age_weights": (N_("Age weights"), "choice"),
    "costs": (N_("Costs"), ""),
    "costs.per_fracture": (N_("Cost per fracture"), "money"),
    "costs.yearly.*.cost": (N_("Lasting cost a year"), "money"),
    "costs.yearly.*.share": (N_("Share of survivors with the lasting cost"), "share"),
    "costs.yearly.*.years": (N_("Longest duration of the lasting cost"), "years"),
    "costs.price_growth": (N_("Growth in real prices"), "yearly"),
    "costs.discount": (N_("Discount rate for costs"), "yearly"),
    "costs.base_year": (N_("Year that costs are discounted to"), "plain"),
    "costs.price_year": (N_("Price year"), "plain"),
    "prevention": (N_("Prevention"), "choice"),
    "prevention.risk_reduction": (N_("Risk reduction"), "share"),
    "prevention.sex": (N_("Sex targeted"), "sex"),
    "prevention.ages": (N_("Ages targeted"), "plain"),
    "prevention.start": (N_("First year"), "plain"),
    "prevention.coverage": (N_("Coverage"), "share"),
    "prevention.ramp_years": (N_("Time to full coverage"), "years"),
    "prevention.adherence": (N_("Adherence"), "share"),
    "prevention.cost": (N_("Cost per person treated a year"), "money"),
    "prevention.discount": (N_("Discount rate"), "yearly"),
    "productivity": (N_("Productivity"), "choice"),
    "productivity.exchange_rate": (N_("Exchange rate, for one unit of the costs' currency"), ""),
    "productivity.price_year": (N_("Price year"), "plain"),
    "productivity.income": (N_("Gross yearly income"), "money"),
    "productivity.tax": (N_("Income tax"), "share"),
    "productivity.pension": (N_("Yearly disability pension"), "money"),
    "productivity.employment": (N_("Share in work"), "share"),
    "productivity.wage_growth": (N_("Growth in real incomes"), "yearly"),
    "productivity.discount": (N_("Discount rate"), "yearly"),
    "productivity.start": (N_("First year"), "plain"),
    "productivity.first_age": (N_("Youngest age"), "plain"),
    "productivity.retirement_age": (N_("Retirement age"), "plain"),
    "productivity.later_entrants": (N_("Younger cohorts enter later"), "choice"),
    "productivity.site": (N_("Fracture site"), "site"),
    "productivity.death_rate": (N_("Background death rates"), "yearly"),
    "productivity.acute_death_rate": (N_("Death rate in the year after a fracture"), "yearly"),
    "productivity.later_death_rate": (N_("Death rate from the fracture in later years"), "yearly"),
    "productivity.second_fracture_rate": (N_("Rate of a second fracture"), "yearly"),
    "productivity.disabled_share": (N_("Share who never return to work"), "share"),
    "productivity.sick_days": (N_("Working days of sick leave"), ""),
    "productivity.working_days": (N_("Working days in a year"), ""),
    "productivity.friction_days": (N_("Working days until a worker is replaced"), ""),
    "observed.country": (N_("Country whose population stands in for earlier years"), ""),
    "incidence.patterns": (N_("Another age pattern to try"), ""),
    "impute": (N_("Imputed sites"), "choice"),
    "impute.sites": (N_("Imputed sites"), "site"),
    "impute.ratio": (N_("Fractures per hip fracture"), ""),
    "impute.multiplier": (N_("Level of the imputed sites"), "times"),
    "impute.relative_cost": (N_("Cost against a hip fracture's"), "times"),
    "impute.relative_fatality": (N_("Deaths against a hip fracture's"), "times"),
    "outlook.trend_sd": (N_("Standard deviation of the trend's error"), "yearly"),
    "outlook.shock_sd": (N_("Standard deviation of a year's shock"), "share"),
    "outlook.between_variants": (N_("Chance that the population lies between its variants"), "share"),
    "weights.*.*.short": (N_("Short-term disability weight"), ""),
    "weights.*.*.long": (N_("Long-term disability weight"), ""),
    "weights.*.*.lasting_share": (N_("Share with lasting disability"), "share"),
    "costs.payers": (N_("Payer"), "payer"),
    "history.risk_ratio": (N_("Relative risk after any fracture"), "times"),
    "history.after_hip": (N_("Relative risk after a hip fracture"), "times"),
    "appraisal.discount": (N_("Discount rate"), "yearly"),
    "appraisal.threshold": (N_("Value of a QALY"), "money"),
    "appraisal.utility": (N_("Quality of life without a fracture"), ""),
    "appraisal.first_year_utility": (N_("Quality of life in the year of a fracture"), "times"),
    "appraisal.later_utility": (N_("Quality of life in later years"), "times"),
    "appraisal.bed_days": (N_("Days in hospital"), ""),
    "drugs.*.risk_reduction": (N_("Risk reduction"), "share"),
    "drugs.*.years": (N_("Duration of treatment"), "years"),
    "drugs.*.persistence": (N_("Share who go on with treatment"), "share"),
    "drugs.*.offset": (N_("Time for the effect to fade"), "years"),
    "drugs.*.cost": (N_("Cost of a year of treatment"), "money"),
    "drugs.*.payer": (N_("Payer"), "payer"),
    "policies": (N_("Policies"), "choice"),
    "policies.*.start": (N_("First year"), "plain"),
    "policies.*.ramp_years": (N_("Time to full coverage"), "years"),
    "policies.*.sex": (N_("Sex targeted"), "sex"),
    "policies.*.ages": (N_("Ages targeted"), "plain"),
    "policies.*.sites": (N_("Fracture site"), "site"),
    "policies.*.reach": (N_("Share of patients reached"), "share"),
    "policies.*.share": (N_("The group's share of its ages"), "share"),
    "policies.*.uptake": (N_("Share who take part"), "share"),
    "policies.*.high_risk": (N_("Share found at high risk"), "share"),
    "policies.*.relative_risk": (N_("Relative fracture risk"), "times"),
    "policies.*.relative_health": (N_("The group's remaining health, against others of its age"), "times"),
    "policies.*.relative_cost": (N_("The group's cost of a fracture, against others of its age"), "times"),
    "policies.*.drug": (N_("Treatment"), "strategy"),
    "policies.*.drug_today": (N_("Treatment today"), "strategy"),
    "policies.*.treated": (N_("Share treated"), "share"),
    "policies.*.treated_today": (N_("Share treated today"), "share"),
    "policies.*.risk_reduction": (N_("Risk reduction"), "share"),
    "policies.*.overall_effect": (N_("Overall risk reduction"), "share"),
    "policies.*.effect_years": (N_("Duration of that effect"), "years"),
    "policies.*.other_trials.*.overall_effect": (N_("Overall risk reduction"), "share"),
    "policies.*.other_trials.*.effect_years": (N_("Duration of that effect"), "years"),
    "policies.*.cost": (N_("Cost per person"), "money"),
    "policies.*.fixed_cost": (N_("Fixed cost a year"), "money"),
    "policies.*.setup_cost": (N_("Cost of setting up"), "money"),
    "policies.*.payer": (N_("Payer"), "payer"),
    "cohort.sex": (N_("Sex"), "sex"),
    "cohort.age": (N_("Age at the start"), "plain"),
    "cohort.start": (N_("First year"), "plain"),
    "cohort.history": (N_("Earlier fracture"), "history"),
    "cohort.years_since": (N_("Time since that fracture"), "years"),
    "cohort.relative_risk": (N_("Relative fracture risk"), "times"),
    "cohort.strategies.*": (N_("Strategy"), "strategy"),
    "strategy": (N_("Strategy"), "strategy"),
    "interactions": (N_("Axes acting together"), ""),
}
MODEL_SETTINGS = {  # of the published cohort models
    "start_age": (N_("Age at the start"), "plain"),
    "end_age": (N_("Age at the end"), "plain"),
    "start_year": (N_("First year"), "plain"),
    "discount": (N_("Discount rate"), "yearly"),
    "threshold": (N_("Value of a QALY"), "money"),
    "treatment.name": (N_("Treatment"), "strategy"),
    "treatment.years": (N_("Duration of treatment"), "years"),
    "treatment.offset": (N_("Time for the effect to fade"), "years"),
    "treatment.offset_read_at": (N_("When the fading effect is read"), "choice"),
    "treatment.cost": (N_("Cost of a year of treatment"), "money"),
    "arm": (N_("Trial arm"), "arm"),
    "arms.*.start_age": (N_("Age at the start"), "plain"),
    "arms.*.relative_risk": (N_("Relative fracture risk"), "times"),
    "arms.*.risk_reduction": (N_("Risk reduction"), "share"),
    "added_life_years": (N_("Costs of added life-years are counted"), "choice"),
    "net_consumption": (N_("Consumption less production a year"), "money"),
    "hip_intercept": (N_("Intercept of the hip fracture risk"), ""),
    "hip_slope": (N_("Slope of the hip fracture risk"), ""),
    "spine_risk": (N_("Risk of a spine fracture"), "yearly"),
    "wrist_risk": (N_("Risk of a wrist fracture"), "yearly"),
    "mortality": (N_("Risk of death"), "yearly"),
    "hip_mortality": (N_("Risk of death in the year after a hip fracture"), "share"),
    "hip_mortality_is": (N_("How that risk is read"), "reading"),
    "hip_mortality_ages": (N_("Ages at which that risk is read"), "list"),
    "hip_mortality_at_50": (N_("Risk of death after a hip fracture at 50"), "share"),
    "hip_mortality_at_100": (N_("Risk of death after a hip fracture at 100"), "share"),
    "fracture_cost": (N_("Cost in the year of a fracture"), "money"),
    "post_hip_cost": (N_("Yearly cost after a hip fracture"), "money"),
    "well_utility": (N_("Quality of life without a fracture"), ""),
    "fracture_utility": (N_("Quality of life in the year of a fracture"), ""),
    "post_hip_utility": (N_("Quality of life in later years"), ""),
    "risk_reduction": (N_("Risk reduction"), "share"),
    "risk_reductions": (N_("Risk reduction"), "share"),
    "compliance": (N_("Adherence"), "share"),
    "z_score": (N_("Bone density (Z-score)"), ""),
    "risk_per_sd": (N_("Relative fracture risk per standard deviation of bone density"), "times"),
    "mortality_per_sd": (N_("Relative mortality per standard deviation of bone density"), "times"),
    "risk": (N_("Fracture risk"), "yearly"),
    "preventable_deaths": (N_("Share of excess deaths due to the fracture"), "share"),
    "sequelae_mortality": (N_("Mortality ratio in later years"), "times"),
    "sequelae.*.share": (N_("Share with lasting disability"), "share"),
    "sequelae.*.recovery": (N_("Share who recover after a year"), "share"),
    "sequelae.*.utility": (N_("Quality of life in later years"), ""),
    "sequelae.*.cost": (N_("Lasting cost a year"), "money"),
    "instrument": (N_("Measure of quality of life"), ""),
    "norms": (N_("Quality of life without a fracture"), ""),
    "indirect": (N_("Indirect costs are counted"), "choice"),
    "indirect_cost": (N_("Indirect cost in the year of a fracture"), "money"),
    "women": (N_("Women simulated"), ""),
    "sensitivity_women": (N_("Women simulated in each sensitivity analysis"), ""),
    "women_per_draw": (N_("Women simulated in each draw"), ""),
    "hazard_ratio": (N_("Hazard ratio with treatment"), "times"),
    "effectiveness": (N_("Multiplier on the effect"), "times"),
    "persistence": (N_("Share who go on with treatment"), "share"),
    "persistence_for": (N_("What that share applies to"), "choice"),
    "risk_multiplier": (N_("Level of the fracture rates"), "times"),
    "secular_trend": (N_("Trend in rates"), "yearly"),
    "earlier_fracture_at_50": (N_("Share with an earlier fracture at 50"), "share"),
    "earlier_fracture_at_90": (N_("Share with an earlier fracture at 90"), "share"),
    "risk_with_any_fracture": (N_("Relative risk after any fracture"), "times"),
    "risk_after_other": (N_("Relative risk after a fracture other than hip"), "times"),
    "risk_after_hip": (N_("Relative risk after a hip fracture"), "times"),
    "risk_in_nursing_home": (N_("Relative risk in a nursing home"), "times"),
    "risk_in_community": (N_("Relative risk at home"), "times"),
    "nursing_home_entry": (N_("Risk of entering a nursing home"), "yearly"),
    "entry_after_fracture": (N_("Risk of entering a nursing home after a fracture"), "share"),
    "mortality_in_community": (N_("Risk of death at home"), "yearly"),
    "mortality_in_nursing_home": (N_("Risk of death in a nursing home"), "yearly"),
    "first_year_mortality": (N_("Mortality ratio in the first year"), "times"),
    "later_mortality": (N_("Mortality ratio in later years"), "times"),
    "excess_years": (N_("Duration of excess mortality"), "years"),
    "hospitalised": (N_("Share treated in hospital"), "share"),
    "rehabilitated": (N_("Share of those with rehabilitation"), "share"),
    "hospital_cost": (N_("Cost of hospital care"), "money"),
    "hospital_cost_multiplier": (N_("Multiplier on hospital costs"), "times"),
    "rehabilitation_cost": (N_("Cost of rehabilitation"), "money"),
    "outpatient_cost": (N_("Cost of outpatient care"), "money"),
    "professional_care_cost": (N_("Cost of professional home care"), "money"),
    "informal_care_cost": (N_("Cost of informal care"), "money"),
    "home_care_age": (N_("Age from which home care is counted"), "plain"),
    "nursing_home_cost": (N_("Cost of a year in a nursing home"), "money"),
    "utility_in_community": (N_("Quality of life at home"), ""),
    "utility_in_nursing_home": (N_("Quality of life in a nursing home"), ""),
    "first_year_utility": (N_("Quality of life in the year of a fracture"), ""),
    "later_utility": (N_("Quality of life in later years"), ""),
    "later_utility_years": (N_("Duration of the lower quality of life"), "years"),
    "cohort": (N_("People in the cohort"), ""),
    "fracture": (N_("Fracture risk"), "yearly"),
    "death": SETTINGS["productivity.death_rate"],
    "second_fracture": SETTINGS["productivity.second_fracture_rate"],
    "acute_death": SETTINGS["productivity.acute_death_rate"],
    "later_death": SETTINGS["productivity.later_death_rate"],
} | {
    key: SETTINGS[f"productivity.{key}"]
    for key in ("retirement_age", "disabled_share", "sick_days", "working_days", "income", "tax", "pension")
}
_ALL = MODEL_SETTINGS | SETTINGS
_ALL |= {f"trends.*{key[5:]}": about for key, about in SETTINGS.items() if key.partition(".")[0] == "trend"}
_STREAM = re.compile(f"^(?:{'|'.join(KNOWN['weights'])}) (.*)")  # of bundled weights that are drawn together
_PARTS = (
    "sex",
    "site",
    "component",
    "population",
    "trend",
    "policy",
    "payer",
    "strategy",
    "trial",
    "pattern",
    "weights",
    "part",
)


class Setting(NamedTuple):
    name: str
    unit: str
    of: tuple[str, ...]  # the study's names within the key, in words
    by: tuple[str, ...]  # the rest of the key: sexes, ages, sites

    def __str__(self) -> str:
        return ", ".join([self.name, *self.of, *self.by])


def _part(key: str) -> str:
    kind = next((kind for kind in _PARTS if own_name(kind, key) or key.replace("_", "-") in KNOWN.get(kind, {})), "")
    return named(kind, re.sub(r"(?<=\d)-(?=\d)", "–", key) if key[:1].isdigit() else key)


@lru_cache(256)
def _by_start(start: str) -> list[list[str]]:
    """The known keys that start so, most specific first."""
    keys = (key.split(".") for key in _ALL)
    return sorted((parts for parts in keys if parts[0] == start), key=lambda parts: (-len(parts), "*" in parts))


def _counts_years(key: str, part: str) -> bool:
    """Years since a fracture, a treatment or the model began, as against ages."""
    start = re.match(r"\d+", part)
    return start is not None and ("discount" in key or (key.startswith(("history", "drugs")) and int(start[0]) < 40))


def setting(key: str) -> Setting:
    """A key that we have no name for is spelled out, and counts as untranslated."""
    parts = _STREAM.sub(r"weights.\1", key.partition(" (")[0]).split(".")
    for known in _by_start(parts[0]):
        if len(known) <= len(parts) and all(ours in ("*", part) for ours, part in zip(known, parts, strict=False)):
            name, unit = _ALL[".".join(known)]
            of = tuple(
                named("arm", part) if known[0] == "arms" else _part(part)
                for ours, part in zip(known, parts, strict=False)
                if ours == "*"
            )
            if own := own_name("setting", key):
                return Setting(own, unit, (), ())
            own = own_name("setting", ".".join(parts[: len(known)]))
            by = [
                _("year {number}", number=_part(part)) if _counts_years(key, part) else _part(part)
                for part in parts[len(known) :]
            ]
            return Setting(own or _(name), unit, () if own else of, tuple(by))
    if len(parts) > 1 or "_" in key:  # and so not a name that the study gave to a stream of draws
        spoken().untranslated.add(key)
    return Setting(own_name("setting", key) or words.capital(", ".join(map(_part, parts))), "", (), ())


def in_unit(number: float, unit: str, currency: str = "", high: float | None = None) -> str:
    """A number, or a range up to `high`, with its unit."""
    ends = [number, number if high is None else high]
    if unit in ("share", "yearly", "trend"):
        shown = words.between(*(spoken().as_percent(words.exact(100 * end, 4)) for end in ends))
        return shown if unit == "share" else _("{share} a year", share=shown)
    shown = words.between(*(f"{end:.0f}" if unit == "plain" and end % 1 == 0 else words.exact(end) for end in ends))
    if unit == "years":
        return ngettext("{n} year", "{n} years", ends[1], n=shown)
    if unit == "money":
        return _("{currency} {amount}", currency=currency, amount=shown).strip()
    return f"×\u00a0{shown}" if unit == "times" else shown


def value_in_words(key: str, value: Any, currency: str = "") -> str:
    """A setting's value, as a table or manifest holds it."""
    unit = setting(key).unit
    if isinstance(value, bool) or str(value).lower() in ("true", "false"):
        return label("choice", str(value).lower())
    if re.fullmatch(r"-?\d[\d,]*(\.\d+)?(e[-+]?\d+)?", str(value)):
        return in_unit(float(str(value).replace(",", "")), unit, currency)
    if listed := re.fullmatch(r"\[([-\d., ]*)\]", str(value)):
        numbers = [float(number) for number in listed[1].split(",") if number.strip()]
        shown = [in_unit(number, "share" if unit == "share" else "plain") for number in numbers]
        if unit == "plain":
            return "–".join(shown).replace(f"–{TOP}", "+")
        return words.joined(shown) if shown else label("choice", "none")
    if re.fullmatch(r"\[(['\"].*['\"])\]", str(value)):
        names = [name for _quote, name in re.findall(r"(['\"])(.*?)\1", str(value))]
        names = [" then ".join(names)] if unit == "strategy" else names
        return words.capital(words.joined([named(unit, name) for name in names]))
    if re.search(r"\.\w{2,7}( \(.*\))?$", str(value)):  # a file, with the options that it is read by
        return str(value).partition(" (")[0]
    return label(unit, value)
