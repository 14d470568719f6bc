"""The report of a grid."""

from itertools import islice

import pandas as pd

from burden.forecast.totals import is_money
from burden.reports import record, words
from burden.reports.cells import measures_of, of_intervals, span
from burden.reports.drawing import grid as draw
from burden.reports.methods import covered, methods
from burden.reports.page import Block, Page, Table, picture
from burden.reports.words import about, money, percent, setting_name
from burden.results.record import Record

MOST_ROWS = 100


def _in_a_sentence(axis: str) -> str:
    name = setting_name(axis).replace(",", "")
    return name if name[:2].isupper() else name[:1].lower() + name[1:]


def _extent(values: pd.Series, currency: str) -> str:
    """From the lowest to the highest, or one number if they read the same."""
    ends = (values.min(), values.max())
    low, high = (money(end, currency) if is_money(values.name) else about(end) for end in ends)
    return low if low == high else f"{low} to {high}"


def _prevention(results: Record) -> list[Block]:
    """What prevention averts over all years, for each mix of the axes that are about it."""
    totals, axes = results.totals, list(results.manifest["axes"])
    own = [axis for axis in axes if axis.startswith(("prevention", "productivity"))]
    if not own or "dalys_averted" not in totals:
        return []
    columns = {"fractures_averted": "Fractures averted", "dalys_averted": "DALYs averted"}
    amounts = {"net_cost": "Net cost"} if totals.currency.nunique() == 1 and totals.currency.iloc[0] else {}
    sums = totals.groupby(axes, sort=False)[[*columns, *amounts]].sum(min_count=1)

    rows = [
        [*map(str, keys), *(_extent(mix[column], totals.currency.iloc[0]) for column in sums)]
        for keys, mix in islice(sums.reset_index().groupby(own, sort=False), MOST_ROWS)
    ]
    caption = "What prevention averts and costs over all years. A range is over the other axes."
    more = f" The first {MOST_ROWS} rows are shown." * (len(rows) == MOST_ROWS)
    return [Table(caption + more, [*map(setting_name, own), *(columns | amounts).values()], rows, len(own))]


def page(results: Record) -> Page:
    manifest, axes = results.manifest, list(results.manifest["axes"])
    last, measures = draw.last_year(results), measures_of(results, "fractures", "dalys", "cost")
    if last.currency.nunique() > 1:
        measures = ["fractures", "dalys"]
    year, currency = last.year.iloc[0], last.currency.iloc[0]
    extent = {measure: _extent(last[measure], currency) for measure in measures}
    said = [
        f"The grid runs {manifest['size']:,} scenarios for {covered(manifest)}: every combination of "
        f"{words.joined([_in_a_sentence(axis) for axis in axes])}.",
        f"In {year} they give "
        + words.joined([f"costs of {extent[m]}" if m == "cost" else f"{extent[m]} {words.noun(m)}" for m in measures])
        + ".",
    ]
    shares = results.spread.pivot(index="axis", columns="measure", values="share")
    for measure in [m for m in ("fractures", "dalys") if m in shares]:
        top = draw.ranked_axes(results, measure)[0]
        said.append(
            f"For {words.noun(measure)}, the choice of {_in_a_sentence(top)} matters most: alone it explains "
            f"{percent(shares[measure][top])} of the variance between scenarios."
        )
    if "dalys_averted" in last:
        averted = _extent(last.dalys_averted, currency)
        said.append(f"These totals are without prevention, which would avert {averted} DALYs in {year}.")
    if discounted := words.discounting(manifest):
        said.append(f"In the base case, costs are {discounted}.")
    said.append("The range shows what the assumptions do. It is not a probability interval.")

    differences = last[[*axes, "year"]].merge(results.comparison, how="left")
    ranked = (
        last.reset_index(drop=True)
        .assign(**differences.filter(like="dalys_difference"))
        .sort_values("dalys", kind="stable")
    )
    shown = ranked if len(ranked) <= MOST_ROWS else ranked.iloc[[*range(MOST_ROWS // 2), *range(-MOST_ROWS // 2, 0)]]
    units = {m: words.unit(m, currency, last[m].max()) for m in measures}
    rows = [
        [
            *(str(row[axis]) for axis in axes),
            *(about(row[m] / units[m][0]) for m in measures),
            span(row, "dalys_difference"),
        ]
        for _, row in shown.iterrows()
    ]
    which = (
        "Every scenario"
        if len(ranked) <= MOST_ROWS
        else f"The {MOST_ROWS // 2} lowest and {MOST_ROWS // 2} highest scenarios"
    )
    explained = [m for m in measures if m in shares]
    spread = [
        [setting_name(axis), *(percent(shares[m][axis], 1) for m in explained)]
        for axis in [*axes, "interactions"]
        if explained
    ]
    sections: dict[str, list[Block]] = {
        "The range": [
            picture(
                m,
                draw.grid_range,
                results,
                f"{words.MEASURE[m]} over all scenarios.",
                f"The lowest, median and highest {words.noun(m)} by year, ending at {extent[m]}.",
                measure=m,
                size=(6.8, 3.2),
            )
            for m in measures
        ],
        "What matters most": [
            picture(
                "heat_map",
                draw.heat_map,
                results,
                "DALYs over the axes that matter most, as the mean over any others. A long axis is thinned.",
                f"Heat map of DALYs in {year}.",
            ),
            Table(
                f"The share of the variance between scenarios in {year} that each axis explains.",
                ["Axis", *(words.MEASURE[m] for m in explained)],
                spread,
            ),
        ],
        "Scenarios": [
            Table(
                f"{which} in {year}, from the fewest DALYs to the most.{of_intervals(results)}",
                [*map(setting_name, axes), *(name for _, name in units.values()), "DALYs less the base case's"],
                rows,
                len(axes),
            )
        ],
        "Prevention": _prevention(results),
        "Methods": [
            "This describes the base case. Each scenario changes the grid's axes, and nothing else.",
            *methods(manifest),
        ],
    }
    if regions := manifest["covers"]["regions"]:
        sections["The range"].insert(
            0, f"These are totals over {regions:,} regions. The Parquet dataset grid/ has each region's rows."
        )
    return Page("A grid of scenarios", said, sections | record.appendix(results))
