"""`burden read`."""

import logging
import sys
from typing import Annotated

from typer import Argument, Option

import burden
from burden.cli.flags import (
    Sex,
    Where,
    given,
    lists_of,
    pairs_of,
)
from projections.messages import log


def read(
    files: Annotated[list[str], Argument(metavar="FILE...", help="One table's files, or a pattern for them.")],
    kind: Annotated[
        str, Option("--as", metavar="KIND", help="population, incidence, mortality, life-table or counts.")
    ] = "population",
    where: Where = None,
    sex: Sex = None,
    drop: Annotated[list[str] | None, Option(metavar="COLUMN=VALUE", help="Leave out these rows.")] = None,
    label: Annotated[
        list[str] | None, Option(metavar="LABEL=MEANING", help="What a label means, as in Muži=male.")
    ] = None,
    sheet: Annotated[
        list[str] | None, Option(help="A workbook's sheet or an archive's file, by name or number. May be repeated.")
    ] = None,
    population: Annotated[
        list[str] | None, Option(metavar="FILE", help="A population that gives counts their person-years.")
    ] = None,
    suppressed: Annotated[float | None, Option(help="The count to take for <5, * and the like.")] = None,
    unknown: Annotated[str | None, Option(help="Counts of unknown age, sex or region: share or omit.")] = None,
    column: Annotated[
        list[str] | None, Option(metavar="ROLE=HEADING", help="What a column holds, as in age=Alder.")
    ] = None,
    header: Annotated[
        list[int] | None, Option(metavar="LINE", help="The header's line. Repeat it for the first and last.")
    ] = None,
    sum_: Annotated[list[str] | None, Option("--sum", metavar="COLUMN", help="Sum over this column.")] = None,
    year: Annotated[int | None, Option(help="The file's year, or the one to keep.")] = None,
    scale: Annotated[float | None, Option(help="Multiply the values: 1000 for thousands.")] = None,
    per: Annotated[float | None, Option(help="Rates are per this many person-years.")] = None,
    variant: Annotated[list[str] | None, Option(metavar="NAME=LABEL", help="Name a variant, as in medium=V2.")] = None,
    aggregate: Annotated[
        list[str] | None, Option(metavar="REGION", help='A region that contains others; "" for none.')
    ] = None,
    encoding: Annotated[str | None, Option(help="As in cp1252.")] = None,
    separator: Annotated[str | None, Option(help="One character, tab or space.")] = None,
    decimal: Annotated[str | None, Option(help="A point or a comma.")] = None,
    dash: Annotated[str | None, Option(help="What - means: zero or missing.")] = None,
    age_numbers: Annotated[str | None, Option(help="What bare ages are: single, lower-bounds or from-one.")] = None,
) -> None:
    """Print the tidy CSV that a file, or several together, are read as."""
    from burden.results.files import csv_bytes

    log.setLevel(logging.DEBUG)
    options = given(where=lists_of(where), sex=sex, year=year, sum=sum_, variants=dict(pairs_of(variant)))
    options |= given(sheet=sheet, header=header, columns=lists_of(column), age_numbers=age_numbers)
    options |= given(encoding=encoding, separator=separator, decimal=decimal, dash=dash, scale=scale, per=per)
    options |= given(drop=lists_of(drop), population=population, suppressed=suppressed, unknown=unknown)
    options |= given(labels=dict(pairs_of(label, at_last=True)))  # a label may have "=" in it, as ">=85" has
    if aggregate:
        options["aggregates"] = list(filter(None, aggregate))
    sys.stdout.buffer.write(csv_bytes(burden.read(files, kind, **options))[0])
