"""The keys of a table's rows, while it is being tidied."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from projections.ages import Array, Band
from projections.reading.dimensions import Mask, ids
from projections.reading.keys import ALL_AGES, OPEN
from projections.reading.sheet import Codes, narrow

GROUPS = ["variant", "region", "year", "year_end", "sex", "site"]
AGE = ["age_start", "age_end"]
Span = tuple[int, int]


def groups_of(frame: pd.DataFrame, *but: str) -> list[str]:
    return [name for name in GROUPS if name in frame and name not in but]


def describe_row(row: pd.Series) -> str:
    ages = "all ages" if row.age_start == ALL_AGES else "unknown age"
    ages = f"age {band_of((row.age_start, row.age_end))}" if row.age_start >= 0 else ages
    return ", ".join([*dict.fromkeys(str(row[name]) for name in GROUPS if name in row), ages])


def band_of(span: Span) -> Band:
    return Band(int(span[0]), None if span[1] == OPEN else int(span[1]))


def widths_of(frame: pd.DataFrame) -> pd.Series:
    """The years in each row's age band; NaN for an open one."""
    return (frame.age_end - frame.age_start + 1).where(frame.age_end != OPEN)


def ids_of(frame: pd.DataFrame, names: Sequence[str]) -> Codes:
    """A code for each row's keys. Names are categories, and years and ages whole numbers."""
    columns = [(frame[n].cat.codes if frame[n].dtype == "category" else frame[n]).to_numpy() for n in names]
    if list(names[-2:]) == AGE:  # few of the pairs are used, and closing them up saves hashing every row
        bands = ids(columns[-2:], len(frame))
        columns[-2:] = [narrow(np.cumsum(np.bincount(bands) > 0) - 1)[bands]]
    return ids(columns, len(frame))


def distinct(codes: Codes) -> int:
    seen = np.zeros(int(codes.max(initial=0)) + 1, dtype=bool)
    seen[codes] = True
    return int(seen.sum())


def any_in(groups: Codes, mask: Mask | pd.Series) -> Mask:
    """For each row, whether the mask holds for any row of its group."""
    found = np.zeros(int(groups.max(initial=0)) + 1, dtype=bool)
    found[groups[np.asarray(mask)]] = True
    return found[groups]


def sum_by(groups: Codes, values: pd.Series, mask: Mask | pd.Series) -> Array:
    """For each group, the sum of the masked values; NaN if any is missing."""
    rows = np.asarray(mask)
    return np.bincount(groups[rows], values.to_numpy()[rows], int(groups.max(initial=0)) + 1).astype(float, copy=False)
