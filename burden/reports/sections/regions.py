"""The burden report's section on regions."""

from dataclasses import replace

from burden.reports import words
from burden.reports.content import Block, Picture, Table
from burden.reports.drawing import forecast as draw
from burden.reports.language import _, ngettext
from burden.reports.names import label
from burden.reports.rows import base_rows, of_scenario, present
from burden.reports.words import about, span
from burden.results.record import Record

IN_THE_TEXT = 25  # with more regions, their table is an annex
RATE = "fractures_standardised"


def finding(results: Record) -> str:
    rows = base_rows(results, "regions")
    if rows is None or RATE not in rows or (now := rows[rows.year == present(results)].dropna(subset=RATE)).empty:
        return ""
    low, high = now.loc[now[RATE].idxmin()], now.loc[now[RATE].idxmax()]
    if about(low[RATE]) == about(high[RATE]):
        return _("Every region has the same standardised rate, so the counts differ through the population alone.")
    extent = ngettext(
        "Across the {n} region, standardised fractures per 100,000 in {year} range from {low} in {lowest} to {high} in "
        "{highest}.",
        "Across the {n} regions, standardised fractures per 100,000 in {year} range from {low} in {lowest} to {high} "
        "in {highest}.",
        len(now),
        year=low.year,
        low=about(low[RATE]),
        lowest=label("region", low.region),
        high=about(high[RATE]),
        highest=label("region", high.region),
    )
    return words.sentences(extent, _("The order of small regions is uncertain."))


def section(results: Record) -> tuple[list[Block], list[Block]]:
    """The section, and its annex."""
    if (rows := base_rows(results, "regions")) is None:
        return [], []
    manifest, year, end = results.manifest, present(results), rows.year.max()
    now = rows[rows.year == year].sort_values("fractures", ascending=False, kind="stable")
    last = rows[rows.year == end].set_index("region").loc[now.region]
    size, cost = words.unit("cost", manifest["currency"], min(last.cost.median(), 1e6))
    pairs = list(zip(now.to_dict("records"), last.to_dict("records"), strict=True))
    columns = {
        _("Region"): [label("region", region) for region in now.region],
        _("{measure} in {year}", measure=_("Fractures"), year=year): [span(row, "fractures") for row, _later in pairs],
    }
    if RATE in rows:
        columns[_("Standardised rate in {year}", year=year)] = [span(row, RATE) for row, _later in pairs]
    if end > year:
        columns[_("{measure} in {year}", measure=_("Fractures"), year=end)] = [
            span(row, "fractures") for _now, row in pairs
        ]
        columns[_("Change")] = [words.change(row["fractures"], later["fractures"]) for row, later in pairs]
    columns[_("{measure} in {year}", measure=_("DALYs"), year=end)] = [about(value) for value in last.dalys]
    if manifest["currency"]:
        columns[_("{measure} in {year}", measure=cost, year=end)] = [about(value / size) for value in last.cost]
    note = words.sentences(
        _("Rates are per 100,000 people of the study's ages.") * (RATE in rows),
        words.conditional(manifest),
        words.priced(manifest),
    )
    caption, lines = _("Every region, base case."), list(zip(*columns.values(), strict=True))
    table = Table(caption, list(columns), lines, note=note, search=_("Find a region"))
    most = label("region", last.fractures.idxmax())
    says = _(
        "The figure shows the regions with most fractures. In {year}, {region} has the most.", year=end, region=most
    )
    blocks: list[Block] = [
        Picture("regions", says, _("The regions with most fractures, base case."), [draw.regions(results)])
    ]
    if RATE in rows and now[RATE].notna().any():
        rates = of_scenario(results, "rates")
        national = rates[(rates.sex == rates.sex.iloc[-1]) & (rates.year == year)][RATE].sum()
        says = _(
            "Counts mostly follow a region's size and age. The figure shows standardised rates, which take both away. "
            "Where intervals overlap, the order may be chance."
        )
        if about(now[RATE].min()) == about(now[RATE].max()):
            blocks.append(finding(results))
        else:
            caption = _("The ten highest and ten lowest rates.") if len(now) > 20 else _("Each region's rate.")
            blocks.append(Picture("regional_rates", says, caption, [draw.regional_rates(now, national)]))
    if len(now) > IN_THE_TEXT:
        by_name = replace(table, rows=sorted(lines, key=lambda line: line[0].casefold()), note="")
        return [*blocks, _("The annex lists every region by name.")], [note, by_name]
    return [*blocks, table], []
