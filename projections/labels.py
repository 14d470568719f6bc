"""What a label means: sexes, ages, years, variants and sites, by the words in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from projections.ages import Band

WORDS: dict[str, dict[str, list[str]]] = tomllib.loads(
    files("projections").joinpath("vocabulary.toml").read_text(encoding="utf-8")
)
YEAR = r"(?:1[7-9]\d\d|2[01]\d\d|2200)"
OLDEST = 130
_PLAIN = str.maketrans({"–": "-", "—": "-", "−": "-", "‑": "-", "_": " ", "≥": ">=", "’": "'"})


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """Lower case with plain dashes and spaces, and "?" for each letter outside ASCII."""
    text = unicodedata.normalize("NFKC", text[:500]).translate(_PLAIN).lower()
    return re.sub(r"[^\x00-\x7f]", "?", " ".join(text.split()))


def squash(text: str) -> str:
    """A label's letters and digits alone."""
    return re.sub(r"[^a-z0-9?]", "", fold(text))


def pattern(words: Iterable[str]) -> str:
    """A regular expression for any of the words in folded text, with or without their spaces."""
    folded = sorted({fold(word) for word in words}, key=lambda word: (-len(word), word))
    return "(?<![a-z?])(?:" + "|".join(re.escape(word).replace(r"\ ", "[ -]?") for word in folded) + ")(?![a-z?])"


@cache
def finder(group: str, name: str) -> re.Pattern[str]:
    return re.compile(pattern(WORDS[group][name]))


@cache
def _index(group: str) -> dict[str, str]:
    return {squash(word): name for name, words in reversed(WORDS[group].items()) for word in words}


def meaning(group: str, text: str) -> str | None:
    """The entry of a vocabulary group that the text is a word for, if need be without its brackets or code."""
    index = _index(group)
    for form in (text, re.sub(r"\(.*\)|\[.*\]", "", text), re.sub(r"^(\d+ |\w+:)", "", text)):
        if (name := index.get(squash(form))) is not None:
            return name
    return None


def is_total(text: str) -> bool:
    return meaning("labels", text) == "total" or bool(finder("labels", "total_within").search(fold(text)))


def is_whole(region: str) -> bool:
    """Whether a region's name stands for everything in the file, as "Hele landet" or the code 000 does."""
    return meaning("labels", region) in ("whole", "total") or bool(re.match(r"0+( |$)", region))


def heading_role(text: str) -> str | None:
    """The dimension that a heading names, as in "Age", "Age (years)", "Region code" or "Region, country or area"."""
    bare = re.sub(r"[ _]?(code|name|label|id|kode|navn|nr)\d{0,2}$", "", text, flags=re.IGNORECASE)
    first = re.split(r"[,(:/\\]", text)[0]
    return meaning("headings", text) or meaning("headings", bare) or meaning("headings", first)


def measure_of(text: str) -> str | None:
    folded = fold(text)
    return next((name for name in WORDS["measures"] if finder("measures", name).search(folded)), None)


def sex_of(text: str) -> str | None:
    return meaning("sexes", text) or ("total" if is_total(text) else None)


def variant_of(text: str) -> str | None:
    code = re.search(r"\((\w+)\)", text)
    return meaning("variants", text) or (meaning("variants", code[1]) if code else None)


def site_of(text: str) -> str:
    """One name for each site that we know, so that "Spine" and "vertebral" meet."""
    return meaning("sites", text) or text.strip().lower()


def age_of(text: str) -> Band | None:
    """The band that a label such as "80-84 år", "Y_GE85" or "80 bis unter 85 Jahre" stands for."""
    if band := _age_of(text):
        return band
    # A code before the label, as in "Y70-74:From 70 to 74 years" or "070 70 år". After a space, the two must agree.
    if (pair := re.fullmatch(r"([\w+-]{2,12})(: ?| )(.{2,60})", text)) and (band := _age_of(pair[3])):
        code = re.search(r"\d+", pair[1])
        if code and (pair[2] != " " or (len(pair[1]) > 2 and int(code[0]) == band.start)):
            return band
    return None


def _age_of(text: str) -> Band | None:
    form = re.sub(r"(?<=\d)[.,]0$|\*+$|^\.+(?=.*[a-z])", "", fold(text))
    if cut := re.fullmatch(r"([\[(])(\d{1,3})(?:\.0)?, ?(\d{1,3}|inf)(?:\.0)?([)\]])", form):  # as pandas.cut writes
        start = int(cut[2]) + (cut[1] == "(")
        form = f"{start}+" if cut[3] == "inf" else f"{start}-{int(cut[3]) - (cut[4] == ')')}"
    for name, sign in (("open", "+"), ("under", "<"), ("over", ">"), ("range", "-"), ("filler", "")):
        form = finder("ages", name).sub(sign, form)
    if re.search(r"\d +\d", form):
        return None
    form = form.replace(" ", "")
    ends_in_dash = fold(text).rstrip(" ?r").endswith("-")  # "90-" is open; "90-Jährige" is not
    found = None
    if match := re.fullmatch(r"(\d{1,3})-?", form):
        found = Band(int(match[1]), None if ends_in_dash else int(match[1]))
    elif match := re.fullmatch(r"(\d{1,3})-(<?)(\d{1,3})-?", form):
        found = Band(int(match[1]), int(match[3]) - bool(match[2]))
    elif match := re.fullmatch(r"(\d{1,3})-?\+|\+(\d{1,3})", form):
        found = Band(int(match[1] or match[2]), None)
    elif match := re.fullmatch(r"<(\d{1,3})-?", form):
        found = Band(0, int(match[1]) - 1)
    elif match := re.fullmatch(r"-(\d{1,3})", form):
        found = Band(0, int(match[1])) if "r" in fold(text) else None  # "-4 år", but not a negative number
    elif match := re.fullmatch(r">(\d{1,3})", form):
        found = Band(int(match[1]) + 1, None)
    if found is None or found.start > OLDEST or (found.end is not None and found.end < found.start):
        return None
    return Band(found.start, None) if found.end is not None and found.end > OLDEST else found


def ages_behind_date(text: str) -> list[Band]:
    """The age bands that a spreadsheet could have turned into this date."""
    form = fold(text)
    pairs = []
    if match := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)(?:[ t]00:00:00)?", form):
        year, first, second = map(int, match.groups())
        pairs = [(first, second), (first, year % 100)]
    elif match := re.fullmatch(r"(\d\d?)[./](\d\d?)[./](\d{4}|\d\d)", form):
        first, second, year = map(int, match.groups())
        pairs = [(first, second), (first, year % 100), (second, year % 100)]
    elif match := re.fullmatch(r"(\d\d?)[-./ ]+([a-z?]{3,4})\.?|([a-z?]{3,4})[-./ ]+(\d\d?)", form):
        month = meaning("months", (match[2] or match[3])[:3])
        pairs = [(int(month), int(match[1] or match[4]))] if month else []
    return sorted({Band(min(pair), max(pair)) for pair in pairs})


class Time(NamedTuple):
    """A year, with the part of it that the label named: "", a quarter, a month or a date."""

    year: int
    part: str = ""
    years: int = 1

    @property
    def first(self) -> int:
        return self.year - (self.years - 1) // 2

    @property
    def last(self) -> int:
        return self.first + self.years - 1


def time_of(text: str) -> Time | None:
    form = re.sub(r"[ t]00:00(:00)?$|\.0$| ?(\*+|\([a-z0-9]\))$|^(mid|x|y|f)[- ]?(?=\d)", "", fold(text))
    if match := re.fullmatch(f"({YEAR})([+-]?)", form):
        # The Human Mortality Database writes 1959- and 1959+ for before and after a change of borders.
        return Time(int(match[1]), "~before a change of borders" if match[2] == "-" else "")
    if match := re.fullmatch(f"({YEAR})[- ]?[qk]([1-4])", form):
        return Time(int(match[1]), f"quarter {match[2]}")
    if match := re.fullmatch(f"[qk]([1-4])[- /]?({YEAR})", form):
        return Time(int(match[2]), f"quarter {match[1]}")
    if match := re.fullmatch(f"({YEAR})(?:m|-m?)(0[1-9]|1[0-2])", form):
        return Time(int(match[1]), f"month {match[2]}")
    if match := re.fullmatch(rf"({YEAR})[-/.](\d\d?)[-/.](\d\d?)", form):
        return Time(int(match[1]), f"date {int(match[2]):02}-{int(match[3]):02}")
    if match := re.fullmatch(rf"(\d\d?)[-/.](\d\d?)[-/.]({YEAR})", form):
        month, day = sorted((int(match[1]), int(match[2])))
        return Time(int(match[3]), f"date {month:02}-{day:02}")
    if match := re.fullmatch(rf"(\d\d?)[-. ]+([a-z?]{{3,9}})[-. ]+({YEAR})", form):
        name = meaning("months", match[2][:3])
        return Time(int(match[3]), f"date {int(name):02}-{int(match[1]):02}") if name else None
    if (match := re.fullmatch(f"({YEAR}) ?[-/:] ?({YEAR})", form)) and match[1] < match[2]:
        first, last = int(match[1]), int(match[2])
        return Time((first + last) // 2, years=last - first + 1)
    return None
