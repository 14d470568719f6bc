"""What tells files, sheets or blocks apart by their names: a sex, a year, a variant or a site."""

import re
from itertools import takewhile

from projections import labels
from projections.reading.units import without_units

_TOKEN = re.compile(rf"{labels.YEAR}(?:[-–/]{labels.YEAR}|[-–]\d\d)?(?!\d)|\d+|[^\W\d_]+")
_ENDINGS = re.compile(r"\.(csv|tsv|txt|xlsx?|ods|parquet|json|px|gz|zip)\b", re.IGNORECASE)


def words_of(name: str) -> list[str]:
    """ "pop_2020F.csv" as pop, 2020, F, and "populationF" as population, F."""
    return _TOKEN.findall(re.sub(r"(?<=[a-zé])(?=[A-Z])", " ", _ENDINGS.sub("", name)))


def _differences(names: list[str]) -> list[list[str]]:
    """Each name's words, without those that all names share."""
    words = [words_of(name) for name in names]
    shared = set.intersection(*({word.casefold() for word in own} for own in words))
    words = [[word for word in own if word.casefold() not in shared] for own in words]
    stem = _shared_start([word for own in words for word in own if not word[0].isdigit()])  # as in "popmale"
    ends = [[word if word[0].isdigit() else word.removeprefix(stem) for word in own] for own in words]
    ends = [list(filter(None, own)) for own in ends]
    return ends if {"female", "male"} <= {labels.sex_in(word) for own in ends for word in own} else words


def _shared_start(words: list[str]) -> str:
    return "".join(own[0] for own in takewhile(lambda own: len(set(own)) == 1, zip(*words, strict=False)))


def told_apart(names: list[str], measures: bool = False, known: frozenset[str] = frozenset()) -> dict[str, list[str]]:
    """For each dimension that the names plainly differ in, and that is not `known`, a label for each name."""
    return _parsed(names, measures, known)[0]


def remainders(names: list[str], known: frozenset[str] = frozenset()) -> list[str]:
    """What is left of each name, after the words that all share, the sex and the year."""
    return _parsed(names, False, known)[1]


def _parsed(names: list[str], measures: bool, known: frozenset[str]) -> tuple[dict[str, list[str]], list[str]]:
    words, found = _differences(names), {}
    sexes = labels.sexes_of({word for own in words for word in own if len(word) > 1 or word.upper() in "FMHKW男女남여"})
    named = [{sex for word in own if (sex := sexes.get(word))} for own in words]
    labelled = [next(iter(own - {"total"})) if len(own - {"total"}) == 1 else "total" for own in named]
    if {"female", "male"} <= set(labelled):
        found["sex"], words = labelled, [[word for word in own if not sexes.get(word)] for own in words]
    years = [list(filter(labels.time_of, own)) for own in words]
    if "year" not in known and all(len(own) == 1 for own in years):
        found["year"], words = [own[0] for own in years], [[w for w in own if not labels.time_of(w)] for own in words]
    rests = [" ".join(own) for own in words]
    plain = [re.sub(r"^\d\d? (?=\D)", "", rest) for rest in rests]  # a number that only puts the files in order
    rests = plain if len(set(plain)) == len(set(rests)) else rests
    of_variants = all(labels.says("headings", "variant", " ".join(words_of(name))) for name in names)
    if all(rests) and len(set(rests)) > 1:
        if of_variants or any(labels.variant_of(rest) in ("low", "medium", "high") for rest in rests):
            found["variant"] = rests
        elif 2 * sum(bool(labels.meaning("sites", rest)) for rest in rests) >= len(rests):
            found["site"] = rests
    subjects = [subject_of(name) or "value" for name in names] if measures else []
    if len(set(subjects) - {"value"}) > 1 or ("other" in subjects and len(set(subjects)) > 1):
        found["measure"] = subjects
    return {role: own for role, own in found.items() if role not in known}, rests


def subject_of(title: str) -> str | None:
    """The measure that a title is about. Of a life table's, it is the first that it names."""
    folded = without_units(labels.fold(title))
    named = {
        found.start(): name
        for name in ("ex", "probability", "survivors")
        if (found := labels.finder("measures", name).search(folded))
    }
    return named[min(named)] if named else labels.measure_of(folded)
