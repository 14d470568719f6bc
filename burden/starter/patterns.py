"""Other countries' hip fracture rates, whose age pattern a study may borrow."""

import pandas as pd

from burden.study import bundled
from projections import un
from projections.ages import TOP, between

FIRST_AGE = 50
USUAL = "usa"  # the only national table in five-year bands up to 85


def for_country(code: str) -> str:
    """The country's own pattern, if there is one."""
    return next((name for name, each in bundled.reference("patterns").items() if each["country"] == code), USUAL)


def table(name: str) -> pd.DataFrame:
    pattern = bundled.reference("patterns")[name]
    ages = [str(band).replace("–", "-") for band in between([*pattern["ages"], TOP + 1])]
    rows = [(sex, age, rate / 100_000) for sex in un.SEXES for age, rate in zip(ages, pattern[sex], strict=True)]
    return pd.DataFrame(rows, columns=["sex", "age", "rate"])


def adults(people: pd.DataFrame) -> pd.DataFrame:
    """The rows of one of the UN's tables that the patterns cover."""
    return people[_first_ages(people) >= FIRST_AGE]


def fractures(name: str, people: pd.DataFrame) -> float:
    """How many the pattern gives, unscaled, among people in the UN's bands."""
    pattern, people = bundled.reference("patterns")[name], adults(people)
    places = pd.Index(pattern["ages"]).get_indexer(_first_ages(people), method="pad")
    rates = [pattern[sex][place] for sex, place in zip(people.sex, places, strict=True)]
    return float(people.population @ rates) / 100_000


def _first_ages(people: pd.DataFrame) -> pd.Series:
    return people.age.str.extract(r"(\d+)", expand=False).astype(int)
