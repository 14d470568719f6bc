"""Charts of a cohort model."""

import numpy as np

from burden.reports import words
from burden.reports.drawing import chart as look
from burden.reports.drawing.chart import Axis, Bars, Chart, Dots, Label, Line, Mark, Rule
from burden.reports.language import _
from burden.reports.rows import rows_of
from burden.reports.settings import setting, value_in_words
from burden.results.record import Record

MOST_DOTS = 1500


def threshold_of(results: Record) -> float:
    return float(results.assumptions.set_index("setting").value["threshold"])


def per_qaly(value: float, currency: str) -> str:
    return _("{amount} per QALY", amount=words.money(value, currency))


def plane(results: Record) -> Chart:
    """Each draw's incremental cost and QALYs, the base case, and the threshold."""
    draws, base = rows_of(results, "psa").head(MOST_DOTS), results.cea.iloc[1:]
    currency, threshold = results.manifest["currency"], threshold_of(results)
    marks: list[Mark] = [
        Dots(_("A draw"), draws.incremental_qalys, draws.incremental_cost, look.BLUE, 3, 0.3),
        Rule(x=0),
        Rule(),
        Rule(per_qaly(threshold, currency), slope=threshold, dashes=look.DASHED),
        Dots(_("Base case"), base.incremental_qalys, base.incremental_cost, look.VERMILION, 8),
    ]
    return Chart(_("Extra cost ({currency})", currency=currency), marks, Axis(_("Extra QALYs")))


def _by_threshold(results: Record, title: str, column: str, times: float) -> Chart:
    table, marks = rows_of(results, "acceptability"), list[Mark]()
    if noisy := f"uncorrected_{column}" in table:
        values = times * table[f"uncorrected_{column}"]
        marks.append(Line(_("With simulation noise"), table.threshold, values, look.GREY, look.DASHED))
    marks.append(Line(_("Corrected") * noisy, table.threshold, times * table[column], look.BLUE, width=2))
    marks.append(Rule(_("Threshold"), threshold_of(results), dashes=look.DOTTED))
    across = Axis(_("Value of a QALY ({currency})", currency=results.manifest["currency"]))
    return Chart(title, marks, across, Axis(reach=(0, 100) if times == 100 else (0,)), height=150)


def acceptability(results: Record) -> Chart:
    """The chance that treatment is cost-effective, by the value of a QALY."""
    return _by_threshold(results, _("Chance that treatment is cost-effective (%)"), "probability", 100)


def value_of_information(results: Record) -> Chart:
    """The expected value of perfect information, by the value of a QALY."""
    title = _("Value of perfect information ({currency} a person)", currency=results.manifest.get("currency"))
    return _by_threshold(results, title, "evpi", 1)


def net_benefit_tornado(results: Record) -> Chart:
    """Net benefit with one setting changed. Unlike the ICER, it stays in order when a strategy dominates."""
    rows, currency = rows_of(results, "one_way"), results.manifest["currency"]
    base = rows.net_benefit.iloc[0]
    groups = sorted(rows.iloc[1:].groupby("parameter"), key=lambda group: -np.ptp([base, *group[1].net_benefit]))[:10]
    ends = [
        [(row.net_benefit, value_in_words(key, row.setting, currency)) for row in own.itertuples()]
        for key, own in groups
    ]
    title = _("Net benefit ({currency} a person)", currency=currency)
    return look.tornado_chart(title, [str(setting(key)) for key, _own in groups], base, ends)


def thesis_gains(results: Record) -> Chart:
    """The thesis's gain by risk reduction, with its rates as published and restored."""
    rows = results.productivity.query("valuation == 'human-capital' and not rounded")
    table = rows.groupby(["risk_reduction", "inputs"]).total.sum().unstack() / 1e6
    places, bars, labels = np.arange(len(table)), [], []
    kinds = (("published", _("Rates as published"), look.GREY), ("restored", _("Rates restored"), look.BLUE))
    for n, (inputs, name, colour) in enumerate(kinds):
        middles = places + 0.4 * (n - 0.5)
        bars.append(Bars(name, 0, table[inputs], middles - 0.2, middles + 0.2, colour))
        labels += [Label(words.about(gain), gain, y, 1) for gain, y in zip(table[inputs], middles, strict=True)]
    title = _("Productivity gained ({unit})", unit=words.money_unit(results.manifest["currency"], 1e6))
    down = Axis(_("Risk reduction"), categories=[words.percent(share) for share in table.index])
    return Chart(title, bars, Axis(reach=(0,)), down, labels, height=36)
