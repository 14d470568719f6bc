"""The report of a published cohort model."""

from typing import Any

import numpy as np
import pandas as pd

from burden.reports import words
from burden.reports.content import Block, Picture, Report, Section, Table, Topic
from burden.reports.drawing import cohort as draw
from burden.reports.language import N_, _
from burden.reports.names import label, named
from burden.reports.notices import timing
from burden.reports.sections.appendix import completed
from burden.reports.sections.appraisal import STATUS, chance, information
from burden.reports.settings import setting, value_in_words
from burden.reports.words import about, fixed, money, percent, priced, sentences, whole
from burden.results.record import Record

MOST_ROWS = 300
METHODS = {
    "alendronate-denmark": N_(
        "A Markov model after Jönsson et al. (2002), with yearly cycles and the states well, hip, spine and wrist "
        "fracture, post-hip and dead. Years in a state have half-cycle weights, and a fracture's cost is paid once."
    ),
    "doom": N_(
        "The Danish Osteoporosis Outcome Model: a Markov model with yearly cycles and lasting vertebral, moderate hip "
        "and severe hip sequelae. Preventing a hip fracture prevents only a share of the deaths that follow one."
    ),
    "zoledronate-germany": N_(
        "A simulation of individual women after Bleibler and König (2016), with six fracture sites, fracture history "
        "and nursing homes. Both arms share their random numbers. Results are per woman in the whole cohort, treated "
        "or not. The paper omits its mortality ratios after a fracture, so the defaults are our assumption."
    ),
    "productivity-norway": N_(
        "Aamodt's (2022) seven-state model of one cohort. A disability or death is valued when it happens, as income "
        "times the years left to retirement. The thesis divides each yearly rate by the width of its age group, and "
        "rounds each state to whole persons; the restored rows undo the first, and the unrounded rows the second."
    ),
}
LABELLED = ("dominant", "dominated", "equivalent")


def report(results: Record) -> Report:
    method = _(METHODS[results.manifest["base"]["model"]])
    return _thesis(results, method) if "productivity" in results.stored else _cost_effectiveness(results, method)


def thesis_table(gains: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    keys, unit = ["inputs", "rounded", "risk_reduction", "valuation"], words.money_unit(gains.currency.iloc[0], 1e6)
    totals = gains.groupby(keys, sort=False)[["fractures_averted", "total"]].sum()
    header = [_("Rates"), _("Persons"), _("Risk reduction"), _("Fractures averted")]
    rows = [
        [
            _("As published") if inputs == "published" else _("Restored"),
            _("Whole") if rounded else _("Unrounded"),
            percent(reduction),
            whole(own.fractures_averted.iloc[0]),
            *(fixed(total / 1e6, 1) for total in own.total),
        ]
        for (inputs, rounded, reduction), own in totals.groupby(level=[0, 1, 2], sort=False)
        if inputs == "published" or not rounded
    ]
    return header + [f"{label('valuation', name)} ({unit})" for name in gains.valuation.unique()], rows


def _thesis(results: Record, method: str) -> Report:
    manifest, rows = results.manifest, results.productivity.query("valuation == 'human-capital' and not rounded")
    reductions = sorted(rows.risk_reduction.unique())
    middle = reductions[len(reductions) // 2]
    totals = rows[rows.risk_reduction == middle].groupby("inputs")[["fractures_averted", "total"]].sum()
    findings = [
        Topic(
            heading,
            _(
                "A {share} lower risk averts {fractures} in the cohort. It gains {amount} in human capital ({prices}).",
                share=percent(middle),
                fractures=words.counted("hip", totals.fractures_averted[inputs]),
                amount=money(totals.total[inputs], manifest["currency"]),
                prices=words.prices(manifest),
            ),
        )
        for inputs, heading in (("published", _("Rates as published")), ("restored", _("Rates restored")))
    ]
    says = _("The figure shows the gain in human capital, with the thesis's rates and with yearly rates restored.")
    figure = Picture("productivity", says, _("The gain by risk reduction, unrounded."), [draw.thesis_gains(results)])
    table = Table(
        _("Discounted gains, women and men together."), *thesis_table(results.productivity), 3, note=priced(manifest)
    )
    sections = [Section(_("Results"), [table]), Section(_("Methods"), [method])]
    return completed(results, _("A cohort model"), findings, figure, sections)


def verdict(cea: pd.DataFrame) -> str:
    row = cea.iloc[1]
    name = {"strategy": named("strategy", row.strategy)}
    if row.status == "equivalent":
        return _("Treatment with {strategy} changes neither costs nor QALYs.", **name)
    fields = name | {
        "amount": money(abs(row.incremental_cost), row.currency),
        "qalys": about(abs(row.incremental_qalys)),
    }
    if row.status == "dominant":
        return _(
            "Treatment with {strategy} saves {amount} and gains {qalys} QALYs a person, so it is dominant.", **fields
        )
    if row.status == "dominated":
        return _(
            "Treatment with {strategy} costs {amount} and loses {qalys} QALYs a person, so it is dominated.", **fields
        )
    fields["ratio"] = money(cea.icer.max(), row.currency)
    if row.incremental_qalys > 0:
        return _(
            "Treatment with {strategy} costs {amount} and gains {qalys} QALYs a person: {ratio} per QALY gained.",
            **fields,
        )
    return _(
        "Treatment with {strategy} saves {amount} and loses {qalys} QALYs a person: {ratio} saved per QALY lost.",
        **fields,
    )


def varied(table: pd.DataFrame, caption: str, note: str = "") -> Table:
    keys, currency = list(table.columns[: list(table).index("incremental_cost")]), table.currency.iloc[0]
    one_way, rows = keys == ["parameter", "setting"], []
    for place, row in enumerate(table.head(MOST_ROWS).to_dict("records")):
        cost, qalys = row["incremental_cost"], row["incremental_qalys"]
        ratio = _(STATUS[row["status"]]) if row["status"] in LABELLED else about(cost / qalys)
        ratio += "\n" + _("loses QALYs") if qalys < 0 and row["status"] not in LABELLED else ""
        if not one_way:
            names = [value_in_words(key, row[key], currency) for key in keys]
        elif place:
            names = [str(setting(row["parameter"])), value_in_words(row["parameter"], row["setting"], currency)]
        else:
            names = [_("Base case"), ""]
        rows.append([*names, about(cost), about(qalys), ratio, about(row["net_benefit"])])
    header = [_("Input"), _("Value")] if one_way else [str(setting(key)) for key in keys]
    header += [_("Extra cost ({currency})", currency=currency), _("Extra QALYs")]
    header += [_("{amount} per QALY", amount=currency), _("Net benefit ({currency})", currency=currency)]
    more = _("The first {number} rows are shown.", number=MOST_ROWS) * (len(table) > MOST_ROWS)
    return Table(caption, header, rows, len(keys), note=sentences(note, more))


def _with_interval(row: dict[str, Any], column: str) -> str:
    shown, low, high = (
        fixed(row.get(column + end, np.nan), 0 if "cost" in column else 4) for end in ("", "_low", "_high")
    )
    return shown + f"\n{words.interval(low, high)}" * (low != high)


def _totals(results: Record) -> list[Block]:
    cea, base, currency = results.cea, results.manifest["base"], results.manifest["currency"]
    parts = [
        c for c in cea if c.startswith("cost_") and not c.startswith(("cost_per", "cost_se", "cost_low", "cost_high"))
    ]
    sites = [c.removeprefix("fractures_") for c in cea if c.startswith("fractures_")]
    names = {"cost": words.unit("cost", currency, 0)[1]}
    names |= {c: _("of which {part}", part=named("component", c[5:])) for c in parts}
    names |= {"qalys": _("QALYs"), "life_years": _("Life-years")}
    for column in (c for c in ("cost", "qalys", "life_years") if f"undiscounted_{c}" in cea):
        names[f"undiscounted_{column}"] = _("{measure}, undiscounted", measure=names[column])
    names |= {f"fractures_{site}": _("Fractures, undiscounted: {site}", site=named("site", site)) for site in sites}
    rows = [
        [
            name,
            *(_with_interval(row, c) for row in cea.to_dict("records")),
            about(cea[c].diff().iloc[1], signed=True),
        ]
        for c, name in names.items()
    ]
    effects = {"cost_per_life_year": _("Life-year gained")}
    effects |= {
        f"cost_per_{site}_fracture_avoided": _("Fracture averted: {site}", site=named("site", site)) for site in sites
    }
    ratios = [
        [name, _("saves money") if value < 0 else about(value)]
        for column, name in effects.items()
        if not words.missing(value := cea.iloc[1].get(column))
    ]
    caption = _(
        "Discounted totals per woman, from age {first} to {last}.", first=base["start_age"], last=base["end_age"]
    )
    header = ["", *(label("strategy", name) for name in cea.strategy), _("Difference")]
    return [
        Table(
            caption,
            header,
            rows,
            note=sentences(_("Small figures are 95% intervals.") * ("cost_low" in cea), priced(results.manifest)),
        ),
        Table(_("The extra cost for each unit of effect."), [_("Effect"), currency], ratios),
    ]


def _sensitivity(results: Record) -> list[Block]:
    base, blocks = results.manifest["base"], list[Block]()
    if "one_way" in results.stored:
        women = min(base["women"], base["sensitivity_women"]) if "women" in base else 0
        says = _(
            "The figure shows the net benefit with one input changed at a time. Above zero, treatment is worth its "
            "cost."
        )
        caption = _("The inputs that move the net benefit most. The line is the base case.")
        note = _("Each row simulates {number} women.", number=fixed(women)) * bool(women)
        blocks.append(Picture("tornado", says, caption, [draw.net_benefit_tornado(results)]))
        blocks.append(varied(results.one_way, _("One input changed at a time."), note))
    if "sensitivity" in results.stored:
        blocks.append(varied(results.sensitivity, _("Every combination of the varied inputs.")))
    return blocks


def _uncertainty(results: Record) -> list[Block]:
    drawn = _(
        "The inputs that have a distribution are drawn {number} times. The model's structure and its other inputs are "
        "held fixed.",
        number=fixed(results.manifest["draws"]),
    )
    noise = _("Each draw also carries simulation noise, which the curves are corrected for.")
    return [
        sentences(drawn, noise * ("uncorrected_evpi" in results.acceptability)),
        Picture(
            "acceptability",
            _("The figure shows the chance that treatment is worth its cost, for each value put on a QALY."),
            _("The acceptability curve."),
            [draw.acceptability(results)],
        ),
        Picture(
            "value_of_information",
            _("The figure shows what it would be worth to know every uncertain input before choosing."),
            _("The expected value of perfect information."),
            [draw.value_of_information(results)],
        ),
        *information(results),
    ]


def _cost_effectiveness(results: Record, method: str) -> Report:
    manifest, treated, threshold = results.manifest, results.cea.iloc[1], draw.threshold_of(results)
    currency, figure, drawn = manifest["currency"], None, "acceptability" in results.stored
    said = {
        _("The result"): verdict(results.cea),
        _("Net benefit"): _(
            "At {threshold} for a QALY, it is {amount} a person ({prices}).",
            threshold=money(threshold, currency),
            amount=money(treated.net_benefit, currency),
            prices=words.prices(manifest),
        ),
    }
    if drawn:
        curve = results.acceptability
        at = curve.iloc[int(np.argmin(np.abs(curve.threshold - threshold)))]
        said[_("How sure that is")] = _(
            "The chance that it is cost-effective is {chance}. Perfect information would be worth {amount} a person.",
            chance=chance(at.probability),
            amount=money(at.evpi, currency),
        )
        says = _(
            "The figure shows the extra cost and QALYs in each draw. Draws below the dashed line favour treatment."
        )
        figure = Picture("plane", says, _("The cost-effectiveness plane."), [draw.plane(results)])
    if "incremental_qalys_se" in treated:
        said[_("Simulation error")] = _(
            "From {number} simulated women, it is {amount} in the extra cost, and {qalys} in the QALYs gained.",
            number=fixed(manifest["base"]["women"]),
            amount=money(treated.incremental_cost_se, currency),
            qalys=about(treated.incremental_qalys_se, 2),
        )
    if manifest.get("mortality") == "study":
        said[_("How far to trust it")] = _(
            "Fracture rates and general death rates are the study's. Costs and quality of life are still the model's "
            "own, from another place and time."
        )
    elif "--incidence" in manifest.get("flags", []):
        said[_("How far to trust it")] = _(
            "Only the fracture rates are replaced. Mortality, costs and quality of life are still the model's own, "
            "from another place and time, and mortality alone can move the cost per QALY by half."
        )
    sections = [
        Section(_("Results"), _totals(results)),
        Section(_("Sensitivity"), _sensitivity(results)),
        Section(_("Uncertainty"), _uncertainty(results) if drawn else []),
        Section(_("Methods"), [method, timing(manifest)]),
    ]
    findings = [Topic(heading, text) for heading, text in said.items()]
    return completed(results, _("Cost-effectiveness"), findings, figure, sections)
