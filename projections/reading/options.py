"""The settings that overrule what the reader infers. A study's tables and `burden read` share them."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

Kind = Literal["population", "incidence", "mortality", "life-table", "counts", "value"]
Role = Literal[
    "year", "sex", "age", "age_start", "age_end", "region", "variant", "site",
    "value", "population", "rate", "cases", "person_years", "ex", "ignore",
]  # fmt: skip
Labels = Annotated[list[str], BeforeValidator(lambda x: [str(item) for item in (x if isinstance(x, list) else [x])])]


class ReadOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    sheet: str | int | None = Field(default=None, description="A workbook's sheet, by name or by number from 1.")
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
    age_numbers: Literal["single", "lower-bounds"] | None = Field(
        default=None,
        description="Whether bare ages are single years, or each age starts a band that ends before the next.",
    )
    variants: dict[str, str] = Field(default={}, description='Names for variants: `{ medium = "BEV-VARIANTE-02" }`.')
    aggregates: Labels | None = Field(default=None, description="The regions that contain others; `[]` for none.")


def table_of(kind: Kind) -> str:
    return f"{kind.removesuffix('-table')} table"


def cure(name: str, value: object, key: str | None = None) -> str:
    """A setting as it is written in a study and on the command line."""
    written = f'"{value}"' if isinstance(value, str) else str(value)
    flag = "--" + {"columns": "column", "variants": "variant", "aggregates": "aggregate"}.get(name, name)
    if key is None:
        return f"{name} = {written} ({flag.replace('_', '-')} {written})"
    return f'{name} = {{ "{key}" = {written} }} ({flag} "{key}={value}")'
