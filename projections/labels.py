"""What a label means: sexes, ages, years, variants and sites, by the words in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections import Counter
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
_PLAIN = str.maketrans(dict.fromkeys("–—−‑‐~〜", "-") | {"_": " ", "≥": ">=", "≤": "<=", "’": "'"})
_SCRIPTS = "\u0370-\u052f\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3"  # Greek, Cyrillic, Japanese, Chinese and Korean
_LETTER = "a-z?а-я"  # of scripts that put spaces between words
_FOOTNOTE = re.compile(r"(?<=\S)(?: ?[¹²³⁴-⁹]+⁾?| ?\[(?:note )?\w\d?\]| ?\*+| \([1-9]\))$|^([^(\[]+?) ?[1-9]\)$", re.I)
_ACCENTED = re.compile(f"[^\\x00-\\x7f{_SCRIPTS}]")
_NO_LETTER = re.compile(f"[^a-z0-9?{_SCRIPTS}]")
_WORD = re.compile(f"[a-z?{_SCRIPTS}]+")
_AGE_SIGNS = {"open": "+", "and_under": "≦", "under_after": "≪", "under": "<", "over": ">", "range": "-"}
_AGE_SIGNS |= {"range_below": "-<", "filler": ""}


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """Lower case with plain dashes and spaces, no footnote mark, and "?" for each accented Latin letter."""
    text = _FOOTNOTE.sub(r"\1", text[:500])
    if "x" in text.lower():  # life-table notation: q(x) is qx, and Lx is not lx
        text = re.sub(r"\b(n?[A-Za-z])(?:\(x[^)]{0,8}| ?\( ?[xX] ?(?:,[^)]{0,8})?)\)", r"\1x", text)
        text = re.sub(r"\bn?Lx\b", "person years lived", text)
    text = unicodedata.normalize("NFKC", text).translate(_PLAIN).lower()
    return _ACCENTED.sub("?", " ".join(text.split()))


def squash(text: str) -> str:
    """A label's letters and digits alone."""
    return _NO_LETTER.sub("", fold(text))


@cache
def _spellings(word: str) -> set[str]:
    """A word of the vocabulary, folded, with and without its accents."""
    if word.isascii():
        return {word}
    bare = unicodedata.normalize("NFKD", word.replace("ł", "l")).encode("ascii", "ignore").decode()
    return {fold(word), bare} if len(bare) == len(word) else {fold(word)}


def pattern(words: Iterable[str]) -> str:
    """A regular expression for any of the words in folded text, with or without their spaces."""
    spaced: list[str] = []
    joined: list[str] = []
    for word in sorted({form for word in words for form in _spellings(word)}, key=lambda word: (-len(word), word)):
        (joined if word[-1] >= "\u3040" else spaced).append(re.escape(word).replace(r"\ ", "[ -]?"))
    whole = [f"(?<![{_LETTER}])(?:{'|'.join(spaced)})(?![{_LETTER}])"] if spaced else []
    return f"(?:{'|'.join(whole + joined)})"


@cache
def finder(group: str, name: str) -> re.Pattern[str]:
    return re.compile(pattern(WORDS[group][name]))


@cache
def _index(group: str) -> dict[str, str]:
    return {form: name for name in reversed(WORDS[group]) for form in _letters(group, name) if form}


def says(group: str, name: str, text: str) -> bool:
    """Whether the text has one of an entry's words in it."""
    return may_say(group, name, folded := fold(text)) and bool(finder(group, name).search(folded))


def may_say(group: str, name: str, folded: str) -> bool:
    """A quick test before a `finder` is compiled, which takes longer than reading a small file does."""
    letters = _NO_LETTER.sub("", folded)
    return any(form in letters for form in _letters(group, name))


@cache
def _letters(group: str, name: str) -> list[str]:
    return [_NO_LETTER.sub("", form) for word in WORDS[group][name] for form in _spellings(word)]


@lru_cache(maxsize=65536)
def meaning(group: str, text: str) -> str | None:
    """The entry of a vocabulary group that the text is a word for, if need be without its brackets or code."""
    index = _index(group)
    for form in (text, re.sub(r"\(.*\)|\[.*\]", "", text), re.sub(r"^(\d+ |\w+:)", "", text)):
        if (name := index.get(squash(form))) is not None:
            return name
    return None


def is_total(text: str) -> bool:
    return meaning("labels", text) == "total" or says("labels", "total_within", text)


def is_unknown(text: str) -> bool:
    return meaning("labels", text) == "unknown"


def is_whole(region: str) -> bool:
    """Whether a region's name stands for everything in the file, as "Hele landet" or the code 000 does."""
    return meaning("labels", region) in ("whole", "total") or bool(re.match(r"0+( |$)", region))


@lru_cache(maxsize=4096)
def heading_role(text: str) -> str | None:
    """The dimension that a heading names, as in "Age", "Age (years)", "Region code" or "Region, country or area"."""
    if text[:1].isdigit() and age_of(text):  # "3 Years"
        return None
    bare = re.sub(r"[ _]?(code|name|label|id|kode|navn|nr)\d{0,2}$", "", text, flags=re.IGNORECASE)
    first = re.split(r"[,(（:/\\\n]| \d ?[-=]", text)[0]
    return meaning("headings", text) or meaning("headings", bare) or meaning("headings", first)


@lru_cache(maxsize=4096)
def measure_of(text: str) -> str | None:
    return next((name for name in WORDS["measures"] if says("measures", name, text)), None)


def sex_of(text: str) -> str | None:
    return meaning("sexes", text) or ("total" if is_total(text) else None)


def sexes_of(texts: Iterable[str]) -> dict[str, str | None]:
    """The sex of each label in a column. Beside H for hombres or homens, M is for mujeres or mulheres."""
    found = {text: sex_of(text) for text in texts}
    letters = {squash(text): text for text in found}
    if {"h", "m"} <= letters.keys() and "female" not in found.values():
        found[letters["m"]] = "female"
    return found


@cache
def sex_finder(sex: str) -> re.Pattern[str]:
    """Finds the words that name a sex even in a sentence. One may have lost its spaces, as in "Femalepopulation"."""
    words = [word for word in WORDS["sexes"][sex] if len(word.encode()) > 3 or word == "men"]
    return re.compile(pattern(words) + rf"|(?<![a-z]){sex}(?=pop)")


def sex_in(text: str) -> str | None:
    """The sex that a title or a long heading names: "total" if it names both."""
    found = [sex for sex in ("female", "male") if sex_finder(sex).search(fold(text))]
    return "total" if len(found) == 2 else next(iter(found), None)


def variant_of(text: str) -> str | None:
    code = re.search(r"\((\w+)\)", text)
    return meaning("variants", text) or (meaning("variants", code[1]) if code else None)


def site_of(text: str) -> str:
    """One name for each site that we know, so that "Spine" and "vertebral" meet."""
    return meaning("sites", text) or text.strip().lower()


@lru_cache(maxsize=4096)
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
    text = re.sub(r"(?<=\d)(?:_(?!\D)|T(?=\d))", "-", text)  # 80_84, Y80T84
    form = re.sub(r"(?<=\d)[.,]0$|^\.+(?=.*[a-z])|(?<=[a-z])\.$", "", fold(text))
    if form in _first_year():
        return Band(0, 0)
    if not re.search(r"\d", form):
        return None
    ends_in_dash = bool(re.search(r"-( \D*)?$", form))  # "90-" and "90- år" are open; "90-Jährige" is not
    has_words = bool(re.search(r"[^\d\s.,-]", form))
    if cut := re.fullmatch(r"([\[(])(\d{1,3})(?:\.0)?, ?(\d{1,3}|inf)(?:\.0)?([)\]])", form):  # as pandas.cut writes
        start = int(cut[2]) + (cut[1] == "(")
        form = f"{start}+" if cut[3] == "inf" else f"{start}-{int(cut[3]) - (cut[4] == ')')}"
    for name, sign in _AGE_SIGNS.items() if has_words else ():
        form = finder("ages", name).sub(sign, form) if may_say("ages", name, form) else form
    if re.search(r"\d +\d", form):
        return None
    form = form.replace(" ", "")
    form = re.sub(r"^<=(\d+)$", r"0-\1", re.sub(r"^(\d+)≦$", r"0-\1", re.sub(r"^(\d+)≪$", r"<\1", form)))
    form = re.sub(r"(?<=\d)[+-]+(\d+)≪$", r"-<\1", form)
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
        found = Band(0, int(match[1])) if has_words else None  # "-4 år", but not a negative number
    elif match := re.fullmatch(r">(\d{1,3})", form):
        found = Band(int(match[1]) + 1, None)
    if found is None or found.start > OLDEST or (found.end is not None and found.end < found.start):
        return None
    return Band(found.start, None) if found.end is not None and found.end > OLDEST else found


@cache
def _first_year() -> set[str]:
    return set(map(fold, WORDS["ages"]["first_year"]))


def ages_of(texts: Iterable[str]) -> dict[str, Band]:
    """The bands of those labels in a column that are ages, in any language.

    A word that many labels share is their unit. A label with other words is known by its place among the rest.
    """
    texts = list(texts)
    found = {text: band for text in texts if (band := age_of(text))}
    words = {
        text: set(_WORD.findall(fold(text)))
        for text in texts
        if re.search(r"\d", text) and not says("ages", "part_of_year", text) and not ages_behind_date(text)
    }
    counted = Counter(word for own in words.values() for word in own)
    units = {word for word, count in counted.items() if count >= max(2, min(3, len(words) / 2))}
    for text in words.keys() - found.keys():
        form = _WORD.sub(lambda word: "" if word[0] in units and not _is_sign(word[0]) else word[0], fold(text))
        if band := age_of(re.sub(r"(?<=\d) {2,}(?=\d)", "-", form).strip(" .")):
            found[text] = band
    starts, ends = {band.start for band in found.values()}, {band.end for band in found.values()}
    for text in words.keys() - found.keys() if len(found) > 1 else ():
        if len(numbers := re.findall(r"\d+", fold(text))) == 1 and len(numbers[0]) < 4:
            age = int(numbers[0])
            if age > max(starts) and age - 1 in ends:
                found[text] = Band(age, None)
            elif 0 < age == min(starts):
                found[text] = Band(0, age - 1)
            elif age not in starts and age + 1 in starts and (age == 0 or age - 1 in ends):
                found[text] = Band(age, age)
    return found


def _is_sign(word: str) -> bool:
    return any(finder("ages", name).fullmatch(word) for name, sign in _AGE_SIGNS.items() if sign)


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


@lru_cache(maxsize=4096)
def time_of(text: str) -> Time | None:
    form = fold(text)
    if (era := re.fullmatch(r"(\D\D) ?(\d{1,3}|元) ?年度?", form)) and (before := meaning("eras", era[1])):
        return Time(int(before) + int(era[2].replace("元", "1")))
    if not re.search(r"\d{4}", form):
        return None
    form = re.sub(r"[ t]00:00(:00)?$|\.0$| ?(\([a-z0-9]\)|年度?|년|г\.?|год|r\.)$|^(mid|x|y|fy?)[- ]?(?=\d)", "", form)
    form = re.sub(r" ?[年月년월] ?", "-", form.removesuffix("現在")).rstrip("日일")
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
    if match := re.fullmatch(rf"(\d\d?)(?:er|st| de)?[-. ]+([a-z?]{{3,10}})(?: de)?[-. ]+({YEAR})", form):
        name = meaning("months", match[2][:3])
        return Time(int(match[3]), f"date {int(name):02}-{int(match[1]):02}") if name else None
    if match := re.fullmatch(rf"([a-z?]{{3}})-({YEAR})", form):  # Jun-2020
        name = meaning("months", match[1])
        return Time(int(match[2]), f"month {int(name):02}") if name else None
    if match := re.fullmatch(rf"({YEAR}) ?([-/:]|to) ?({YEAR}|\d\d)", form):
        first, last = int(match[1]), int(match[3])
        if last < 100:
            last = first + (last - first) % 100
        if last == first + 1 and (match[2] == "/" or len(match[3]) == 2):
            return Time(first)  # a financial year
        if first < last and (len(match[3]) == 4 or last - first < 30):
            return Time((first + last) // 2, years=last - first + 1)
    return None


def times_of(texts: Iterable[str]) -> dict[str, Time | None]:
    """The time of each label in a column. Among financial years, 2010-11 is one too, and not November."""
    found = {text: time_of(text) for text in texts}
    as_years = {text: time_of(re.sub(r"-(?=\d\d$)", "/", text)) for text in found}
    if len(found) > 1 and all(time and time == Time(time.year) for time in as_years.values()):
        return as_years
    return found
