"""Figures of a cohort model."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from burden.reports import words
from burden.reports.drawing import style
from burden.reports.drawing.style import FONT, INK, name_axes, prepared
from burden.results.record import Record


def threshold_of(results: Record) -> float:
    return float(results.assumptions.set_index("setting").value["threshold"])


def _numbers_across(ax: Axes, label: str) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(style.tick))
    name_axes(ax, x=label)


def plane(results: Record, ax: Axes | None = None) -> Axes:
    """Each draw's incremental cost and QALYs, the base case, and the threshold."""
    currency, draws, base = results.manifest["currency"], results.psa.head(3000), results.cea.iloc[1]
    ax = prepared(ax, f"Incremental cost ({currency})")
    ax.plot(
        draws.incremental_qalys,
        draws.incremental_cost,
        "o",
        color=style.BLUE,
        alpha=0.3,
        markersize=3,
        markeredgewidth=0,
        label="A draw",
    )
    ax.plot(
        base.incremental_qalys,
        base.incremental_cost,
        "D",
        color=style.VERMILION,
        markeredgecolor="white",
        markersize=8,
        label="Base case",
    )
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.axvline(0, color=INK, linewidth=0.8)
    across = np.array(ax.get_xlim())
    label = style.text(f"{words.money(threshold_of(results), currency)} per QALY")
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    ax.plot(across, threshold_of(results) * across, "--", color=INK, linewidth=1, label=label)
    _numbers_across(ax, "Incremental QALYs")
    style.key(ax, 3)
    return ax


def _by_threshold(results: Record, ax: Axes, column: str, times: float) -> None:
    table = results.acceptability
    curves = {
        column: (style.BLUE, "-", "Corrected"),
        f"uncorrected_{column}": (style.GREY, "--", "With simulation noise"),
    }
    curves = {name: look for name, look in curves.items() if name in table}
    for name, (colour, dashes, _) in curves.items():
        ax.plot(table.threshold, times * table[name], dashes, color=colour, linewidth=2, clip_on=False)
    ax.axvline(threshold_of(results), color=INK, linewidth=0.8, linestyle=":")
    ax.set_ylim(0, 100 if times == 100 else None)
    ax.margins(x=0)
    if len(curves) > 1:
        style.label_ends(
            ax, [(label, times * table[name].iloc[-1], colour) for name, (colour, _, label) in curves.items()]
        )
    _numbers_across(ax, f"Value of a QALY ({results.manifest['currency']})")


def acceptability(results: Record, ax: Axes | None = None) -> Axes:
    """The chance that treatment is cost-effective, by the value of a QALY."""
    ax = prepared(ax, "Chance that treatment is cost-effective (%)")
    _by_threshold(results, ax, "probability", 100)
    return ax


def value_of_information(results: Record, ax: Axes | None = None) -> Axes:
    """The expected value of perfect information, by the value of a QALY."""
    ax = prepared(ax, f"Value of perfect information ({results.manifest['currency']} a person)")
    _by_threshold(results, ax, "evpi", 1)
    return ax


def net_benefit_tornado(results: Record, ax: Axes | None = None) -> Axes:
    """Net benefit with one setting changed. Unlike the ICER, it stays in order when a strategy dominates."""
    base, rows = results.one_way.iloc[0], results.one_way.iloc[1:]
    groups = sorted(rows.groupby("parameter"), key=lambda group: -np.ptp([base.net_benefit, *group[1].net_benefit]))[
        :10
    ]
    ax = prepared(ax, f"Net benefit ({results.manifest['currency']} a person)", grid="x")
    ends = [list(zip(own.net_benefit, own.setting, strict=True)) for _, own in groups]
    style.tornado_bars(ax, [words.setting_name(name) for name, _ in groups], base.net_benefit, ends)
    return ax


def thesis_gains(results: Record, ax: Axes | None = None) -> Axes:
    """The thesis's gain by risk reduction, with its rates as published and restored."""
    rows = results.productivity.query("valuation == 'human-capital' and not rounded")
    table = rows.groupby(["risk_reduction", "inputs"]).total.sum().unstack() / 1e6
    ax = prepared(ax, f"Productivity gained ({results.manifest['currency']} million, human capital)")
    for place, (inputs, colour) in enumerate({"published": style.GREY, "restored": style.BLUE}.items()):
        bars = ax.bar(
            np.arange(len(table)) + 0.36 * (place - 0.5), table[inputs], 0.36, color=colour, label=f"Rates as {inputs}"
        )
        ax.bar_label(bars, [words.about(value) for value in table[inputs]], padding=2, fontsize=FONT)
    ax.set_xticks(range(len(table)), [words.percent(share) for share in table.index])
    ax.margins(y=0.1)
    name_axes(ax, x="Risk reduction")
    style.key(ax, 2)
    return ax
