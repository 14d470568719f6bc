"""Phrases about a study that several sections use."""

from typing import Any

from burden.reports import words
from burden.reports.language import N_, _
from burden.reports.names import label, named
from burden.reports.rows import of_scenario
from burden.results.record import Record
from burden.study.sites import MAJOR
from projections.ages import TOP

MODELS = {
    "auto": N_("Its level and slope drift, and the slope is shrunk towards zero and fades."),
    "constant": N_("It holds the latest rates."),
    "drift": N_("It continues the yearly change."),
    "segmented": N_("It allows changes of slope, and continues the last."),
    "damped": N_("It continues the yearly change, and lets it fade."),
    "share": N_("It continues a share of the yearly change."),
    "nordpred": N_("It is an age-period-cohort model whose drift is cut back."),
    "nordpred-log": N_("It is an age-period-cohort model whose drift is cut back."),
    "average": N_("It is the mean of the other models."),
}


def people(sexes: list[str], youngest: int, oldest: int | None) -> str:
    """As in: women and men aged 50–94."""
    who = words.joined([_("people") if sex in ("total", "both") else named("sex", sex) for sex in sexes])
    if oldest is not None and oldest < TOP:
        return _("{people} aged {youngest}–{oldest}", people=who, youngest=youngest, oldest=oldest)
    return (
        _("{people} aged {youngest} and over", people=who, youngest=youngest)
        if youngest
        else _("{people} of all ages", people=who)
    )


def covered(manifest: dict[str, Any]) -> str:
    return people(manifest["covers"]["sexes"], *manifest["covers"]["ages"])


def targeted(programme: dict[str, Any], manifest: dict[str, Any]) -> str:
    """Nobody outside the study's ages is reached."""
    (youngest, oldest), (first, last) = programme["ages"], manifest["covers"]["ages"]
    return people([programme["sex"]], max(youngest, first), min(oldest, last or TOP))


def option(policy: str) -> str:
    return _("“{name}”", name=label("policy", policy))


def sites(manifest: dict[str, Any]) -> str:
    return words.joined([named("site", site) for site in manifest["covers"]["sites"]])


def about_half(manifest: dict[str, Any]) -> str:
    if set(manifest["covers"]["sites"]) != {"hip", *MAJOR}:
        return ""
    return _("These four sites are about half of all fragility fractures, so the whole burden is larger.")


def fractures(manifest: dict[str, Any], count: float) -> str:
    """As in: 9,600 hip fractures."""
    return words.counted("hip" if manifest["covers"]["sites"] == ["hip"] else "fractures", count)


def trend_model(model: str) -> str:
    used = _("The projection uses the model “{model}”.", model=label("model", model))
    return words.sentences(used, _(MODELS[model]) if model in MODELS else "")


def _chosen_trend(base: dict[str, Any]) -> Any:
    return base["trends"][base["trend"]] if isinstance(base["trend"], str) else base["trend"]


def fitted_model(base: dict[str, Any]) -> str:
    """The base case's, or "" if its trend is stated."""
    chosen = _chosen_trend(base)
    return str(chosen.get("model", "")) if isinstance(chosen, dict) else ""


def trend_in_numbers(results: Record) -> str:
    """A fitted trend is given as the mean yearly change in the sexes' standardised rates."""
    base, rates = results.manifest["base"], of_scenario(results, "rates")
    if not fitted_model(base):
        return trend(base)
    rates = rates[rates.sex.isin(results.manifest["covers"]["sexes"])].groupby("year").fractures_standardised.sum()
    if len(rates) < 2 or not rates.iloc[0]:
        return trend(base)
    change = words.percent((rates.iloc[-1] / rates.iloc[0]) ** (1 / (len(rates) - 1)) - 1, 1, True)
    return _("In the base case, rates follow a trend fitted to registry counts: {change} a year.", change=change)


def trend(base: dict[str, Any]) -> str:
    """A sentence on the base case's trend."""
    if fitted_model(base):
        return _("In the base case, rates follow a trend fitted to registry counts.")
    chosen = _chosen_trend(base)
    if isinstance(chosen, dict) and "value" not in chosen:
        return _("In the base case, rates change each year by the amounts listed under Inputs.")
    change = words.value_of(chosen)
    if change < 0:
        return _("In the base case, rates fall by {share} a year.", share=words.rate_of(-change))
    if change > 0:
        return _("In the base case, rates rise by {share} a year.", share=words.rate_of(change))
    return _("In the base case, rates stay constant.")
