"""The first page of a burden report. Each finding is made from the results, so that it stays true."""

import pandas as pd

from burden.reports import words
from burden.reports.content import Picture, Topic
from burden.reports.drawing import forecast as draw
from burden.reports.language import _, ngettext
from burden.reports.rows import base_rows, now_and_last, of_scenario, outlook_of, rows_of
from burden.reports.sections import phrases, policies, prevention, regions, trust
from burden.reports.words import about, between, counted, sentences
from burden.results.record import Record


def findings(results: Record) -> list[Topic]:
    now, last = now_and_last(results)
    said = {
        _("The outlook"): _outlook(results),
        _("The burden now"): _now(results, now),
        _("What is counted"): _counted(results),
        _("If the trend holds") if "outlook" in results.stored else _("The forecast"): _base_case(results, now, last),
        _("Scenarios"): _scenarios(results, last),
        _("Discounting"): words.discounting(results.manifest),
        _("What drives it"): _drivers(results),
        _("Regions"): regions.finding(results),
        _("The best options"): policies.finding(results),
        _("Doubts about the options"): policies.doubts(results),
        _("Prevention"): prevention.finding(results),
        _("How far to trust it"): trust.finding(results),
    }
    return [Topic(heading, text) for heading, text in said.items() if text]


def figure(results: Record) -> Picture:
    summary = of_scenario(results, "summary")
    years = {"first": summary.year.iloc[0], "last": summary.year.iloc[-1]}
    says = _("The figure shows yearly fractures in the base case, and how far other assumptions move them.")
    if outlook_of(results, "fractures") is not None:
        says = _("The figure shows where the yearly number of fractures is likely to lie.")
    caption = _("Fractures a year, {first}–{last}.", **years) if len(summary) > 1 else _("Fractures a year.")
    return Picture("fan", says, caption, [draw.fan(results, measure="fractures")])


def _outlook(results: Record) -> str:
    if (outlook := outlook_of(results, "fractures")) is None:
        return ""
    row = outlook.iloc[-1]
    return _(
        "Expect about {fractures} in {year}. The 80% interval is {likely}, and the 95% interval {possible}.",
        fractures=phrases.fractures(results.manifest, row["median"]),
        year=row.year,
        likely=between(about(row.low_80), about(row.high_80)),
        possible=between(about(row.low_95), about(row.high_95)),
    )


def _now(results: Record, now: pd.Series) -> str:
    manifest = results.manifest
    fields = {
        "year": now.year,
        "people": phrases.covered(manifest),
        "fractures": phrases.fractures(manifest, now.fractures),
    }
    count = _("In {year}, {people} have an estimated {fractures}.", **fields)
    if set(manifest["covers"]["sites"]) > {"hip"}:
        hip = about(rows_of(results, "burden", scenario=now.scenario, year=now.year, site="hip").fractures.sum())
        count = _("In {year}, {people} have an estimated {fractures}, {hip} of them of the hip.", **fields, hip=hip)
    harm = [counted("deaths", now.deaths)] * bool(now.deaths)
    harm.append(_("{number} lost healthy years (DALYs)", number=about(now.dalys)))
    if not now.currency:
        return sentences(count, _("They cause {harm}.", harm=words.joined(harm)))
    cost = {"amount": words.money(now.cost, now.currency), "prices": words.prices(manifest)}
    return sentences(count, _("They cause {harm}, and cost {amount} ({prices}).", harm=words.joined(harm), **cost))


def _counted(results: Record) -> str:
    if results.manifest["covers"]["sites"] == ["hip"]:
        return ""
    sites = _("Fractures of the {sites}.", sites=phrases.sites(results.manifest))
    return sentences(sites, phrases.about_half(results.manifest))


def _base_case(results: Record, now: pd.Series, last: pd.Series) -> str:
    if last.year == now.year:
        return ""
    totals = [f"{counted(m, last[m])} ({words.change(now[m], last[m])})" for m in ("fractures", "dalys")]
    if last.currency:
        cost = {"amount": words.money(last.cost, last.currency), "change": words.change(now.cost, last.cost)}
        totals.append(_("costs of {amount} ({change})", **cost))
    later = _(
        "In {year} that gives {totals}, compared with {now}.", now=now.year, year=last.year, totals=words.joined(totals)
    )
    return sentences(phrases.trend_in_numbers(results), later)


def _scenarios(results: Record, last: pd.Series) -> str:
    rows = rows_of(results, "summary", year=last.year)
    ranges = [
        counted(m, rows[m].max(), between(about(rows[m].min()), about(rows[m].max())))
        for m in ("fractures", "dalys")
        if about(rows[m].min()) != about(rows[m].max())
    ]
    if not ranges:
        return ""
    said = ngettext(
        "The {n} scenario gives {ranges} in {year}.",
        "The {n} scenarios give {ranges} in {year}.",
        len(rows),
        ranges=words.joined(ranges),
        year=last.year,
    )
    cells = rows_of(results, "burden", year=last.year)
    scope = cells.assign(age_end=cells.age_end.fillna(999)).groupby("scenario")
    scope = scope.agg({"age_start": "min", "age_end": "max", "sex": "nunique", "site": "nunique"})
    if "regions" in results.stored:
        scope["regions"] = rows_of(results, "regions", year=last.year).groupby("scenario").size()
    return sentences(said, _("They do not all cover the same people or sites.") * (len(scope.drop_duplicates()) > 1))


def _drivers(results: Record) -> str:
    summary, needed = of_scenario(results, "summary"), base_rows(results, "break_even")
    if needed is None:
        return ""
    row = of_scenario(results, "decomposition").query("measure == 'fractures'").iloc[-1]
    phrased = {
        "ageing": lambda n, up: _("ageing adds {n}", n=n) if up else _("a younger population takes away {n}", n=n),
        "growth": lambda n, up: (
            _("population growth adds {n}", n=n) if up else _("a smaller population takes away {n}", n=n)
        ),
        "rates": lambda n, up: _("rising rates add {n}", n=n) if up else _("falling rates take away {n}", n=n),
    }
    drivers = [name for name in phrased if abs(row[name]) > 0.0005 * summary.fractures.iloc[0]]
    if not drivers:
        return _("Neither the population nor the rates change enough to move the number of fractures.")
    parts = [
        phrased[name](about(abs(row[name])), row[name] > 0)
        for name in sorted(drivers, key=lambda name: -abs(row[name]))
    ]
    first, fall = summary.year.iloc[0], -needed.query("measure == 'fractures'").yearly_change.iloc[-1]
    text = _(
        "Yearly fractures go from {before} in {first} to {after} in {last}: {drivers}.",
        before=about(summary.fractures.iloc[0]),
        after=about(summary.fractures.iloc[-1]),
        first=first,
        last=row.year,
        drivers=words.joined(parts),
    )
    held = _(
        "To stay at the level of {first}, rates would have to fall by {share} a year.",
        first=first,
        share=words.percent(fall, 1),
    )
    return sentences(text, held * bool(fall >= 0.0005))
