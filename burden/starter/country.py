"""A complete study of any country, from its number of hip fractures or from tables of its own."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, cast

import pandas as pd

from burden.starter import patterns
from burden.study import bundled
from burden.study.documents import as_toml
from burden.study.sites import MAJOR
from projections import labels, un
from projections.messages import InputError, Notices, Problems, listing, multiple, spans
from projections.population import OBSERVED, match_variant
from projections.reading import read_bytes, read_table
from projections.reading.options import Kind, ReadOptions
from projections.tables import Table

STUDY_END, TABLES_END = 2040, 2050
OLD_COUNT = 15  # years
USUAL_LEVELS, POSSIBLE_LEVELS = (0.1, 2.5), (0.002, 10)  # over the usual pattern's own; Denmark's is about 2.2
RATIO_SPREAD = 1.3  # our 95% interval on a borrowed mortality ratio, as a factor to each side
WHERE_COUNTS_ARE = (
    "Look in the national hospital discharge statistics (ICD-10 S72.0-S72.2, age 50 and over), a hip fracture "
    "registry or audit, the International Osteoporosis Foundation's regional audits (SCOPE 2021 for Europe), or the "
    "paper behind the country's FRAX model."
)


@dataclass(frozen=True)
class Request:
    """What the user knows. `files` are their own tables, by kind."""

    hip_fractures: float | None = None
    year: int | None = None
    files: Mapping[str, Path] = field(default_factory=dict)
    hip_cost: float | None = None
    income: float | None = None
    currency: str | None = None
    price_year: int | None = None


def files_for(name: str, request: Request, notices: Notices) -> dict[str, bytes]:
    """The study and its tables, by their paths within its folder."""
    problems, own = Problems(), {}
    with problems.collect():
        country = un.find(name)
    for kind, path in request.files.items():
        with problems.collect():
            own[kind] = _read(path, kind)
    problems.found += _lacking(request)
    problems.raise_any()
    year = request.year or _year_of_rates(own["incidence"])
    if request.hip_fractures:
        _check_level(request.hip_fractures, year, country, notices)
    if "population" in own:
        _check_size(own["population"], country, notices)
    if date.today().year - year > OLD_COUNT:
        notices.warn(f"the base case holds the rates of {year} constant, and rates can change by a third in 20 years")
    names = {kind: f"{kind}.csv" for kind in ("population", "mortality")}
    names |= {kind: kind + path.suffix for kind, path in request.files.items()}
    tables = _our_tables(country, year, request)
    files = {path: table.to_csv(index=False, lineterminator="\n").encode() for path, table in tables.items()}
    files |= {names[kind]: read_bytes(path) for kind, path in request.files.items()}
    facts = {"country": country, "year": year, "files": names, "request": request}
    facts |= _population(own.get("population"), year) | _rates(own.get("incidence"), year, country, notices)
    return {"study.toml": _study(facts).encode()} | files


def _read(path: Path, kind: str) -> Table:
    try:
        return read_table(path, cast(Kind, kind), ReadOptions(), Notices(quiet=True), str(path))
    except InputError as error:
        if not path.is_file():
            raise
        cure = f"Reading options belong to `burden read {path} --as {kind} --out tidy.csv`; give --{kind} its output."
        raise InputError(*error.problems, cure) from None


def _lacking(request: Request) -> list[str]:
    problems, today = [], date.today().year
    if request.hip_fractures is None and "incidence" not in request.files:
        problems.append(
            "a study needs the country's own level, as hip fracture rates differ tenfold between countries. Give a "
            f"year's count with --hip-fractures N --in YEAR, or rates with --incidence FILE. {WHERE_COUNTS_ARE}"
        )
    if request.hip_fractures is not None and request.year is None:
        problems.append("--hip-fractures needs the year of the count, as in --in 2019.")
    for flag, year in {"--in": request.year, "--price-year": request.price_year}.items():
        if year is not None and not un.YEARS[0] <= year <= today:
            problems.append(f"{flag} {year}: give a year from {un.YEARS[0]} to {today}.")
    amounts = {"--hip-fractures": request.hip_fractures, "--hip-cost": request.hip_cost, "--income": request.income}
    for flag, amount in amounts.items():
        if amount is not None and not 0 < amount < math.inf:
            problems.append(f"{flag} {amount:g}: give a number above 0.")
    money = request.hip_cost is not None or request.income is not None
    if money and (not request.currency or request.price_year is None):
        problems.append(
            "an amount needs its currency and the year of its prices, as in --currency SEK --price-year 2023."
        )
    if not money and (request.currency or request.price_year):
        problems.append("--currency and --price-year describe an amount. Give --hip-cost or --income too.")
    if request.currency and not (request.currency.isprintable() and len(request.currency) <= 20):
        problems.append("--currency: give a short name, such as SEK.")
    return problems


def _year_of_rates(rates: Table) -> int:
    if not (years := rates.labels("year")):
        raise InputError(f"{rates.name}: it names no year. Give the year that its rates hold for, as in --in 2019.")
    return int(years[-1])


def _check_level(count: float, year: int, country: un.Country, notices: Notices) -> None:
    level = count / patterns.fractures(patterns.USUAL, un.population(country.code, range(year, year + 1)))
    text = (
        f"{count:,.10g} hip fractures in {year} would give {country.name} {multiple(level)} the rates of the United "
        "States. Check that the count is of hips alone, in one year, in the whole country"
    )
    if not POSSIBLE_LEVELS[0] <= level <= POSSIBLE_LEVELS[1]:
        raise InputError(f"{text}.")
    if not USUAL_LEVELS[0] <= level <= USUAL_LEVELS[1]:
        notices.warn(text)


def _check_size(own: Table, country: un.Country, notices: Notices) -> None:
    frame = own.frame[(own.frame.age_start >= patterns.FIRST_AGE) & (own.frame.sex != "total")]
    if frame.empty or "year" not in frame:
        return
    frame = frame[(frame.year == frame.year.min()) & ~frame.get("aggregate", pd.Series(False, frame.index))]
    ours = (frame.groupby("variant") if "variant" in frame else frame).population.sum().max()
    year = int(frame.year.iloc[0])
    theirs = un.people_in(country.code, year)[:, [band.start >= patterns.FIRST_AGE for band in un.BANDS]].sum()
    if not 0.8 < ours / theirs < 1.25:
        notices.warn(
            f"{own.name}: it has {ours:,.0f} people of {patterns.FIRST_AGE} and over in {year}, where the UN has "
            f"{theirs:,.0f} in {country.name}. Check its units, and that the count or rates are of the same people"
        )


def _our_tables(country: un.Country, year: int, request: Request) -> dict[str, pd.DataFrame]:
    years, tables = range(year, TABLES_END + 1), {}
    variants_from = None if "population" in request.files else max(year, un.LAST_ESTIMATE)
    if "population" not in request.files:
        people = un.population(country.code, years, variants_from=variants_from)
        tables["population.csv"] = patterns.adults(people).round({"population": 0})
    if "mortality" not in request.files:
        rates = un.death_rates(country.code, years, variants_from=variants_from)
        tables["mortality.csv"] = patterns.adults(rates).round({"rate": 7})
    if "incidence" not in request.files:
        tables |= {f"patterns/{name}.csv": patterns.table(name).round(7) for name in bundled.reference("patterns")}
    if request.hip_fractures:
        count = {"year": year, "site": "hip", "age": f"{patterns.FIRST_AGE}+", "cases": f"{request.hip_fractures:.10g}"}
        tables["observed.csv"] = pd.DataFrame([count])
    return tables


def _population(own: Table | None, year: int) -> dict[str, Any]:
    """The years and variants that the population allows."""
    first, last, variants, counted_on = year, STUDY_END, list(un.FASTER_FALL), None
    if own is not None:
        years, counted_on = own.labels("year"), own.reference_date
        if years:
            first = max(first, years[0] + (counted_on == "31 December"))
            last = min(last, years[-1] - (counted_on == "1 January"))
        if not years or last <= first:
            raise InputError(
                f"{own.name}: a forecast needs the population of years after {year}, but it has "
                f"{spans(years) or 'no year'}. Give a projection, or leave --population out to use the UN's."
            )
        variants = [name for name in own.labels("variant") if name != OBSERVED]
    named = {wanted: match_variant(wanted, variants) for wanted in ("medium", "low", "high")}
    if own is not None and len(variants) > 1 and not named["medium"]:
        raise InputError(
            f"{own.name}: none of its variants ({listing(variants)}) is the medium one. Name it with `burden read "
            f'{own.name} --variant "medium={variants[0]}" --out tidy.csv`, and give --population its output.'
        )
    trends = {"base": "constant", "falling": "falling", "rising": "rising"}
    scenarios = {name: {"trend": trend} for name, trend in trends.items()}
    if named["medium"]:
        scenarios = {name: {"population": "medium"} | changes for name, changes in scenarios.items()}
    if named["low"] and named["high"]:
        scenarios |= {f"{name}-population": {"population": name, "trend": "constant"} for name in ("low", "high")}
    present = min(max(date.today().year, first), last - 1)
    return {"years": [first, last], "present": present, "reference_date": counted_on, "scenarios": scenarios}


def _rates(own: Table | None, year: int, country: un.Country, notices: Notices) -> dict[str, Any]:
    """The pattern to borrow; or the year, ages and sites of the user's own rates."""
    if own is None:
        return {"pattern": patterns.for_country(country.code), "rates_year": year, "first_age": patterns.FIRST_AGE}
    sites, years = own.labels("site"), own.labels("year")
    if sites and "hip" not in map(labels.site_of, sites):
        raise InputError(f"{own.name}: it has rates for {listing(sites)}, but none for the hip. Add them.")
    major = [site for site in sites if labels.site_of(site) in ("hip", *MAJOR)]
    if others := [site for site in sites if site not in major]:
        notices.warn(f"{own.name}: {listing(others)} is left out, as we have no deaths, weights or costs for it")
    return {
        "rates_year": min(years, key=lambda each: abs(each - year), default=year),
        "first_age": max(patterns.FIRST_AGE, own.bands[0].start),
        "kept_sites": major if others else [],
        "measured": [site for site in MAJOR if site in map(labels.site_of, sites)],
    }


def _hip_mortality() -> dict[str, Any]:
    """The bundled Norwegian study's ratios, with a wider interval."""
    ratios = tomllib.loads(bundled.studies()["norway"].read_text(encoding="utf-8"))["deaths"]["ratio"]
    for sex in un.SEXES:
        for number in ratios[sex].values():
            number["ci"] = [round(number["value"] * factor, 2) for factor in (1 / RATIO_SPREAD, RATIO_SPREAD)]
    return dict(ratios)


def _toml(value: Any) -> str:
    """As `as_toml`, without the quotes that a plain key does not need."""
    if not isinstance(value, dict):
        return as_toml(int(value) if isinstance(value, float) and value.is_integer() and value < 1e15 else value)
    pairs = [f"{key if key.isidentifier() else as_toml(key)} = {_toml(part)}" for key, part in value.items()]
    return "{ " + ", ".join(pairs) + " }"


def _study(facts: dict[str, Any]) -> str:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("burden.starter"), trim_blocks=True, keep_trailing_newline=True
    )
    templates.filters["toml"] = _toml
    references = {name: bundled.reference(name) for name in ("patterns", "sites", "productivity")}
    return templates.get_template("country.toml.jinja").render(
        facts | references, un=un, hip_mortality=_hip_mortality(), tables_end=TABLES_END
    )
