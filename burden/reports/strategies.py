"""The report of a study's own cohort, under each of its strategies."""

from typing import Any

import pandas as pd

from burden.reports import words
from burden.reports.cohort import varied
from burden.reports.content import Block, Picture, Report, Section, Table, Topic
from burden.reports.drawing import policies as draw
from burden.reports.language import N_, _
from burden.reports.names import label, named
from burden.reports.notices import timing
from burden.reports.sections import appraisal
from burden.reports.sections.appendix import completed
from burden.reports.sections.appraisal import STATUS, chance
from burden.reports.sections.methods import methods
from burden.reports.sections.policies import per_qaly
from burden.reports.words import about, fixed, money, priced, sentences, span
from burden.results.record import Record

HISTORY = {
    "none": N_("They have had no fracture."),
    "fracture": N_("They have had a fracture other than of the hip."),
    "hip": N_("They have had a hip fracture."),
    "average": N_("Their fracture history is that of the population."),
}


def _at_threshold(results: Record) -> pd.DataFrame | None:
    if "acceptability" not in results.stored or (threshold := results.manifest["threshold"]) is None:
        return None
    curves = results.acceptability
    nearest = curves.threshold[(curves.threshold - threshold).abs().idxmin()]
    return curves[curves.threshold == nearest].set_index("strategy")


def _findings(results: Record) -> list[Topic]:
    manifest, cea, cohort = results.manifest, results.cea, results.manifest["base"]["cohort"]
    currency, threshold = manifest["currency"], manifest["threshold"]
    people = _("people") if cohort["sex"] == "total" else named("sex", cohort["sex"])
    followed = _(
        "{people} aged {age} in {year} are followed for life.",
        people=people,
        age=cohort["age"],
        year=manifest["start_year"],
    )
    best = cea.loc[cea.qalys.idxmax() if threshold is None else (threshold * cea.qalys - cea.cost).idxmax()]
    fields = {"option": label("strategy", best.strategy), "threshold": money(threshold, currency)}
    chosen = _("At {threshold} for a QALY, “{option}” is the best strategy.", **fields)
    if threshold is None:
        chosen = _("The study puts no value on a QALY, and “{option}” gives the most of them.", **fields)
    if best.strategy != cea.strategy.iloc[0]:
        fields = {
            "qalys": about(best.incremental_qalys),
            "amount": money(abs(best.incremental_cost), currency),
            "prices": words.prices(manifest),
        }
        chosen += " " + (
            _("Against no treatment it gains {qalys} QALYs a person, and saves {amount} ({prices}).", **fields)
            if best.incremental_cost < 0
            else _("Against no treatment it gains {qalys} QALYs a person, and costs {amount} ({prices}).", **fields)
        )
    said = {_("The cohort"): sentences(words.capital(followed), _(HISTORY[cohort["history"]])), _("The result"): chosen}
    if (at := _at_threshold(results)) is not None:
        said[_("How sure that is")] = _(
            "The chance that it is the best is {chance}. Perfect information would be worth {amount} a person.",
            chance=chance(at.probability[best.strategy]),
            amount=money(at.evpi.iloc[0], currency),
        )
    return [Topic(heading, text) for heading, text in said.items()]


def _years(row: Any, column: str) -> str:
    """Strategies differ in the later decimals."""
    low, high = (fixed(row.get(f"{column}_{end}"), 2) for end in ("low", "high"))
    return fixed(row[column], 3) + f"\n{words.interval(low, high)}" * (low != high)


def _results(results: Record) -> list[Block]:
    manifest, rows, currency = results.manifest, results.cea.to_dict("records"), results.manifest["currency"]
    note, cost = sentences(words.conditional(manifest), priced(manifest)), words.unit("cost", currency, 0)[1]
    blocks: list[Block] = []
    for prefix, caption in {
        "": _("Totals per person, discounted."),
        "undiscounted_": _("Totals per person, undiscounted."),
    }.items():
        lines = [
            [
                label("strategy", row["strategy"]),
                span(row, f"{prefix}cost"),
                *(_years(row, prefix + c) for c in ("qalys", "life_years")),
            ]
            for row in rows
        ]
        blocks.append(Table(caption, [_("Strategy"), cost, _("QALYs"), _("Life-years")], lines, note=note))
    sites = [site for site in manifest["covers"]["sites"] if f"fractures_{site}" in rows[0]]
    lines = [
        [label("strategy", row["strategy"]), *(fixed(1000 * row[f"fractures_{site}"]) for site in sites)]
        for row in rows
    ]
    blocks.append(
        Table(
            _("Fractures in the lives of 1,000 people."),
            [_("Strategy"), *(label("site", site) for site in sites)],
            lines,
        )
    )
    lines = [
        [
            label("strategy", row["strategy"]),
            _(STATUS[row["status"]]),
            *(
                [
                    span(row, "incremental_cost"),
                    span(row, "incremental_qalys"),
                    per_qaly(row["incremental_cost"], row["incremental_qalys"]),
                ]
                if place
                else "–––"
            ),
            about(row["icer"]),
        ]
        for place, row in enumerate(rows)
    ]
    header = [_("Strategy"), _("Standing"), _("Extra cost ({currency})", currency=currency), _("Extra QALYs")]
    header += [_("{amount} per QALY", amount=currency), _("{currency} per further QALY", currency=currency)]
    caption = _("Each strategy against no treatment, and in the last column along the frontier.")
    return [appraisal.statuses(), Table(caption, header, lines, 2, note=note), *blocks]


def report(results: Record) -> Report:
    manifest, currency, uncertainty = results.manifest, results.manifest["currency"], list[Block]()
    says = _(
        "The figure shows each strategy's extra cost and QALYs. A line joins the frontier, and any small dots are "
        "draws."
    )
    figure = Picture(
        "plane",
        says,
        _("The cost-effectiveness plane."),
        [draw.plane(results.cea, results.tables.get("psa"), currency)],
    )
    if "acceptability" in results.stored:
        says = _("The figure shows each option's chance of being the best, for each value put on a QALY.")
        chart = draw.acceptability(results.acceptability, "strategy", manifest["threshold"], currency)
        uncertainty = [
            Picture("acceptability", says, _("The acceptability curve."), [chart]),
            *appraisal.information(results),
        ]
    crossed = (
        [varied(results.sensitivity, _("Every combination of the varied inputs."))]
        if "sensitivity" in results.stored
        else []
    )
    sections = [
        Section(_("Results"), _results(results)),
        Section(_("Uncertainty"), uncertainty),
        Section(_("Sensitivity"), crossed),
        Section(_("Methods"), [*methods(manifest), timing(manifest)]),
    ]
    return completed(results, _("Cost-effectiveness"), _findings(results), figure, sections)
