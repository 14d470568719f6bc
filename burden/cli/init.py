"""`burden init`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import burden


def _option(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel="For any country")


def init(
    folder: Annotated[Path, Argument(metavar="DIR")],
    source: Annotated[
        str | None,
        Option("--from", metavar="NAME", help="Copy a bundled study or cohort model. By default norepos."),
    ] = None,
    country: Annotated[str | None, _option("CODE", "Its ISO code or name, such as SWE or Sweden.", "--country")] = None,
    hip_fractures: Annotated[int | None, _option("N", "Its hip fractures in a year, at age 50 and over.")] = None,
    year: Annotated[int | None, _option("YEAR", "The year of that count.", "--in")] = None,
    population: Annotated[Path | None, _option("FILE", "Your own projection, in place of the UN's.")] = None,
    incidence: Annotated[Path | None, _option("FILE", "Your own fracture rates, in place of a pattern.")] = None,
    mortality: Annotated[Path | None, _option("FILE", "Your own death rates, in place of the UN's.")] = None,
    hip_cost: Annotated[float | None, _option("AMOUNT", "What one hip fracture costs.")] = None,
    income: Annotated[float | None, _option("AMOUNT", "A worker's gross yearly income, for productivity.")] = None,
    currency: Annotated[str | None, _option("NAME", "The currency of those amounts.")] = None,
    price_year: Annotated[int | None, _option("YEAR", "The year of their prices.")] = None,
) -> None:
    """Write a commented study and its tables: for any country, or as a copy of a bundled one."""
    path = burden.init(
        folder,
        source,
        country=country,
        hip_fractures=hip_fractures,
        year=year,
        population=population,
        incidence=incidence,
        mortality=mortality,
        hip_cost=hip_cost,
        income=income,
        currency=currency,
        price_year=price_year,
    )
    command = f"burden {'run' if path.name == 'study.toml' else 'cohort'} {shlex.quote(str(path))}"
    print(f"Wrote {path}. {'Next' if country else 'Edit it, then'}: {command}")
