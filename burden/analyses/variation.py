"""Settings that are crossed with each other: what their values are called, and how much each matters."""

import json
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from burden.forecast.formulas import MEASURES
from projections.messages import Notices


def labels_of(values: list[Any]) -> list[Any]:
    """An axis's column: numbers if all are, and otherwise text."""
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        return list(np.array(values).tolist())
    return [value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str) for value in values]


def warn_of_idle_axes(found: pd.DataFrame, axes: list[str], prefix: str, notices: Notices) -> None:
    found = found.assign(year=found.get("year", 0))
    values = found.drop(columns=[*axes, "year"]).select_dtypes("number")
    for axis in axes:
        groups = values.groupby([found[key] for key in [*axes, "year"] if key != axis], sort=False)
        if 1 < groups.size().min() and np.allclose(groups.min(), groups.max(), rtol=1e-12, atol=0, equal_nan=True):
            notices.warn(f"{prefix}{axis} changes no result. Check that the base case uses that setting")


def with_policies(tables: dict[str, pd.DataFrame], axes: list[str]) -> pd.DataFrame:
    """A grid's totals, with a column for each policy's results."""
    if "policy_summary" not in tables:
        return tables["totals"]
    results = [name for name in tables["policy_summary"] if name.startswith(("discounted_", "lifetime_", "net_b"))]
    wide = tables["policy_summary"].pivot(index=axes, columns="policy", values=results)
    return tables["totals"].join(wide.set_axis(wide.columns.map(str), axis=1), on=axes)


def spread_by_axis(found: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    """The share of the variance between scenarios, in each one's last year, that each axis explains alone."""
    last = found.loc[found.groupby(axes, sort=False).year.idxmax()]
    rows = []
    for measure, axis in product(MEASURES, axes):
        variance = last[measure].var(ddof=0)
        if variance > (1e-9 * last[measure].mean()) ** 2:
            rows.append((measure, axis, last.groupby(axis)[measure].transform("mean").var(ddof=0) / variance))
    table = pd.DataFrame(rows, columns=["measure", "axis", "share"]).astype({"share": float})
    together = (
        (1 - table.groupby("measure", sort=False).share.sum()).clip(lower=0).reset_index().assign(axis="interactions")
    )
    return pd.concat([table, together], ignore_index=True).sort_values("measure", kind="stable", ignore_index=True)
