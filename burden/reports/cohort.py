"""The report of a cohort model."""

import numpy as np
import pandas as pd

from burden.reports import overview, record
from burden.reports.drawing import cohort as draw
from burden.reports.page import Block, Page, Table, picture
from burden.reports.words import about, money, percent, setting_name, whole
from burden.results.record import Record

METHODS = {
    "alendronate-denmark": "A Markov model after Jönsson et al. (2002), with yearly cycles and the states well, hip, "
    "spine and wrist fracture, post-hip and dead. Years in a state have half-cycle weights, and a fracture's cost is "
    "paid once.",
    "doom": "The Danish Osteoporosis Outcome Model: a Markov model with yearly cycles and lasting vertebral, moderate "
    "hip and severe hip sequelae. Preventing a hip fracture prevents only a share of the deaths that follow one.",
    "zoledronate-germany": "A simulation of individual women after Bleibler and König (2016), with six fracture sites, "
    "fracture history and nursing homes. Both arms share their random numbers. Record are per woman in the whole "
    "cohort, treated or not. The paper omits its mortality ratios after a fracture, so the defaults are our "
    "assumption.",
    "productivity-norway": "Aamodt's (2022) seven-state model of one cohort. A disability or death is valued when it "
    "happens, as income times the years left to retirement. The thesis divides each yearly rate by the width of its "
    "age group, and rounds each state to whole persons; the restored rows undo the first, and the unrounded rows the "
    "second.",
}


def page(results: Record) -> Page:
    method = METHODS[results.manifest["base"]["model"]]
    return _thesis(results, method) if "productivity" in results.tables else _cost_effectiveness(results, method)


def _thesis(results: Record, method: str) -> Page:
    currency, rows = (
        results.manifest["currency"],
        results.productivity.query("valuation == 'human-capital' and not rounded"),
    )
    reductions = sorted(rows.risk_reduction.unique())
    middle = reductions[len(reductions) // 2]
    totals = rows[rows.risk_reduction == middle].groupby("inputs")[["fractures_averted", "total"]].sum()
    said = [
        f"With the rates {how}, a {percent(middle)} lower risk averts {about(totals.fractures_averted[inputs])} hip "
        f"fractures in the cohort, and gains {money(totals.total[inputs], currency)} in human capital."
        for inputs, how in (("published", "as the thesis uses them"), ("restored", "restored to yearly rates"))
    ]
    table, _ = overview.KINDS["cohort"](results.tables, results.manifest)
    blocks: list[Block] = [
        picture("productivity", draw.thesis_gains, results, "The gain by risk reduction, unrounded.", " ".join(said)),
        Table("Discounted gains, women and men together.", table[0], table[1:], 3),
    ]
    return Page("A cohort model", said, {"Record": blocks, "Methods": [method], **record.appendix(results)})


def _varied(table: pd.DataFrame, caption: str) -> Table:
    keys, currency = list(table.columns[: list(table).index("incremental_cost")]), table.currency.iloc[0]
    rows = []
    for _, row in table.head(300).iterrows():
        labelled = row.status in ("dominant", "dominated", "equivalent")
        icer = (
            row.status
            if labelled
            else about(row.incremental_cost / row.incremental_qalys)
            + " (loses QALYs)" * bool(row.incremental_qalys < 0)
        )
        rows.append(
            [
                *(str(row[key]) for key in keys),
                about(row.incremental_cost),
                about(row.incremental_qalys),
                icer,
                about(row.net_benefit),
            ]
        )
    header = [
        *map(setting_name, keys),
        f"Extra cost ({currency})",
        "Extra QALYs",
        f"{currency} per QALY",
        f"Net benefit ({currency})",
    ]
    return Table(caption + " The first 300 rows." * (len(table) > 300), header, rows, len(keys))


def _cost_effectiveness(results: Record, method: str) -> Page:
    cea, base, currency, threshold = (
        results.cea,
        results.manifest["base"],
        results.manifest["currency"],
        draw.threshold_of(results),
    )
    treated = cea.iloc[1]
    said = [
        overview.verdict(cea),
        f"At {money(threshold, currency)} for a QALY, its net benefit is {money(treated.net_benefit, currency)} a "
        "person.",
    ]
    if "incremental_qalys_se" in cea:
        said.append(
            f"From {base['women']:,} simulated women, the Monte Carlo error is "
            f"{money(treated.incremental_cost_se, currency)} in the extra cost, and "
            f"{about(treated.incremental_qalys_se, 2)} in the QALYs gained."
        )
    names = {"cost": f"Cost ({currency})"}
    names |= {
        c: f"of which {c[5:].replace('_', ' ')}"
        for c in cea
        if c.startswith("cost_") and not c.startswith(("cost_per", "cost_se"))
    }
    names |= {"qalys": "QALYs", "life_years": "Life-years"} | {
        c: f"Fractures, {c[10:]} (undiscounted)" for c in cea if c.startswith("fractures_")
    }
    rows = [
        [
            name,
            *(whole(v) if c.startswith("cost") else f"{v:.4f}" for v in cea[c]),
            about(cea[c].diff().iloc[1], signed=True),
        ]
        for c, name in names.items()
    ]
    ratios = [
        [c[9:].replace("_", " ").capitalize(), "saves money" if treated[c] < 0 else about(treated[c])]
        for c in cea
        if c.startswith("cost_per") and not np.isnan(treated[c])
    ]
    sections: dict[str, list[Block]] = {
        "Record": [
            Table(
                f"Discounted totals per woman, from age {base['start_age']} to {base['end_age']}.",
                ["", *cea.strategy, "Difference"],
                rows,
            ),
            Table("The extra cost for each unit of effect.", ["Per", currency], ratios),
        ],
        "Sensitivity": [],
    }
    if "one_way" in results.tables:
        fewer = (
            f" Each row simulates {min(base['women'], base['sensitivity_women']):,} women." if "women" in base else ""
        )
        sections["Sensitivity"] += [
            picture(
                "tornado",
                draw.net_benefit_tornado,
                results,
                "Net benefit with one setting changed. The line is the base case.",
                "Tornado chart of net benefit; the table below has its numbers.",
                size=(6.8, 3.2),
            ),
            _varied(results.one_way, "One setting changed at a time." + fewer),
        ]
    if "sensitivity" in results.tables:
        sections["Sensitivity"].append(_varied(results.sensitivity, "Every combination of the varied settings."))
    if "acceptability" in results.tables:
        curve = results.acceptability
        at = curve.iloc[int(np.argmin(np.abs(curve.threshold - threshold)))]
        chance = (
            f"At that value, the chance that it is cost-effective is {percent(at.probability)}, and perfect "
            f"information would be worth {money(at.evpi, currency)} a person."
        )
        said.insert(2, chance)
        noise = (
            " Each draw also carries simulation noise, which the curves are corrected for."
            if "uncorrected_evpi" in curve
            else ""
        )
        sections["Uncertainty"] = [
            f"{results.manifest['draws']:,} draws of the inputs that have a distribution. The model's structure and "
            f"its other inputs are held fixed.{noise}",
            picture(
                "plane",
                draw.plane,
                results,
                "The cost-effectiveness plane. Draws below the dashed line favour treatment.",
                "Scatter plot of incremental cost against incremental QALYs.",
            ),
            picture(
                "acceptability",
                draw.acceptability,
                results,
                "The acceptability curve. The dotted line is the threshold.",
                f"Acceptability curve. {chance}",
                size=(6.8, 3.2),
            ),
            picture(
                "value_of_information",
                draw.value_of_information,
                results,
                "The expected value of perfect information.",
                f"Value of information by threshold. {chance}",
                size=(6.8, 3.2),
            ),
        ]
    used = [
        notice["text"]
        for notice in results.manifest["notices"]
        if " replaces the general" in notice["text"] or notice["text"].startswith("the cohort is")
    ]
    sections["Methods"] = [method, *(f"Incidence: {text}." for text in used)]
    return Page("Cost-effectiveness", said, sections | record.appendix(results))
