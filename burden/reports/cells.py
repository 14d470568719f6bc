"""Cells and captions that several sections of a report share."""

import pandas as pd

from burden.reports.words import about
from burden.results.record import Record


def measures_of(results: Record, *names: str) -> list[str]:
    return [name for name in names if name != "cost" or results.manifest["currency"]]


def span(row: pd.Series, column: str, size: float = 1) -> str:
    """A number, with its interval if it has one."""
    text = about(row[column] / size)
    if f"{column}_low" in row and row[f"{column}_high"] > row[f"{column}_low"]:
        text += f" ({about(row[f'{column}_low'] / size)} to {about(row[f'{column}_high'] / size)})"
    return text


def of_intervals(results: Record) -> str:
    return " Brackets hold 95% intervals." if results.manifest["draws"] else ""


def every_fifth(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows.year % 5 == 0) | rows.year.isin([rows.year.min(), rows.year.max()])]
