"""The burden now, the forecast, its scenarios and its drivers."""

import pandas as pd

from burden.reports import words
from burden.reports.content import Block, Heading, Picture, Table
from burden.reports.drawing import forecast as draw
from burden.reports.language import _
from burden.reports.names import label, named
from burden.reports.rows import banded, every_fifth, measures_of, of_scenario, outlook_of, present, rows_of
from burden.reports.sections import phrases
from burden.reports.settings import setting, value_in_words
from burden.reports.words import MEASURE, about, conditional, priced, sentences, span
from burden.results.record import Record
from burden.study.documents import leaves


def _money_note(results: Record) -> str:
    return sentences(priced(results.manifest), words.discounting(results.manifest))


def now(results: Record) -> list[Block]:
    year, rows = present(results), of_scenario(results, "burden")
    rows, measures = rows[rows.year == year], measures_of(results, *MEASURE)
    rows = rows.assign(population=rows.population.where(rows.site == rows.site.iloc[0], 0))  # each person once
    size, cost = words.unit("cost", rows.currency.iloc[0], min(rows.cost.sum() / 20, 1e6))

    def line(sums: pd.Series) -> list[str]:
        return [words.fixed(sums[m] / size, int(size > 1)) if m == "cost" else words.whole(sums[m]) for m in measures]

    table, totals = [], []
    for sex, own in rows.groupby("sex"):
        by_age = own.groupby(banded(own, 23), observed=True)[measures].sum()
        table += [[label("sex", sex), ages, *line(sums)] for ages, sums in by_age.iterrows()]
        totals.append(len(table))
        table.append([label("sex", sex), _("All"), *line(by_age.sum())])
    if rows.sex.nunique() > 1:
        totals.append(len(table))
        table.append([_("Total"), _("All"), *line(rows[measures].sum())])
    header = [cost if measure == "cost" else _(MEASURE[measure]) for measure in measures]
    caption = _("The burden by sex and age in {year}, base case.", year=year)
    blocks: list[Block] = [
        _(
            "A DALY is one healthy year lost. It is the sum of years of life lost to early death (YLL) and years lived "
            "with disability (YLD), and counts in the year of the fracture."
        ),
        Table(caption, [_("Sex"), _("Age"), *header], table, 2, totals, _money_note(results)),
    ]
    if rows.site.nunique() == 1:
        return blocks
    imputed = results.manifest["base"].get("impute", {}).get("sites", [])
    note = sentences(_("* Not counted, but imputed from the hip's rates.") * bool(imputed), _money_note(results))
    by_site = rows.groupby("site", sort=False)[measures].sum()
    lines = [
        [label("site", site) + "\u00a0*" * (site in imputed), *line(sums)[1:]] for site, sums in by_site.iterrows()
    ]
    lines.append([_("Total"), *line(by_site.sum())[1:]])
    worst = by_site.dalys.idxmax()
    says = _(
        "The figure shows each site's share of the burden. The largest share of DALYs is at the {site}: {dalys}, from "
        "{fractures} of the fractures.",
        site=named("site", worst),
        dalys=words.percent(by_site.dalys[worst] / (by_site.dalys.sum() or 1)),
        fractures=words.percent(by_site.fractures[worst] / (by_site.fractures.sum() or 1)),
    )
    half = phrases.about_half(results.manifest)
    chart = draw.by_site(results, year, measures_of(results, "fractures", "deaths", "dalys", "cost"))
    caption = _("The burden by fracture site in {year}, base case.", year=year)
    return [
        *blocks,
        Heading(_("By fracture site")),
        sentences(half, _("That share is from Svedbom et al. 2013.") * bool(half)),
        Picture("sites", says, _("The sites' shares of the burden."), [chart]),
        Table(caption, [_("Site"), *header[1:]], lines, 1, [len(lines) - 1], note),
    ]


def outlook(results: Record) -> list[Block]:
    measures = [
        m for m in measures_of(results, "fractures", "deaths", "dalys", "cost") if outlook_of(results, m) is not None
    ]
    rows = []
    for measure in measures:
        own = rows_of(results, "outlook", measure=measure)
        if not own.high_95.any():
            continue
        size, name = words.unit(measure, results.manifest["currency"], own["median"].max())
        shown = every_fifth(own[own.year >= present(results)])
        for place, row in enumerate(shown.itertuples()):
            ends = [(row.low_80, row.high_80), (row.low_95, row.high_95)]
            intervals = [words.interval(about(low / size), about(high / size)) for low, high in ends]
            rows.append([name * (place == 0), str(row.year), about(row.median / size), *intervals])
    if not rows:
        return []
    median = _("The median is the middle of the draws, and so differs a little from the base case.")
    header = ["", _("Year"), _("Median"), _("80% interval"), _("95% interval")]
    return [
        _(
            "The outlook says what is likely to be observed. It allows for a trend that may be wrong, for good and "
            "bad years, and for uncertain inputs. The outcome should lie within the 80% interval four times in five. "
            "Quote these intervals as the uncertainty of the forecast: all others in this report are conditional on "
            "one trend and one population."
        ),
        Table(_("The outlook, with no new measures."), header, rows, 2, note=sentences(median, _money_note(results))),
    ]


def forecast(results: Record) -> list[Block]:
    summary, measures = of_scenario(results, "summary"), measures_of(results, "fractures", "deaths", "dalys", "cost")
    first, last, rates = summary.iloc[0], summary.iloc[-1], of_scenario(results, "rates")
    units = {m: words.unit(m, first.currency, summary[m].max()) for m in measures}
    standardised = rates[rates.sex == rates.sex.iloc[-1]].groupby("year").fractures_standardised.sum()
    rows = [
        [str(row.year), *(span(row, m, units[m][0]) for m in measures), about(standardised[row.year])]
        for _place, row in every_fifth(summary, present(results)).iterrows()
    ]
    header = [_("Year"), *(name for _size, name in units.values()), _("Standardised fractures per 100,000")]
    years = {"first": first.year, "last": last.year}
    grown = _(
        "The figure shows the population by sex and age. It goes from {before} in {first} to {after} in {last}.",
        before=about(first.population),
        after=about(last.population),
        **years,
    )
    cells = of_scenario(results, "burden")
    by_age = cells.groupby([banded(cells, 12), "year"], observed=True).dalys.sum().unstack()
    growth = by_age[last.year] - by_age[first.year]
    by_age_only = _("The rate is for the study's ages, and is standardised for age but not for sex.")
    ages = _("The figure shows DALYs by age. They change most at ages {ages}.", ages=growth.abs().idxmax())
    return [
        phrases.trend_in_numbers(results),
        Table(
            _("The base case over time."),
            header,
            rows,
            note=sentences(conditional(results.manifest), by_age_only, _money_note(results)),
        ),
        Picture("pyramid", grown, _("The population behind the forecast."), [draw.pyramid(results)]),
        Picture("dalys_by_age", ages, _("DALYs by age, base case."), [draw.by_age(results)]),
    ]


def _assumes(results: Record, scenario: str) -> str:
    changes, currency = results.manifest["scenario_changes"][scenario], results.manifest["currency"]
    values: dict[str, list[str]] = {}
    for key, value in leaves(changes):
        whole, _dot, end = key.rpartition(".")
        if end.isdigit() and int(end) < 10:  # an item of a list
            values.setdefault(whole, []).append(words.exact(value) if isinstance(value, float) else str(value))
        elif end != "source" and not {"dist", "ci", "sd"} & {end}:
            key = whole if end in ("value", "file") else key
            values[key] = [value_in_words(key, value, currency)]
    said = [f"{setting(key)}: {'–'.join(parts)}" for key, parts in values.items() if not key.endswith(".ci")]
    return ". ".join(said) or _("As the study")


def scenarios(results: Record) -> list[Block]:
    manifest, measures = results.manifest, measures_of(results, "fractures", "dalys", "cost")
    last = results.summary.groupby("scenario", sort=False).tail(1)
    if len(last) == 1:
        return []
    base, mixed = last.iloc[0], last.currency.nunique() > 1
    units = {m: words.unit(m, manifest["currency"], last[m].max()) for m in measures}
    differences = results.comparison.groupby("scenario", sort=False).tail(1).set_index("scenario")
    rows = []
    for _place, row in last.iterrows():
        compared = row.scenario != base.scenario and differences.year.get(row.scenario) == row.year
        values = [
            words.money(row[m], row.currency) if mixed and m == "cost" else span(row, m, units[m][0]) for m in measures
        ]
        name = label("scenario", row.scenario) + (f" ({row.year})" if row.year != base.year else "")
        rows.append([name, *values, span(differences.loc[row.scenario], "dalys_difference") if compared else "–"])
    names = [_("Cost") if mixed and m == "cost" else units[m][1] for m in measures]
    assumed = [[label("scenario", name), _assumes(results, name)] for name in last.scenario]
    says = _(
        "The figure shows DALYs in each scenario. In {year} they are lowest under “{lowest}” and highest under "
        "“{highest}”.",
        year=base.year,
        lowest=label("scenario", last.scenario[last.dalys.idxmin()]),
        highest=label("scenario", last.scenario[last.dalys.idxmax()]),
    )
    chart = draw.scenarios(results)
    fewer = _("A scenario that repeats another is not drawn, nor any past the twelfth.") * (
        len(chart.marks) < len(last)
    )
    return [
        _("A scenario answers “what if”, and has no probability. The first is the base case."),
        Table(_("What each scenario assumes."), [_("Scenario"), _("Assumes")], assumed, 2),
        Picture("dalys", says, sentences(_("DALYs by scenario."), fewer), [chart]),
        Table(
            _("Each scenario in {year}.", year=base.year),
            [_("Scenario"), *names, _("DALYs against the base case")],
            rows,
            note=sentences(conditional(manifest), _money_note(results)),
        ),
    ]


def drivers(results: Record) -> list[Block]:
    parts, needed = of_scenario(results, "decomposition"), of_scenario(results, "break_even")
    parts, needed = (table[table.year == parts.year.max()].set_index("measure") for table in (parts, needed))
    start, measures = of_scenario(results, "summary").iloc[0], measures_of(results, "fractures", "dalys", "cost")
    units = {m: words.unit(m, start.currency, start[m]) for m in measures}

    def effect(measure: str, driver: str) -> str:
        value = parts[driver][measure]
        return about(value / units[measure][0] * (abs(value) > 1e-9 * start[measure]), signed=True)

    rows = [[_(name), *(effect(m, driver) for m in measures)] for driver, name in draw.DRIVERS.items()]
    rows = rows if set(rows[-1][1:]) != {"0"} else rows[:-1]
    rows.append([_("Total"), *(effect(m, "change") for m in measures)])
    rows.append(
        [
            _("Yearly change in rates that would leave no change"),
            *(words.percent(needed.yearly_change[m], 2, True) for m in measures),
        ]
    )
    years = {"first": start.year, "last": parts.year.iloc[0]}
    says = _(
        "The figure splits the change in yearly fractures among its causes. Population size is the number of people of "
        "the study's ages, and ageing is the change in how they are spread over ages and sexes."
    )
    each = sentences(
        _("The burden per fracture changes with background mortality and life expectancy."),
        _("Its cost also changes with prices and discounting.") * ("cost" in measures),
    )
    return [
        Picture(
            "drivers",
            says,
            _("Fractures from {first} to {last}, base case.", **years),
            [draw.waterfall(results, measure="fractures")],
        ),
        Table(
            _("The change from {first} to {last}, base case.", **years),
            [_("Cause"), *(name for _size, name in units.values())],
            rows,
            totals=[len(rows) - 2],
            note=sentences(each * (len(rows) > 5), _money_note(results)),
        ),
    ]
