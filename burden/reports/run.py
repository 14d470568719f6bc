"""The national burden report."""

import pandas as pd

from burden.reports import record, words
from burden.reports.cells import every_fifth, measures_of, of_intervals, span
from burden.reports.choices import explorer_data, sensitivity_section
from burden.reports.drawing import forecast as draw
from burden.reports.drawing.forecast import of_scenario
from burden.reports.findings import base_rows, findings
from burden.reports.methods import methods
from burden.reports.page import Block, Explorer, Page, Table, picture
from burden.reports.prevention import prevention_section, productivity_section
from burden.reports.words import MEASURE, about, money, percent, whole
from burden.results.record import Record
from burden.study.documents import leaves

MOST_REGIONS, REGIONS_IN_THE_TEXT = 400, 25


def page(results: Record) -> Page:
    summary = of_scenario(results, "summary")
    first, last = summary.iloc[0], summary.iloc[-1]
    tiles = [
        (
            f"{MEASURE[m]} in {last.year}"
            + ", discounted" * (m == "cost" and bool(words.discounting(results.manifest))),
            money(last[m], last.currency) if m == "cost" else about(last[m]),
            f"{words.change(first[m], last[m])} from {first.year}".replace("same from", "same as in")
            if last.year > first.year
            else "",
        )
        for m in measures_of(results, "fractures", "deaths", "dalys", "cost")
        if first[m] or last[m]
    ]
    sections = {f"The burden in {first.year}": _now(results)}
    if last.year > first.year:
        sections |= {
            "The forecast": _forecast(results),
            "Scenarios": _scenarios(results),
            "What drives the change": _drivers(results),
        }
    else:
        sections["Scenarios"] = _scenarios(results)
    regions = _regions(results)
    annex = [regions.pop()] if regions and results.regions.region.nunique() > REGIONS_IN_THE_TEXT else []
    sections |= {
        "Explore the assumptions": [Explorer(explorer_data(results))],
        "Sensitivity": sensitivity_section(results),
        "Prevention": prevention_section(results),
        "Productivity": productivity_section(results),
        "Regions": regions + ["The table of regions is in the annex."] * len(annex),
        "Methods": methods(results.manifest),
    }
    years = f"{first.year}–{last.year}" if last.year > first.year else str(first.year)
    sections |= record.appendix(results) | {"Annex: the regions": annex}
    return Page(f"Burden of fractures, {years}", findings(results), sections, tiles)


def _now(results: Record) -> list[Block]:
    rows = of_scenario(results, "burden")
    rows = rows[rows.year == rows.year.min()]
    rows = rows.assign(population=rows.population.where(rows.site == rows.site.iloc[0], 0))  # each person once
    measures = measures_of(results, *MEASURE)
    size, cost = words.unit("cost", rows.currency.iloc[0], min(rows.cost.sum() / 20, 1e6))

    def line(*names: str, of: pd.DataFrame) -> list[str]:
        return [
            *names,
            *(f"{of[m].sum() / size:,.{int(size > 1)}f}" if m == "cost" else whole(of[m].sum()) for m in measures),
        ]

    table, totals = [], []
    for sex, own in rows.groupby("sex"):
        table += [
            line(words.SEX[sex], ages, of=band) for ages, band in own.groupby(draw.banded(own, 23), observed=True)
        ]
        totals.append(len(table))
        table.append(line(words.SEX[sex], "All", of=own))
    if rows.sex.nunique() > 1:
        totals.append(len(table))
        table.append(line("Total", "All", of=rows))
    header = [cost if measure == "cost" else MEASURE[measure] for measure in measures]
    blocks: list[Block] = [
        "A DALY is one healthy year lost. It is the sum of years of life lost to early death (YLL) and years lived "
        "with disability (YLD), and counts in the year of the fracture.",
        Table(
            f"The burden by sex and age in {rows.year.iloc[0]}, base case.", ["Sex", "Age", *header], table, 2, totals
        ),
    ]
    if rows.site.nunique() > 1:
        by_site = [[site, *line(of=own)[1:]] for site, own in rows.groupby("site")]
        blocks.append(
            Table(f"The burden by fracture site in {rows.year.iloc[0]}, base case.", ["Site", *header[1:]], by_site)
        )
    return blocks


def _course(summary: pd.DataFrame, measure: str) -> str:
    first, last = summary.iloc[0], summary.iloc[-1]
    shown = [money(row.cost, row.currency) if measure == "cost" else about(row[measure]) for row in (first, last)]
    return (
        f"In the base case, {words.noun(measure)} go from {shown[0]} in {first.year} to {shown[1]} in {last.year}."
    ).replace("cost go", "costs go")


def _forecast(results: Record) -> list[Block]:
    summary = of_scenario(results, "summary")
    measures = measures_of(results, "fractures", "deaths", "dalys", "cost")
    units = {m: words.unit(m, summary.currency.iloc[0], summary[m].max()) for m in measures}
    rates = of_scenario(results, "rates")
    standardised = rates[rates.sex == rates.sex.iloc[-1]].groupby("year").fractures_standardised.sum()
    rows = [
        [str(row.year), *(span(row, m, units[m][0]) for m in measures), about(standardised[row.year])]
        for _, row in every_fifth(summary).iterrows()
    ]
    years = f"{summary.year.iloc[0]} to {summary.year.iloc[-1]}"
    blocks: list[Block] = [
        picture(
            "fan",
            draw.fan,
            results,
            "DALYs in the base case, and their range under the study's assumptions.",
            f"Fan chart of DALYs. {_course(summary, 'dalys')}",
        ),
        Table(
            f"The base case, year by year.{of_intervals(results)}",
            ["Year", *(name for _, name in units.values()), "Fractures per 100,000, standardised"],
            rows,
        ),
        picture(
            "pyramid",
            draw.pyramid,
            results,
            "The population behind the forecast.",
            f"Population pyramid by sex and age, {years}.",
            size=(6.8, 4.2),
        ),
        picture(
            "dalys_by_sex",
            draw.by_sex,
            results,
            "DALYs by sex, base case.",
            f"Line chart of DALYs for each sex, {years}.",
            size=(6.8, 3.1),
        ),
    ]
    if "cost" in measures:
        alt = f"Line chart of the percentage change in costs for each sex, {years}."
        blocks.append(
            picture(
                "cost_growth_by_sex",
                draw.by_sex,
                results,
                "Growth in costs by sex, base case.",
                alt,
                measure="cost",
                growth=True,
                size=(6.8, 3.1),
            )
        )
    return [
        *blocks,
        picture(
            "dalys_by_age",
            draw.by_age,
            results,
            "DALYs by age, base case.",
            f"Line chart of DALYs for each age band, {years}.",
        ),
    ]


def _scenarios(results: Record) -> list[Block]:
    summary, measures = results.summary, measures_of(results, "fractures", "dalys", "cost")
    last = summary.groupby("scenario", sort=False).tail(1)
    mixed = last.currency.nunique() > 1
    units = {m: words.unit(m, results.manifest["currency"], last[m].max()) for m in measures}
    differences = results.comparison.groupby("scenario", sort=False).tail(1).set_index("scenario")
    rows = []
    for _, row in last.iterrows():
        changes = results.manifest["scenario_changes"][row.scenario]
        what = ", ".join(
            f"{words.setting_name(key).lower()}: {value}"
            for key, value in leaves(changes)
            if not key.endswith("source")
        )
        compared = (
            row.scenario != last.scenario.iloc[0]
            and row.scenario in differences.index
            and differences.year[row.scenario] == row.year
        )
        values = [money(row[m], row.currency) if mixed and m == "cost" else span(row, m, units[m][0]) for m in measures]
        name = row.scenario + (f" ({row.year})" if row.year != last.year.iloc[0] else "")
        rows.append(
            [
                name,
                what or "as the study",
                *values,
                span(differences.loc[row.scenario], "dalys_difference") if compared else "–",
            ]
        )
    header = [
        "Scenario",
        "Assumes",
        *("Cost" if mixed and m == "cost" else units[m][1] for m in measures),
        "DALYs less the base case's",
    ]
    blocks: list[Block] = [
        Table(
            f"Each scenario in {last.year.iloc[0]}. The first is the base case.{of_intervals(results)}", header, rows, 2
        )
    ]
    for measure in measures:
        caption = f"{MEASURE[measure]} by scenario."
        caption += " A scenario that repeats an earlier line is not drawn." * (
            last[measure].round(6).nunique() < len(last)
        )
        caption += " At most twelve are drawn." * (len(last) > 12)
        alt = (
            f"Line chart of {words.noun(measure)} in each scenario. {_course(of_scenario(results, 'summary'), measure)}"
        )
        blocks.append(picture(measure, draw.scenarios, results, caption, alt, measure=measure, size=(6.8, 3.5)))
    return blocks


def _drivers(results: Record) -> list[Block]:
    parts, needed = of_scenario(results, "decomposition"), of_scenario(results, "break_even")
    parts, needed = (table[table.year == parts.year.max()].set_index("measure") for table in (parts, needed))
    start, rows = of_scenario(results, "summary").iloc[0], []
    for measure in measures_of(results, "fractures", "dalys", "cost"):
        row = parts.loc[measure]
        size, name = words.unit(measure, row.currency, start[measure])
        effects = [
            about(row[part] / size if abs(row[part]) > 1e-9 * start[measure] else 0, signed=True)
            for part in (*words.DRIVER, "change")
        ]
        rows.append([name, *effects, percent(needed.yearly_change[measure], 2, signed=True)])
    years = f"{start.year} to {parts.year.iloc[0]}"
    return [
        "Population size is the number of people in the study's ages. Ageing is the change in how they are spread over "
        "ages and sexes.",
        picture(
            "drivers",
            draw.waterfall,
            results,
            f"DALYs from {years}, base case.",
            f"Waterfall chart of the change in DALYs from {years}; the table below has its numbers.",
            size=(6.8, 3.4),
        ),
        Table(
            f"The change from {years}. The last column is the yearly change in rates that would leave no change.",
            ["", *words.DRIVER.values(), "In all", "Break-even trend"],
            rows,
        ),
    ]


def _regions(results: Record) -> list[Block]:
    if (rows := base_rows(results, "regions")) is None:
        return []
    first = rows[rows.year == rows.year.min()].set_index("region")
    last = rows[rows.year == rows.year.max()].sort_values("fractures", ascending=False, kind="stable")
    start, end, measures = first.year.iloc[0], last.year.iloc[0], measures_of(results, "dalys", "cost")
    units = {m: words.unit(m, last.currency.iloc[0], last[m].max()) for m in measures}
    table = [
        [
            row.region,
            about(before := first.fractures[row.region]),
            span(row, "fractures"),
            percent(row.fractures / before - 1, signed=True) if before else "–",
            *(about(row[m] / units[m][0]) for m in measures),
        ]
        for _, row in last.head(MOST_REGIONS).iterrows()
    ]
    caption = (
        f"The {len(table):,} regions with most fractures; the `regions` table has all."
        if len(last) > MOST_REGIONS
        else "Every region, base case."
    )
    alt = f"Bar chart of fractures in {start} and {end} for the largest regions, led by {last.region.iloc[0]}."
    return [
        picture(
            "regions",
            draw.regions,
            results,
            "The regions with most fractures, base case.",
            alt,
            size=(6.8, 1.6 + 0.27 * min(len(last), 15)),
        ),
        Table(
            caption + of_intervals(results),
            [
                "Region",
                f"Fractures, {start}",
                f"Fractures, {end}",
                "Change",
                *(f"{name}, {end}" for _, name in units.values()),
            ],
            table,
        ),
    ]
