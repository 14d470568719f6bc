"""Picking rows out of results, without ever holding a table that is kept in parts."""

from typing import Any

import pandas as pd

from burden.analyses.tables import InParts
from burden.results.record import Record
from projections.ages import band
from projections.messages import InputError, suggest


def rows_of(results: Record, table: str, **equal: Any) -> pd.DataFrame:
    """A table's rows with these values. `burden` is summed over regions, where the results have that."""
    table = "burden_national" if table == "burden" and "burden_national" in results.stored else table
    if table not in results.stored:
        raise InputError(f"these results have no `{table}` table to draw.")
    stored, kept = results.stored[table], []
    for part in stored.parts() if isinstance(stored, InParts) else [stored]:
        for column, value in equal.items():
            part = part[part[column] == value]
        kept.append(part)
    return kept[0] if len(kept) == 1 else pd.concat(kept)


def of_scenario(results: Record, table: str, scenario: str | None = None) -> pd.DataFrame:
    """By default the base case's rows."""
    names = rows_of(results, "summary").scenario
    rows = rows_of(results, table, scenario=names.iloc[0] if scenario is None else scenario)
    if scenario is not None and rows.empty:
        raise InputError(f"there is no scenario '{scenario}'. {suggest(str(scenario), names.unique())}")
    return rows


def base_rows(results: Record, table: str) -> pd.DataFrame | None:
    """The base case's rows of a table, if it has any."""
    if table not in results.stored:
        return None
    rows = of_scenario(results, table)
    return rows if len(rows) else None


def present(results: Record) -> int:
    """The year that the report calls now: the nearest that the base case has."""
    years = of_scenario(results, "summary").year
    return int(min(max(results.manifest.get("report", {}).get("present") or 0, years.min()), years.max()))


def now_and_last(results: Record) -> tuple[pd.Series, pd.Series]:
    summary = of_scenario(results, "summary")
    return summary[summary.year == present(results)].iloc[0], summary.iloc[-1]


def outlook_of(results: Record, measure: str) -> pd.DataFrame | None:
    rows = rows_of(results, "outlook", measure=measure) if "outlook" in results.stored else ()
    return rows if len(rows) else None


def measures_of(results: Record, *names: str) -> list[str]:
    """Without cost, if the study gives no money."""
    return [name for name in names if name != "cost" or results.manifest["currency"]]


def every_fifth(rows: pd.DataFrame, also: int = 0) -> pd.DataFrame:
    return rows[(rows.year % 5 == 0) | rows.year.isin([rows.year.min(), rows.year.max(), also])]


def banded(rows: pd.DataFrame, most: int) -> pd.Series:
    """Each row's age band as text, with neighbours joined until there are few enough to show."""
    ends = rows.groupby("age_start").age_end.first().astype(float)
    step = -(-len(ends) // most)
    names = {
        start: str(band(ends.index[n - n % step], ends.iloc[min(n - n % step + step, len(ends)) - 1]))
        for n, start in enumerate(ends.index)
    }
    return rows.age_start.map(names).astype(pd.CategoricalDtype(list(dict.fromkeys(names.values())), ordered=True))
