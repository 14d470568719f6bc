"""From arrays to long tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses.intervals import interval
from burden.forecast.sums import Totals

PER = 100_000
SPREADSHEET_ROWS = 1_048_575  # Excel's, less the header. A larger table is kept in parts


@dataclass(frozen=True)
class InParts:
    """A table that is too large to hold at once."""

    shape: tuple[int, int]
    parts: Callable[[], Iterator[pd.DataFrame]]

    def whole(self) -> pd.DataFrame:
        return pd.concat(self.parts(), ignore_index=True)


def keyed(axes: Mapping[str, Sequence[Any]], values: Mapping[str, Any]) -> pd.DataFrame:
    """A long table from arrays that have the given axes."""
    index = np.indices([len(labels) for labels in axes.values()]).reshape(len(axes), -1)
    keys = {name: pd.Index(list(labels)).take(place) for (name, labels), place in zip(axes.items(), index, strict=True)}
    return pd.DataFrame(keys | {name: np.ravel(value) for name, value in values.items()})


def with_intervals(point: Totals, drawn: Totals | None) -> Totals:
    """The point estimates, then each one's 95% interval. The last axis of both is the draw."""
    columns = {measure: value[..., 0] for measure, value in point.items()}
    for measure in point if drawn else ():
        assert drawn is not None
        ends = interval(drawn[measure].copy()) if drawn[measure].shape[-1] > 1 else (columns[measure],) * 2
        columns[f"{measure}_low"], columns[f"{measure}_high"] = ends
    return columns


def stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Scenarios' tables as one. A cost component that a scenario lacks is 0 in it."""
    table = pd.concat(frames, ignore_index=True)
    lacking = [name for name in table if name.startswith("cost_") and not all(name in frame for frame in frames)]
    return table.fillna(dict.fromkeys(lacking, 0.0)) if lacking else table
