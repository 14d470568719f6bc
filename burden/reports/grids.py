"""The report of a grid."""

from collections.abc import Sequence
from itertools import islice

import pandas as pd

from burden.reports import words
from burden.reports.content import Block, Picture, Report, Section, Table, Topic
from burden.reports.drawing import grids as draw
from burden.reports.drawing.chart import Chart
from burden.reports.drawing.policies import ranges
from burden.reports.language import _, ngettext
from burden.reports.names import label
from burden.reports.rows import measures_of
from burden.reports.sections import phrases
from burden.reports.sections.appendix import completed
from burden.reports.sections.methods import methods
from burden.reports.sections.policies import per_qaly
from burden.reports.settings import setting, value_in_words
from burden.reports.words import MEASURE, about, counted, percent, sentences
from burden.results.record import Record

MOST_ROWS = 100


def _extent(values: pd.Series, currency: str) -> str:
    ends = (values.min(), values.max())
    return words.between(*(words.money(end, currency) if values.name.endswith("cost") else about(end) for end in ends))


def _findings(results: Record, last: pd.DataFrame, measures: list[str]) -> list[Topic]:
    manifest, year, currency = results.manifest, last.year.iloc[0], last.currency.iloc[0]
    runs = ngettext(
        "The grid runs {n} scenario for {people}. Its axes: {axes}.",
        "The grid runs {n} scenarios for {people}. Its axes: {axes}.",
        manifest["size"],
        people=phrases.covered(manifest),
        axes="; ".join(str(setting(axis)) for axis in manifest["axes"]),
    )
    totals = [counted(m, last[m].max(), _extent(last[m], currency)) for m in measures if m != "cost"]
    if "cost" in measures:
        totals.append(
            _("costs of {amount} ({prices})", amount=_extent(last.cost, currency), prices=words.prices(manifest))
        )
    gives = _("In {year} they give {totals}.", year=year, totals=words.joined(totals))
    shares = results.spread.set_index(["measure", "axis"]).share
    matters = [
        _(
            "{measure}: “{axis}” explains {share} of the variance between scenarios.",
            measure=_(MEASURE[m]),
            axis=setting(top),
            share=percent(shares[m, top]),
        )
        for m in ("fractures", "dalys")
        if (m, top := draw.ranked_axes(results, m)[0]) in shares
    ]
    said = {
        _("The grid"): runs,
        _("The range"): sentences(gives, words.discounting(manifest)),
        _("What matters most"): sentences(*matters),
    }
    if "dalys_averted" in last:
        averted = counted("dalys", last.dalys_averted.max(), _extent(last.dalys_averted, currency))
        said[_("Prevention")] = _(
            "These totals are without prevention, which would avert {averted} in {year}.", averted=averted, year=year
        )
    if "policy_summary" in results.stored:
        gains = results.policy_summary.groupby("policy", sort=False).fractures_averted
        most = (gains.max() - gains.min()).idxmax()
        averted = counted("fractures", gains.max()[most], _extent(gains.get_group(most), currency))
        said[_("The options")] = _(
            "These totals are without the options. Of those, “{option}” varies most: it averts {fractures}.",
            option=label("policy", most),
            fractures=averted,
        )
    said[_("How far to trust it")] = _("The range shows what the assumptions do. It is not a probability interval.")
    return [Topic(heading, text) for heading, text in said.items() if text]


def _prevention(results: Record) -> list[Block]:
    """What prevention averts over all years, for each mix of the axes that are about it."""
    totals, axes = results.totals, list(results.manifest["axes"])
    own, currency = [axis for axis in axes if axis.startswith(("prevention", "productivity"))], totals.currency.iloc[0]
    if not own or "dalys_averted" not in totals:
        return []
    columns = {"fractures_averted": _("Fractures averted"), "dalys_averted": _("DALYs averted")}
    columns |= {"net_cost": _("Net cost")} if totals.currency.nunique() == 1 and currency else {}
    sums = totals.groupby(axes, sort=False)[list(columns)].sum(min_count=1).reset_index()
    rows = [
        [
            *(value_in_words(axis, key, currency) for axis, key in zip(own, keys, strict=True)),
            *(_extent(mix[c], currency) for c in columns),
        ]
        for keys, mix in islice(sums.groupby(own, sort=False), MOST_ROWS)
    ]
    more = _("The first {number} rows are shown.", number=MOST_ROWS) * (len(rows) == MOST_ROWS)
    note = sentences(_("A range is over the other axes."), more, words.priced(results.manifest))
    header = [*(str(setting(axis)) for axis in own), *columns.values()]
    return [Table(_("What prevention averts and costs over all years."), header, rows, len(own), note=note)]


def policy_ranges(summary: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """Each policy's range over the grid."""
    currency, lines = summary.currency.iloc[0], []
    for policy, own in summary.groupby("policy", sort=False):
        ranked = own.assign(ratio=own.cost_per_qaly.fillna(float("inf"))).sort_values("ratio").iloc[[0, -1]]
        ratios = dict.fromkeys(map(per_qaly, ranked.discounted_net_cost, ranked.discounted_qalys_gained))
        extents = [_extent(own[column], currency) for column in ("fractures_averted", "discounted_qalys_gained")]
        lines.append([label("policy", policy), *extents, " / ".join(ratios)])
    return [_("Option"), _("Fractures averted"), _("QALYs gained"), _("{amount} per QALY", amount=currency)], lines


def _policies(results: Record) -> list[Block]:
    if "policy_summary" not in results.stored:
        return []
    axes, summary = list(results.manifest["axes"]), results.policy_summary
    counted_over = _(
        "Fractures are those up to {year}. Costs and QALYs are discounted, over the whole lives of those treated by "
        "then.",
        year=results.manifest["base"]["years"][1],
    )
    currency, note = summary.currency.iloc[0], sentences(counted_over, words.priced(results.manifest))
    lines = [
        [
            label("policy", row["policy"]),
            *(value_in_words(axis, row[axis], currency) for axis in axes),
            about(row["fractures_averted"]),
            about(row["discounted_qalys_gained"]),
            per_qaly(row["discounted_net_cost"], row["discounted_qalys_gained"]),
        ]
        for _policy, own in summary.groupby("policy", sort=False)
        for row in own.to_dict("records")[: MOST_ROWS * (own.discounted_net_cost.round(2).nunique() > 1)]
    ]
    header, extents = policy_ranges(summary)
    each = [header[0], *(str(setting(axis)) for axis in axes), *header[1:]]
    more = _("The first {number} rows are shown.", number=MOST_ROWS) * (len(lines) > MOST_ROWS)
    return [
        Table(_("Each option's range over the grid."), header, extents, note=note),
        Table(
            _("The options that the axes change."), each, lines[:MOST_ROWS], len(axes) + 1, note=sentences(more, note)
        ),
    ]


def _scenarios(results: Record, last: pd.DataFrame, measures: list[str]) -> Table:
    axes, year, currency = list(results.manifest["axes"]), last.year.iloc[0], last.currency.iloc[0]
    differences = last[[*axes, "year"]].merge(results.comparison, how="left").filter(like="dalys_difference")
    ranked = last.reset_index(drop=True).assign(**differences).sort_values("dalys", kind="stable")
    note = sentences(words.conditional(results.manifest), words.priced(results.manifest))
    if len(ranked) > MOST_ROWS:
        ranked = ranked.iloc[[*range(MOST_ROWS // 2), *range(-MOST_ROWS // 2, 0)]]
        note = sentences(_("The {number} lowest and the {number} highest are shown.", number=MOST_ROWS // 2), note)
    units = {m: words.unit(m, currency, last[m].max()) for m in measures}
    rows = [
        [
            *(value_in_words(axis, row[axis], currency) for axis in axes),
            *(about(row[m] / units[m][0]) for m in measures),
            words.span(row, "dalys_difference"),
        ]
        for row in ranked.to_dict("records")
    ]
    header = [
        *(str(setting(axis)) for axis in axes),
        *(name for _size, name in units.values()),
        _("DALYs against the base case"),
    ]
    return Table(
        _("The scenarios in {year}, from the fewest DALYs to the most.", year=year), header, rows, len(axes), note=note
    )


def report(results: Record) -> Report:
    manifest, last = results.manifest, draw.last_year(results)
    measures = ["fractures", "dalys"] + measures_of(results, "cost") * (last.currency.nunique() == 1)
    shares = results.spread.pivot(index="axis", columns="measure", values="share")
    explained = [m for m in measures if m in shares]
    spread = [
        [str(setting(axis)), *(percent(shares[m][axis], 1) for m in explained)]
        for axis in [*manifest["axes"], "interactions"]
        if explained
    ]
    heat = Picture(
        "heat_map",
        sentences(
            _("The figure shows DALYs over the axes that matter most, as the mean over any others."),
            _("A long axis is thinned.") * any(last[axis].nunique() > draw.MOST_COLUMNS for axis in manifest["axes"]),
        ),
        _("DALYs over the grid's main axes."),
        [draw.heat_map(results)],
    )
    caption = _(
        "The share of the variance between scenarios in {year} that each axis explains.", year=last.year.iloc[0]
    )
    scope = _("This describes the base case. Each scenario changes the grid's axes, and nothing else.")
    by_region = _("The totals are over all regions. The Parquet dataset has each region's rows.") * bool(
        manifest["covers"]["regions"]
    )
    sections = [
        Section(
            _("What matters most"),
            [heat, Table(caption, [_("Axis"), *(_(MEASURE[m]) for m in explained)], spread)] if explained else [],
        ),
        Section(_("Scenarios"), [by_region, _scenarios(results, last, measures)] if explained else []),
        Section(_("The options"), _policies(results)),
        Section(_("Prevention"), _prevention(results)),
        Section(_("Methods"), [scope, *methods(manifest)]),
    ]
    says = _("The figure shows the lowest, median and highest scenario in each year.")
    figure = Picture("dalys", says, _("DALYs over all scenarios."), [draw.grid_range(results)])
    if not explained and "policy_summary" in results.stored:  # the scenarios differ in their policies alone
        says = _("The figure shows the fractures that each option averts, with a dot for each scenario.")
        figure = Picture("policies", says, _("Each option's range over the grid."), [ranges(results.policy_summary)])
    extras: dict[str, Sequence[Chart]] = {m: [draw.grid_range(results, measure=m)] for m in measures}
    return completed(
        results, _("A grid of scenarios"), _findings(results, last, measures), figure, sections, extras=extras
    )
