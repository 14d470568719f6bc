"""What the reports on policies and on cohorts share: rankings, discounting and the value of information."""

from typing import Any

import pandas as pd

from burden.reports import words
from burden.reports.content import Block, Picture
from burden.reports.drawing import policies as draw
from burden.reports.language import N_, _
from burden.reports.settings import setting
from burden.results.record import Record

STATUS = {
    "cheapest": N_("Cheapest"),
    "dominant": N_("Better and cheaper"),
    "on the frontier": N_("On the frontier"),
    "dominated": N_("Dominated"),
    "extendedly dominated": N_("Dominated by a mix"),
    "equivalent": N_("No difference"),
}


def statuses() -> str:
    return _(
        "An option is dominated if another, or a mix of two others, gives more health for less. The rest form the "
        "frontier, where each is set against the next cheaper one."
    )


def chance(probability: float | None) -> str:
    """Draws never show that something is certain."""
    if probability is None or words.missing(probability):
        return "–"
    if 0.01 <= probability <= 0.99:
        return words.percent(probability)
    return "<\u00a0" + words.percent(0.01) if probability < 0.01 else ">\u00a0" + words.percent(0.99)


def _rates(given: Any) -> str:
    if isinstance(given, int | float) or "value" in given:
        return words.rate_of(given)
    steps = {years.replace("-", "–"): rate for years, rate in given.items() if years != "source"}
    return words.joined([_("{rate} in years {years}", rate=_rates(rate), years=years) for years, rate in steps.items()])


def discounting(base: dict[str, Any]) -> str:
    given = base["appraisal"].get("discount")
    if given is None:
        return _("The discount rate is that for costs if the study states one, and else that for health.")
    if isinstance(given, dict) and given.keys() & {"costs", "qalys"}:
        rates = {name: _rates(given.get(name, given.get("default"))) for name in ("costs", "qalys")}
        return _("The yearly discount rate is {costs} for costs, and {qalys} for QALYs.", **rates)
    return _("The yearly discount rate for costs and QALYs is {rate}.", rate=_rates(given))


def model() -> str:
    return _(
        "People are split by their fracture history and treatment, and under current care they add up to the "
        "forecast. Raised risk and treatment begin in the year after a fracture. Those who do not die stay in the "
        "population, and can fracture later. The cost of other care in added years of life is not counted. Drugs "
        "have no side effects, no rebound and no direct effect on deaths."
    )


def information(results: Record) -> list[Block]:
    rows = results.tables.get("value_of_information", pd.DataFrame(columns=["evppi"])).dropna(subset="evppi")
    if rows.empty:
        return []
    if (rows := rows[rows.evppi > 0.005 * rows.evpi].head(10)).empty:
        return [_("At the threshold, knowing any one input exactly would hardly change the choice.")]
    names, currency = [str(setting(key)) for key in rows.parameter], results.manifest["currency"]
    says = _(
        "The figure shows what it would be worth to know one input exactly before choosing. Research on “{setting}” "
        "would be worth most.",
        setting=names[0],
    )
    chart = draw.information(names, rows.evppi, currency)
    return [Picture("information_by_input", says, _("The value of information, by input."), [chart])]
