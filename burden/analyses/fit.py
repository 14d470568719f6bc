"""Observed counts beside the model's."""

import numpy as np
import pandas as pd

from burden.analyses.intervals import interval
from burden.inputs.draws import POINT, Sampler
from burden.inputs.observed import Comparison, compared
from burden.inputs.scenario import Scenario
from projections.ages import Array, Band
from projections.messages import Notices

FAR = 0.1
CHANCE = 3  # standard deviations of a Poisson count


def fit(base: Scenario, sampler: Sampler = POINT) -> pd.DataFrame:
    """The `fit` table. It warns if rates that are not calibrated lie far from the counts."""
    settings, sources = base.settings, base.lookup.sources
    point = compared(settings, sources, POINT)
    frame = point.table.frame
    keys = [name for name in ("year", "year_end", "sex", "age_start", "age_end", "site", "region") if name in frame]
    table = frame[keys].astype({"age_end": "Int64"}).assign(observed=frame.cases.astype(float))
    table["modelled"] = _totals(point, calibrated=True)[:, 0]
    if sampler.draws and "region" not in frame:
        drawn = _totals(compared(settings, sources, sampler), calibrated=True)
        table["modelled_low"], table["modelled_high"] = interval(drawn)
    table["before_calibration"] = _totals(point, calibrated=False)[:, 0]
    table["calibrated"] = np.isin(np.arange(len(table)), [count.row for count in point.calibrated])
    _warn_if_far(table.assign(line=frame.line), point.table.name, sources.notices)
    return table.iloc[np.argsort(frame.line.to_numpy(), kind="stable")].reset_index(drop=True)


def _totals(comparison: Comparison, calibrated: bool) -> Array:
    """[row, draw]"""
    factor = comparison.factor if calibrated and comparison.calibrated else None
    totals = {count.row: comparison.total(count, factor) for count in comparison.counts}
    rows = [totals.get(row, np.full(1, np.nan)) for row in range(len(comparison.table.frame))]
    return np.stack(np.broadcast_arrays(*rows))


def _warn_if_far(table: pd.DataFrame, name: str, notices: Notices) -> None:
    """Each period's rows are also taken together, since small ones can all be off without any one showing it."""
    rows = table.dropna(subset=["observed", "modelled"])
    periods = rows.groupby(["year", "year_end"], as_index=False)[["observed", "modelled"]].sum()
    for candidates in (rows, periods):
        gap = (candidates.modelled - candidates.observed).abs()
        far = candidates[(gap > FAR * candidates.observed) & (gap > CHANCE * np.sqrt(candidates.modelled + 1))]
        if len(far):
            worst = far.loc[gap[far.index].idxmax()]
            period = Band(int(worst.year), int(worst.year_end))
            where = f"line {worst.line} ({period})" if "line" in worst else f"the rows of {period}"
            cure = (
                "The level is calibrated, so check the trend"
                if table.calibrated.any()
                else "Check the rates' year and the counts' definition, or set observed.calibrate = true"
            )
            notices.warn(
                f"{name}: the model is far from the counts. For {where} it gives {worst.modelled:,.0f} fractures, "
                f"where {worst.observed:,.0f} were observed. {cure}"
            )
            return
