"""The settings that overrule what the reader infers. A study's tables and `burden read` share them."""

import json
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

Kind = Literal["population", "incidence", "mortality", "life-table", "counts", "value"]
Role = Literal[
    "year", "sex", "age", "age_start", "age_end", "region", "variant", "site",
    "value", "population", "rate", "cases", "person_years", "ex", "deaths", "probability", "survivors", "ignore",
]  # fmt: skip
Labels = Annotated[
    list[str],
    BeforeValidator(lambda x: [str(item) for item in (x if isinstance(x, list | tuple | set | range) else [x])]),
]


class ReadOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    sheet: str | int | list[str | int] | None = Field(
        default=None,
        description="A workbook's sheets or an archive's files, by name, by pattern (`pop*`) or by number from 1.",
    )
    encoding: str | None = Field(default=None, description="A text file's encoding, such as `cp1252`.")
    separator: str | None = Field(default=None, description="One character, `tab` or `space`.")
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    header: Annotated[list[int], BeforeValidator(lambda x: [x] if isinstance(x, int) else x)] = Field(
        default=[], description="The line of the header, or its first and last lines."
    )
    columns: dict[Role, Labels] = Field(
        default={}, description='What columns hold, by heading or number from 1: `{ age = "Alder", value = 4 }`.'
    )
    where: dict[str, Labels] = Field(default={}, description='Rows to keep: `{ region = ["Oslo", "Bergen"] }`.')
    drop: dict[str, Labels] = Field(default={}, description='Rows to leave out: `{ age = "Working age" }`.')
    labels: dict[str, Annotated[str, BeforeValidator(str)]] = Field(
        default={}, description='What labels mean: `{ "Ženy" = "female", "85 a více" = "85+" }`.'
    )
    sum: Labels = Field(default=[], description="Columns whose categories are to be summed.")
    sex: Literal["female", "male", "total"] | None = Field(
        default=None, description="The sex of a file that names none, or the one to keep from a file that does."
    )
    year: int | None = Field(
        default=None, ge=1700, le=2200, description="The year of a file that names none, or the one to take."
    )
    scale: float | None = Field(default=None, gt=0, description="Multiplies the values: 1000 for thousands.")
    per: float | None = Field(default=None, gt=0, description="Rates are per this many person-years.")
    dash: Literal["zero", "missing"] | None = Field(default=None, description="What a `-` among the values means.")
    suppressed: float | None = Field(default=None, ge=0, description="The count to take for `<5`, `*` and the like.")
    unknown: Literal["share", "omit"] | None = Field(
        default=None, description="What to do with counts of unknown age, sex or region."
    )
    population: Any = Field(
        default=None,
        description="A population table that gives counts their person-years: a path, or `{ file = ... }`.",
    )
    age_numbers: Literal["single", "lower-bounds", "from-one"] | None = Field(
        default=None,
        description="Whether bare ages are single years, the starts of bands, or single years with 1 for the first.",
    )
    variants: dict[str, str] = Field(default={}, description='Names for variants: `{ medium = "BEV-VARIANTE-02" }`.')
    aggregates: Labels | None = Field(default=None, description="The regions that contain others; `[]` for none.")


def table_of(kind: Kind) -> str:
    return f"{kind.removesuffix('-table')} table"


def cure(name: str, value: object, key: str | None = None) -> str:
    """A setting as it is written in a study and on the command line."""
    values = value if isinstance(value, list) else [value]
    written = [json.dumps(each, ensure_ascii=False) for each in values]
    setting = written[0] if len(values) == 1 else f"[{', '.join(written)}]"
    flag = "--" + (name[:-1] if name in ("columns", "variants", "aggregates", "labels") else name).replace("_", "-")
    if key is None:
        return f"{name} = {setting} ({flag} {setting})"
    flags = " ".join(f"{flag} {json.dumps(f'{key}={each}', ensure_ascii=False)}" for each in values)
    return f"{name} = {{ {json.dumps(key, ensure_ascii=False)} = {setting} }} ({flags})"
