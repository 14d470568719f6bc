"""Charts that compare several options: a study's policies, or its cohort's strategies."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from burden.reports import words
from burden.reports.drawing import chart as look
from burden.reports.drawing.chart import Axis, Bars, Chart, Dots, Label, Line, Mark, Rule
from burden.reports.drawing.forecast import whiskers
from burden.reports.language import _
from burden.reports.names import label


def _colours(names: Sequence[str]) -> dict[str, str]:
    """The comparator comes first, and is grey."""
    return {name: look.PALETTE[(n - 1) % 7] if n else look.GREY for n, name in enumerate(names)}


def averted(rows: pd.DataFrame, title: str) -> Chart:
    """Fractures averted by `name`. A row with a `trial` is its policy under that trial's effect."""
    marks: list[Mark] = [Rule(x=0)]
    if "fractures_averted_low" in rows:
        low, high = rows.fractures_averted_low, rows.fractures_averted_high
        marks.append(whiskers(_("Conditional 95% interval"), low, high, look.GREY))
    other = (rows.trial != "").to_numpy()
    for own, name, colour in (
        (~other, _("Our estimate"), look.BLUE),
        (other, _("With another trial's effect"), look.VERMILION),
    ):
        marks += [Dots(name * any(other), rows.fractures_averted[own], np.flatnonzero(own), colour, 7)] * any(own)
    return Chart(title, marks, Axis(), Axis(categories=list(rows.name)), height=17)


def ranges(summary: pd.DataFrame) -> Chart:
    """Each policy's fractures averted in every scenario of a grid."""
    averted = summary.groupby("policy", sort=False).fractures_averted
    marks: list[Mark] = [Rule(x=0), whiskers("", averted.min(), averted.max(), look.BLUE)]
    marks += [Dots("", own, np.full(len(own), n), look.BLUE, 5) for n, own in enumerate(averted.unique())]
    names = Axis(categories=[label("policy", policy) for policy in summary.policy.unique()])
    return Chart(_("Fractures averted"), marks, Axis(), names, height=20)


def acceptability(curves: pd.DataFrame, key: str, threshold: float | None, currency: str) -> Chart:
    """Each option's chance of being the best. One that never reaches 1% is left out."""
    marks: list[Mark] = []
    for place, (name, colour) in enumerate(_colours(curves[key].unique()).items()):
        own = curves[curves[key] == name]
        if own.probability.max() >= 0.01:
            marks.append(
                Line(label(key, name), own.threshold, 100 * own.probability, colour, look.DASHED * (place > 7))
            )
    if threshold is not None and not words.missing(threshold):
        marks.append(Rule(_("Threshold"), threshold, dashes=look.DOTTED))
    across = Axis(_("Value of a QALY ({currency})", currency=currency))
    return Chart(_("Chance of being the best option (%)"), marks, across, Axis(reach=(0, 100)), height=150)


def plane(cea: pd.DataFrame, draws: pd.DataFrame | None, currency: str) -> Chart:
    """Each strategy against the first, with the frontier and a sample of the draws."""
    colours, marks = _colours(list(cea.strategy)), list[Mark]([Rule(x=0), Rule()])
    points = cea.assign(x=cea.incremental_qalys.fillna(0), y=cea.incremental_cost.fillna(0))
    for name, own in () if draws is None else draws[draws.draw <= 300].groupby("strategy", sort=False):
        marks.append(Dots("", own.incremental_qalys, own.incremental_cost, colours[name], 3, 0.25))
    frontier = points[points.status.isin(["cheapest", "dominant", "on the frontier"])].sort_values("y")
    marks += [Line("", frontier.x, frontier.y, look.INK, width=1.2)] * (len(frontier) > 1)
    for row in points.itertuples():
        marks += [
            Dots("", [row.x], [row.y], look.INK, 10),
            Dots(label("strategy", row.strategy), [row.x], [row.y], colours[row.strategy], 8),
        ]
    return Chart(_("Extra cost ({currency})", currency=currency), marks, Axis(_("Extra QALYs")), height=160)


def information(names: Sequence[str], values: pd.Series, currency: str) -> Chart:
    places = np.arange(len(values))
    labels = [Label(words.about(value, 2), value, place, 1) for place, value in enumerate(values)]
    title = _("Value of perfect information ({currency} a person)", currency=currency)
    bars = Bars("", 0, values, places - 0.32, places + 0.32, look.BLUE)
    return Chart(title, [bars], Axis(reach=(0,)), Axis(categories=names), labels, 18)
