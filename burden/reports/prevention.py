"""The burden report's sections on prevention and productivity."""

import numpy as np

from burden.reports import words
from burden.reports.cells import every_fifth, of_intervals, span
from burden.reports.drawing import forecast as draw
from burden.reports.findings import base_rows
from burden.reports.methods import targeted
from burden.reports.page import Block, Table, picture
from burden.reports.words import about, money
from burden.results.record import Record


def prevention_section(results: Record) -> list[Block]:
    yearly, overall = base_rows(results, "prevention"), base_rows(results, "prevention_summary")
    if yearly is None or overall is None:
        return []
    total = overall.iloc[0]
    yearly = yearly[yearly.treated > 0] if (yearly.treated > 0).any() else yearly
    columns = {
        "fractures_averted": "Fractures averted",
        "deaths_averted": "Deaths averted",
        "dalys_averted": "DALYs averted",
    }
    size, name = words.scale_of(min(yearly.cost_averted.max(), 1e6))
    amounts = {"cost_averted": "Care saved", "programme_cost": "Programme", "net_cost": "Net cost"}
    columns |= {
        c: f"{label} ({f'{total.currency} {name}'.strip()})"
        for c, label in amounts.items()
        if total.currency and not words.missing(total[c])
    }
    rows = [
        [str(row.year), *(about(row[c] / (size if c in amounts else 1)) for c in columns)]
        for _, row in every_fifth(yearly).iterrows()
    ]
    rows.append(["All years", *(span(total, c, size if c in amounts else 1) for c in columns)])
    text = (
        f"The programme treats {targeted(results.manifest['base'])} from {yearly.year.iloc[0]}: "
        f"{about(yearly.treated.iloc[-1])} of them in {yearly.year.iloc[-1]}. The forecast above is without it."
    )
    for column, how in (("cost_per_daly", ""), ("cost_per_daly_with_productivity", "With productivity, ")):
        if not words.missing(value := total[column]):
            said = (
                "it saves more than it costs."
                if value < 0
                else f"each DALY averted costs {total.currency}\u00a0{span(total, column)}."
            )
            text += f" {how}{said}" if how else f" {said[0].upper()}{said[1:]}"
    if not words.missing(total.cost_per_daly) and not np.isclose(total.discounted_dalys_averted, total.dalys_averted):
        text += " For that figure, money and DALYs are discounted alike, so it does not follow from the table's sums."
    if words.missing(total.programme_cost):
        text += " No cost is stated for it, so there is no cost per DALY averted."
    else:
        sources = results.assumptions[results.assumptions.setting.str.startswith("prevention.cost")]
        if len(sources) == 1 and not words.missing(sources.value.iloc[0]):
            source = f". Source: {sources.source.iloc[0]}" if sources.source.iloc[0] else ""
            price = money(sources.value.iloc[0], total.currency)
            text += f" The cost rests on a price of {price} a person and year{source}."
    return [
        text,
        Table(
            f"What prevention averts and costs, base case.{of_intervals(results)}",
            ["Year", *columns.values()],
            rows,
            1,
            [len(rows) - 1],
        ),
    ]


def productivity_section(results: Record) -> list[Block]:
    totals, cohorts = base_rows(results, "productivity_summary"), base_rows(results, "productivity")
    if totals is None or cohorts is None:
        return []
    currency = totals.currency.iloc[0]
    size, name = words.scale_of(min(totals.total.max(), 1e6))
    rows = [
        [
            words.VALUATION[row.valuation],
            *(about(row[part] / size) for part in ("sick_leave", "disability", "death")),
            span(row, "total", size),
            span(row, "per_fracture_averted"),
        ]
        for _, row in totals.iterrows()
    ]
    born = f"{cohorts.birth_year.min()}–{cohorts.birth_year.max()}"
    return [
        f"Among the {cohorts.birth_year.nunique()} cohorts born {born}, prevention averts "
        f"{span(totals.iloc[0], 'fractures_averted')} fractures before retirement. This differs from the count above "
        "where the programme also reaches other cohorts, and because it includes second fractures. Human capital "
        "values all income lost; the public budget values sick pay, taxes and pensions; friction cost values only the "
        "time until a worker is replaced. They are alternatives, and must not be added.",
        Table(
            f"Productivity gained, discounted, in {currency} {name}".strip() + f".{of_intervals(results)}",
            ["Valuation", "Sick leave", "Disability", "Death", "Total", f"Per fracture averted ({currency})"],
            rows,
        ),
        picture(
            "productivity",
            draw.productivity,
            results,
            "Productivity gained by birth cohort, base case.",
            f"Stacked bars of productivity gained for the cohorts born {born}, {money(totals.total.iloc[0], currency)} "
            "in all.",
        ),
    ]
