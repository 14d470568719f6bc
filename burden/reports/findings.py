"""The sentences that open a burden report. Each is made from the results, so that it stays true."""

import pandas as pd

from burden.reports import words
from burden.reports.drawing.forecast import of_scenario
from burden.reports.methods import covered, targeted, trend_in_words
from burden.reports.words import about, money, percent
from burden.results.record import Record
from projections.ages import TOP


def base_rows(results: Record, table: str) -> pd.DataFrame | None:
    """The base case's rows of a table, if it has any."""
    rows = results.tables.get(table)
    own = None if rows is None else rows[rows.scenario == results.summary.scenario.iloc[0]]
    return own if own is not None and len(own) else None


def findings(results: Record) -> list[str]:
    manifest, summary = results.manifest, of_scenario(results, "summary")
    first, last = summary.iloc[0], summary.iloc[-1]
    sites = words.joined(manifest["covers"]["sites"])
    harm = [f"{about(first.deaths)} deaths"] * bool(first.deaths) + [
        f"{about(first.dalys)} disability-adjusted life-years (DALYs) lost"
    ]
    harm += [f"costs of {money(first.cost, first.currency)}"] * bool(first.currency)
    said = [
        f"In {first.year}, {covered(manifest)} have an estimated {about(first.fractures)} {sites} fractures, causing "
        f"{words.joined(harm)}."
    ]
    if last.year > first.year:
        later = [
            f"{about(last[m])} {words.noun(m)} ({words.change(first[m], last[m])})" for m in ("fractures", "dalys")
        ]
        later += [f"costs of {money(last.cost, last.currency)} ({words.change(first.cost, last.cost)})"] * bool(
            last.currency
        )
        said.append(
            f"In the base case, where fracture rates {trend_in_words(manifest['base'])}, {last.year} has "
            f"{words.joined(later)}."
        )
        if discounted := words.discounting(manifest):
            said[-1] += f" All costs in this report are {discounted}, which makes later ones smaller."
    if range_ := _range(results, last):
        said.append(range_)
    if last.year > first.year:
        said.append(_drivers(results))
    if (prevention := base_rows(results, "prevention_summary")) is not None:
        said.append(_prevention(results, prevention.iloc[0], last.year))
    return said


def _prevention(results: Record, row: pd.Series, year: int) -> str:
    text = (
        f"Prevention among {targeted(results.manifest['base'])} would avert {about(row.fractures_averted)} fractures "
        f"and {about(row.dalys_averted)} DALYs in all by {year}"
    )
    if (work := base_rows(results, "productivity_summary")) is not None:
        text += f", and gain {money(work.total.iloc[0], work.currency.iloc[0])} in the working cohorts' productivity"
    if not words.missing(row.net_cost):
        price = results.assumptions.set_index("setting").value.get("prevention.cost")
        at = (
            "the stated prices"
            if words.missing(price)
            else f"an assumed {money(price, row.currency)} a person and year"
        )
        net = f"{'cost' if row.net_cost >= 0 else 'save'} {money(abs(row.net_cost), row.currency)}"
        text += f". At {at}, and after the care that it saves, it would {net}"
    return text + "."


def _range(results: Record, last: pd.Series) -> str:
    rows = results.summary[results.summary.year == last.year]
    ranges = [
        f"{about(rows[m].min())} to {about(rows[m].max())} {words.noun(m)}"
        for m in ("fractures", "dalys")
        if about(rows[m].min()) != about(rows[m].max())
    ]
    said = [f"The {len(rows)} scenarios give {words.joined(ranges)} in {last.year}."] if ranges else []
    cells = results.burden[results.burden.year == last.year]
    scope = cells.assign(age_end=cells.age_end.fillna(TOP)).groupby("scenario")
    scope = scope.agg(
        {"age_start": "min", "age_end": "max"} | dict.fromkeys({"sex", "site", "region"} & set(cells), "nunique")
    )
    if said and len(scope.drop_duplicates()) > 1:
        said.append("They do not all cover the same people or sites.")
    if results.manifest["draws"] and last.dalys_high > last.dalys_low:
        said.append(
            f"Uncertain inputs put the base case's DALYs in {last.year} between {about(last.dalys_low)} and "
            f"{about(last.dalys_high)} (95% interval)."
        )
    return " ".join(said)


def _drivers(results: Record) -> str:
    row = of_scenario(results, "decomposition").query("measure == 'fractures'").iloc[-1]
    start = of_scenario(results, "summary").fractures.iloc[0]
    names = {
        "ageing": "the changing age structure",
        "growth": "the changing size of the population",
        "rates": "the change in fracture rates",
    }
    drivers = sorted((name for name in names if abs(row[name]) > 0.0005 * start), key=lambda name: -abs(row[name]))
    if not drivers:
        return "Neither the population nor the rates change enough to move the number of fractures."
    parts = [f"{names[name]} {'adds' if row[name] > 0 else 'takes away'} {about(abs(row[name]))}" for name in drivers]
    text = f"Of the change in yearly fractures, {words.joined(parts)}."
    needed = of_scenario(results, "break_even").query("measure == 'fractures'").yearly_change.iloc[-1]
    if needed < -0.00005:
        text += (
            f" To hold fractures at the first year's level, rates would have to fall by {percent(-needed, 2)} a year."
        )
    return text
