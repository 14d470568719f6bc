"""The values that settings take: numbers with their uncertainty and source, and numbers that vary by group."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, ClassVar, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError, model_validator

from projections import labels
from projections.ages import Band
from projections.messages import UnknownKey, suggest
from projections.reading.options import Kind, ReadOptions

DISTRIBUTIONS = ("normal", "lognormal", "beta", "gamma", "uniform", "triangular")
NUMBER_KEYS = ("value", "dist", "ci", "sd", "min", "max", "source", "stream")
TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".json", ".px", ".gz", ".zip")
SEXES = ("female", "male", "total")


def setting(description: str, default: Any = ...) -> Any:
    """A field, with the text that the reference shows for it."""
    return Field(default, description=description)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True, allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class Limits:
    """What a setting can plausibly be. Draws are kept within the same limits."""

    low: float = 0
    high: float = math.inf
    hint: str = ""

    def check(self, value: float) -> None:
        if not self.low <= value <= self.high:
            allowed = f"{self.low:g} or more" if math.isinf(self.high) else f"from {self.low:g} to {self.high:g}"
            raise ValueError(f"{value:g} is not plausible: it must be {allowed}. {self.hint}".strip())


@dataclass(frozen=True)
class Number:
    """`stream` names its random numbers: the setting's own key, unless the study ties several together."""

    value: float
    limits: Limits
    dist: str | None = None
    ci: tuple[float, float] | None = None
    sd: float | None = None
    min: float | None = None
    max: float | None = None
    source: str = ""
    stream: str = ""


class TableFile(ReadOptions):
    """A table, named by its path alone or with reading options."""

    model_config = ConfigDict(validate_default=True)
    kind: ClassVar[Kind] = "value"
    file: str | list[str] = setting("The path, relative to the study; or a list of paths, or a pattern (`pop_*.csv`).")
    source: str = setting("Where the figures come from. The report prints it.", "")

    @property
    def name(self) -> str:
        """What messages call the table."""
        return self.file if isinstance(self.file, str) else ", ".join(self.file)

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given


@dataclass(frozen=True)
class Tabled:
    table: TableFile
    limits: Limits


@dataclass(frozen=True)
class Split:
    """A value for each sex, age band, period or site, and for the rest under "default"."""

    axis: str
    parts: dict[str, "Varying"]
    spans: dict[str, Band] = field(default_factory=dict)
    source: str = ""


Varying: TypeAlias = Number | Tabled | Split


def _plain_number(given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, int | float) or not -1e300 < given < 1e300:
        raise ValueError(f"{given!r} is not a number. Write one without quotes, with a point for decimals.")
    return float(given)


def parse_number(given: Any, limits: Limits) -> Number:
    if not isinstance(given, dict):
        given = {"value": given}
    for key in given.keys() - set(NUMBER_KEYS):
        raise UnknownKey(f"unknown key '{key}' in a number. {suggest(key, NUMBER_KEYS)}")
    if "value" not in given:
        raise ValueError('its `value` is missing, as in { value = 2.0, dist = "lognormal", ci = [1.6, 2.5] }.')
    value, sd, low, high = (
        _plain_number(given[key]) if key in given else None for key in ("value", "sd", "min", "max")
    )
    assert value is not None
    limits.check(value)
    ci = None
    if "ci" in given:
        if not isinstance(given["ci"], list | tuple) or len(given["ci"]) != 2:
            raise ValueError("`ci` is the two ends of a 95% interval, as in [1.6, 2.5].")
        ci = (_plain_number(given["ci"][0]), _plain_number(given["ci"][1]))
    number = Number(
        value, limits, given.get("dist"), ci, sd, low, high, str(given.get("source", "")), str(given.get("stream", ""))
    )
    check_distribution(number)
    return number


def check_distribution(number: Number) -> None:
    dist, value = number.dist, number.value
    bounds = (number.min, number.max) if number.min is not None and number.max is not None else None
    stated = [spread for spread in (number.ci, number.sd, bounds) if spread is not None]
    if dist is None:
        if stated or number.min is not None or number.max is not None:
            raise ValueError(f"its spread needs a `dist`: {', '.join(DISTRIBUTIONS)}.")
        return
    if dist not in DISTRIBUTIONS:
        raise ValueError(f"there is no distribution '{dist}'. {suggest(str(dist), DISTRIBUTIONS)}")
    bounded = dist in ("uniform", "triangular")
    if (
        len(stated) != 1
        or (number.sd if bounded else bounds) is not None
        or (number.min is None) != (number.max is None)
    ):
        raise ValueError(f"a {dist} distribution needs either `ci` or {'`min` and `max`' if bounded else '`sd`'}.")
    if ends := number.ci or bounds:
        if not ends[0] <= value <= ends[1] or ends[0] == ends[1]:
            raise ValueError(f"its interval {list(ends)} must run from low to high and contain {value:g}.")
        for end in ends:
            number.limits.check(end)
    sd = number.sd if number.ci is None else (number.ci[1] - number.ci[0]) / 3.92
    if sd is not None and sd <= 0:
        raise ValueError("`sd` must be above 0.")
    if dist in ("lognormal", "gamma", "beta") and (
        value <= 0 or (dist == "lognormal" and number.ci and number.ci[0] <= 0)
    ):
        raise ValueError(f"a {dist} distribution is for numbers above 0. Use a normal one.")
    if dist == "beta" and sd is not None and sd**2 >= value * (1 - value):
        raise ValueError("a beta distribution needs a value below 1 and a narrower spread than this.")


def is_table(given: Any) -> bool:
    return (isinstance(given, dict) and "file" in given) or (
        isinstance(given, str) and given.lower().endswith(TABLE_ENDINGS)
    )


def is_number(given: Any) -> bool:
    return not isinstance(given, dict) or bool(given.keys() & (set(NUMBER_KEYS) - {"source"}))


def parse_varying(given: Any, limits: Limits, periods: bool = False) -> Varying:
    if is_table(given):
        return Tabled(TableFile.model_validate(given), limits)
    if is_number(given):
        return parse_number(given, limits)
    parts = {}
    for key, part in given.items():
        try:
            if key != "source":
                parts[str(key)] = parse_varying(part, limits, periods)
        except ValidationError:
            raise
        except ValueError as error:
            raise type(error)(f"{key}: {error}") from None
    kinds = {key: axis_of(key) for key in parts if key != "default"}
    axes = {axis for axis, _ in kinds.values()}
    if not parts or len(axes) > 1:
        raise ValueError(
            f"the keys ({', '.join(parts)}) must be all sexes (female, male), all ages (50-69, 70+) or all sites. "
            "To vary by two, put one inside the other."
        )
    axis = axes.pop() if axes else "site"
    if axis == "period" and not periods:
        raise ValueError("this setting cannot vary by year. Give one value, or one by sex, age or site.")
    spans = {key: span for key, (_, span) in kinds.items() if span is not None}
    for first, second in pairwise(sorted(spans.values(), key=lambda span: span.start)):
        if first.end is None or first.end >= second.start:
            raise ValueError(f"{first} and {second} overlap. Both ends of each are included, so give each once.")
    if axis == "site" and len({labels.site_of(key) for key in kinds}) < len(kinds):
        raise ValueError(f"two of {', '.join(kinds)} are the same site. Give each once.")
    return Split(axis, parts, spans, str(given.get("source", "")))


def axis_of(key: str) -> tuple[str, Band | None]:
    if key in SEXES:
        return "sex", None
    if period := re.fullmatch(rf"({labels.YEAR})(?:(\+)|[-–]({labels.YEAR}))?", key):
        return "period", Band(int(period[1]), None if period[2] else int(period[3] or period[1]))
    band = labels.age_of(key)
    return ("age", band) if band else ("site", None)


def _validator(parse: Callable[..., Any], limits: Limits, **more: Any) -> PlainValidator:
    bound = partial(parse, limits=limits, **more)
    return PlainValidator(lambda given: bound(given))


def one(low: float = 0, high: float = math.inf, hint: str = "") -> PlainValidator:
    return _validator(parse_number, Limits(low, high, hint))


def varying(low: float = 0, high: float = math.inf, hint: str = "", periods: bool = False) -> PlainValidator:
    return _validator(parse_varying, Limits(low, high, hint), periods=periods)


FRACTION = "Write 30% as 0.3."
Share = Annotated[Varying, varying(0, 1, FRACTION)]
Amount = Annotated[Varying, varying()]
Rate = Annotated[Varying, varying(0, 1, "Give it per person-year: 450 per 100,000 is 0.0045.")]
Years = Annotated[Varying, varying(0, 110, "Give it in years.")]
OneShare = Annotated[Number, one(0, 1, FRACTION)]
OneAmount = Annotated[Number, one()]
Discount = Annotated[Number, one(0, 0.2, "Write 3% as 0.03.")]
Growth = Annotated[Number, one(-0.15, 0.15, "Write 2% a year as 0.02.")]
Age = Annotated[int, Field(ge=0, le=110, strict=True)]
Year = Annotated[int, Field(ge=1700, le=2200, strict=True)]
