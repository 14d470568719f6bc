"""Prints two tables of docs/trends.md: `python benchmarks/forecasts.py [choice] [simulation]`."""

import logging
import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from docs.blocks import table
from docs.blocks.trends import real_series
from projections.trends import backtest
from projections.trends.dynamic import Dynamic
from projections.trends.models import Models
from projections.trends.options import TrendOptions
from projections.trends.published import TREND_SD
from tests.simulation import covered

RUNS = 200
VARIED = {
    "`auto`": {},
    "`auto`, persistence 0.9": {"persistence": 0.9},
    "`auto`, persistence 0.98": {"persistence": 0.98},
    "`auto`, half the slope's spread": {"slope_sd": TREND_SD / 2},
    "`auto`, twice the slope's spread": {"slope_sd": TREND_SD * 2},
}


def choice():
    """Each candidate's score on each real series."""
    judged = []
    for title, series in real_series().items():
        for past, later in backtest.splits(Models(series, TrendOptions())):
            for name in [*past.possible(), "average"]:
                judged.append(backtest.judge(past, name, later).assign(series=title, model=f"`{name}`"))
            for label, constants in VARIED.items():
                varied = Models(past.series, past.options)
                varied.dynamic = Dynamic(past.common, **constants)
                judged.append(backtest.judge(varied, "auto", later).assign(series=title, model=label))
    scores = 100 * pd.concat(judged).pivot_table("score", "model", "series", sort=False)
    scores["Mean"] = scores.mean(axis=1, skipna=False)
    rows = [(name, *("–" if pd.isna(score) else f"{score:.1f}" for score in own)) for name, own in scores.iterrows()]
    return table(["Model", *scores], rows, scores.shape[1])


def simulation():
    rows = []
    for model, turning in (("drift", False), ("auto", True), ("auto", False)):
        held = pd.DataFrame(covered(seed, model, turning) for seed in range(RUNS)).mean()
        rows.append(("Turns" if turning else "Straight", f"`{model}`", *(f"{share:.1%}" for share in held)))
    return table(["True trend", "Model", *held.index.str.capitalize()], rows, len(held))


if __name__ == "__main__":
    logging.getLogger("fracture_burden").disabled = True
    for make in (choice, simulation):
        if make.__name__ in (sys.argv[1:] or [make.__name__]):
            print(make(), end="\n\n", flush=True)
