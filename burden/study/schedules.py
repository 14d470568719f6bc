"""Values that change with the years since something began: a fracture, a treatment, or a model's first year."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

from pydantic import PlainValidator

from burden.study.values import Limits, Number, Split, Varying, parse_varying

YOUNGEST_AGE_EDGE = 40  # bands that all start below this, and not at 1, are neither years nor plausibly ages
OUTCOMES = ("costs", "qalys")


def _splits(value: Varying) -> Iterator[Split]:
    if isinstance(value, Split):
        yield value
        for part in value.parts.values():
            yield from _splits(part)


def _with_years(value: Varying) -> Varying:
    """Bands that begin at 1 count years. Others are ages."""
    if not isinstance(value, Split):
        return value
    value = replace(value, parts={name: _with_years(part) for name, part in value.parts.items()})
    starts = [span.start for span in value.spans.values()]
    if value.axis != "age" or (min(starts) != 1 and max(starts) >= YOUNGEST_AGE_EDGE):
        return value
    years = replace(value, axis="year")
    if min(starts) == 0 or any(_name_in(years, year) not in value.parts for year in range(1, last_change(years) + 1)):
        raise ValueError(
            f"its years ({', '.join(value.spans)}) must run from 1 without a gap to an open end, as in "
            '{ "1" = ..., "2-5" = ..., "6+" = ... }.'
        )
    return years


def _name_in(value: Split, year: int) -> str:
    inside = (name for name, span in value.spans.items() if span.start <= year <= (span.end or year))
    return next(inside, "default")


def last_change(value: Varying) -> int:
    """The year from which the value stays as it is."""
    spans = [span for split in _splits(value) if split.axis == "year" for span in split.spans.values()]
    return max((span.start if span.end is None else span.end + 1 for span in spans), default=1)


def in_year(value: Varying, year: int) -> Varying:
    """The value in one year, counted from 1."""
    if not isinstance(value, Split):
        return value
    if value.axis == "year":
        return in_year(value.parts[_name_in(value, year)], year)
    return replace(value, parts={name: in_year(part, year) for name, part in value.parts.items()})


def by_year(low: float, high: float, hint: str = "") -> PlainValidator:
    """A value that may vary by year since the start, as well as by sex, age and site. A list gives years 1, 2 …"""

    def parse(given: Any) -> Varying:
        if isinstance(given, list) and given:
            if any(isinstance(each, dict) for each in given):
                raise ValueError('a list takes plain numbers. For others name the years: { "1" = ..., "2+" = ... }.')
            given = {f"{year}{'+' * (year == len(given))}": each for year, each in enumerate(given, 1)}
        return _with_years(parse_varying(given, Limits(low, high, hint)))

    return PlainValidator(parse)


def _discounting(given: Any) -> Varying:
    value = _with_years(parse_varying(given, Limits(0, 0.2, "Write 3% as 0.03.")))
    if isinstance(value, Split) and value.parts.keys() <= {*OUTCOMES, "default"}:
        value = replace(value, axis="outcome")
        for outcome in OUTCOMES:
            if outcome not in value.parts and "default" not in value.parts:
                raise ValueError(f"give a rate for `{outcome}` too.")
    for rates in value.parts.values() if isinstance(value, Split) and value.axis == "outcome" else [value]:
        if not all(isinstance(in_year(rates, year), Number) for year in range(1, last_change(rates) + 1)):
            raise ValueError(
                'give one rate; rates by year, as in { "1-30" = 0.035, "31+" = 0.03 }; or either for each outcome, '
                "as in { costs = 0.04, qalys = 0.015 }."
            )
    return value


Discounting = Annotated[Varying, PlainValidator(_discounting)]


def discount_rate(discount: Varying, outcome: str, year: int) -> Number:
    """The rate for `costs` or `qalys` during one year, counted from 1."""
    if isinstance(discount, Split) and discount.axis == "outcome":
        discount = discount.parts.get(outcome) or discount.parts["default"]
    rate = in_year(discount, year)
    assert isinstance(rate, Number)
    return rate
