"""The short table that the command line prints and a notebook shows."""

import html
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from burden.reports.cohort import thesis_table, verdict
from burden.reports.drawing.trend import group_name
from burden.reports.grids import policy_ranges
from burden.reports.sections.policies import per_qaly
from burden.reports.sections.trust import replace_first
from burden.reports.words import about, counted, discounting, money, percent, whole

Tables = dict[str, pd.DataFrame]
Overview = tuple[list[list[str]], list[str]]  # rows with the header first, and lines below them
MOST_ROWS = 14


def _totals(rows: pd.DataFrame, names: list[str], manifest: dict[str, Any]) -> list[list[str]]:
    table = [["", "Year", "Fractures", "Deaths", "DALYs"] + ["Cost"] * bool(manifest["currency"])]
    for name, row in zip(names, rows.itertuples(), strict=True):
        cost = [money(row.cost, row.currency)] * bool(manifest["currency"])
        table.append([name, str(row.year), whole(row.fractures), whole(row.deaths), whole(row.dalys), *cost])
    return table


def _run(tables: Tables, manifest: dict[str, Any]) -> Overview:
    summary = tables["summary"]
    last = summary.groupby("scenario", sort=False).tail(1)
    rows = pd.concat([summary.head(1), last.head(MOST_ROWS)]).drop_duplicates(["scenario", "year"])
    base, lines = last.iloc[0], [f"... and {len(last) - MOST_ROWS} more scenarios"] * (len(last) > MOST_ROWS)
    if "outlook" in tables:
        row = tables["outlook"].query("measure == 'fractures'").iloc[-1]
        lines.append(
            f"Outlook for {row.year}: {about(row['median'])} fractures (80%: {about(row.low_80)} to "
            f"{about(row.high_80)}; 95%: {about(row.low_95)} to {about(row.high_95)})"
        )
    if manifest["draws"]:
        ends = {m: (base[f"{m}_low"], base[f"{m}_high"]) for m in ("fractures", "dalys", "cost")}
        spans = [
            f"{money(low, base.currency)} to {money(high, base.currency)}"
            if measure == "cost"
            else counted(measure, high, f"{about(low)} to {about(high)}")
            for measure, (low, high) in ends.items()
            if high > low
        ]
        lines.append(
            f"Conditional 95% intervals for {base.scenario} in {base.year}: "
            f"{', '.join(spans) or 'no input of these is uncertain'} ({manifest['draws']:,} draws)"
        )
    if discounted := discounting(manifest):
        lines.append(discounted.removesuffix("."))
    if "grades" in tables:
        lines += filter(None, [replace_first(tables["grades"])])
    if "policy_summary" in tables:
        lines += ["", *_aligned(_policies(tables["policy_summary"].query("scenario == @base.scenario")))]
        lines.append(
            f"Against current care. Fractures are those up to {base.year}; net cost and QALYs are discounted, over "
            "the whole lives of those treated by then."
        )
    if "prevention_summary" in tables:
        row = tables["prevention_summary"].iloc[0]
        lines.append(
            f"Prevention ({row.scenario}) averts {about(row.fractures_averted)} fractures and "
            f"{about(row.dalys_averted)} DALYs"
        )
    if "productivity_summary" in tables:
        row = tables["productivity_summary"].iloc[0]
        lines.append(
            f"In the working cohorts it averts {about(row.fractures_averted)} fractures, and gains "
            f"{money(row.total, row.currency)} in work"
        )
    return _totals(rows, list(rows.scenario), manifest), lines


def _policies(rows: pd.DataFrame) -> list[list[str]]:
    table = [["Policy", "Fractures averted", "Net cost", "QALYs gained", "Cost per QALY", "If only one is chosen"]]
    for row in rows.itertuples():
        cost, qalys = row.discounted_net_cost, row.discounted_qalys_gained
        cells = [about(row.fractures_averted), money(cost, row.currency), about(qalys), per_qaly(cost, qalys)]
        table.append([row.policy, *cells, row.status])
    return table


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def _grid(tables: Tables, manifest: dict[str, Any]) -> Overview:
    last = tables["totals"][tables["totals"].year == tables["totals"].year.max()].sort_values("dalys")
    ends = last.iloc[[0, -1]]
    lines = []
    for name, (_, row) in zip(("Fewest", "Most"), ends.iterrows(), strict=True):
        tied = last[np.isclose(last.dalys, row.dalys, rtol=1e-9)]
        settings = [f"{axis} = {row[axis]}" for axis in manifest["axes"] if tied[axis].nunique() == 1]
        lines.append(f"{name}: {', '.join(settings) or 'all are equal'}")
    if "dalys_averted" in last:
        lines.append(
            f"These are without prevention, which averts {about(last.dalys_averted.min())} to "
            f"{about(last.dalys_averted.max())} DALYs in that year"
        )
    if "policy_summary" in tables:
        header, ranges = policy_ranges(tables["policy_summary"])
        lines += ["", *_aligned([header, *ranges])]
    return _totals(ends, ["Fewest DALYs", "Most DALYs"], manifest), [f"{manifest['size']:,} scenarios", *lines]


def _trend(tables: Tables, manifest: dict[str, Any]) -> Overview:
    table = [["", "Change a year", "95% interval"]]
    for row in tables["trend"].itertuples():
        table.append(
            [
                group_name(row),
                percent(row.change, 2, True),
                f"{percent(row.change_low, 2, True)} to {percent(row.change_high, 2, True)}",
            ]
        )
    return table, [
        f"{group_name(row)}: projected with {row.about}." for row in tables["models"].itertuples() if row.chosen
    ]


def _cohort(tables: Tables, manifest: dict[str, Any]) -> Overview:
    currency = manifest["currency"]
    if "productivity" in tables:
        header, rows = thesis_table(tables["productivity"])
        return [header, *rows], []
    cea = tables["cea"]
    table = [["Per person", f"Cost ({currency})", "QALYs", "Life-years"]]
    table += [[row.strategy, whole(row.cost), f"{row.qalys:.4f}", f"{row.life_years:.4f}"] for row in cea.itertuples()]
    if manifest.get("model") != "study":
        return table, [verdict(cea)]
    ranks = [["Cost per further QALY", "Status"], *([about(row.icer), row.status] for row in cea.itertuples())]
    return [[*row, *rank] for row, rank in zip(table, ranks, strict=True)], []


KINDS: dict[str, Callable[[Tables, dict[str, Any]], Overview]] = {
    "run": _run,
    "grid": _grid,
    "trend": _trend,
    "cohort": _cohort,
}


def as_text(tables: Tables, manifest: dict[str, Any]) -> str:
    rows, lines = KINDS[manifest["kind"]](tables, manifest)
    table = _aligned(rows)
    return (
        "\n".join([manifest["title"], "", *table, *[""] * bool(lines), *lines]).replace("\u00a0", " ").replace("−", "-")
    )


def as_html(tables: Tables, manifest: dict[str, Any]) -> str:
    rows, lines = KINDS[manifest["kind"]](tables, manifest)
    table: str = pd.DataFrame(rows[1:], columns=rows[0]).to_html(index=False, border=0)
    return f"<h4>{html.escape(manifest['title'])}</h4>{table}" + "".join(
        f'<p style="white-space: pre-wrap">{html.escape(line)}</p>' for line in lines
    )
