"""Units in a title, a heading or a column of their own: thousands of people, or rates per so many."""

import math
import re
from collections.abc import Iterable, Sequence

from projections import labels
from projections.messages import Notices
from projections.reading.hints import Hint, Refusal
from projections.reading.options import ReadOptions


def _words(name: str | int) -> str:
    return labels.finder("units", str(name)).pattern


_POWER = r"1(?:[ .,']?0){2,6}(?!\d)|10{1,2} ?k\b|1k\b|1e0?[3-6]|10\^[3-6]"
_THOUSANDS = r"1(?:[ .,']?0){3,6}(?![ .,]?\d)"
_SIZES = (1000000, 100000, 10000, 1000)
_SIZE = "|".join(map(_words, _SIZES))
_MULTIPLE = re.compile(rf"(?<![\d.,])(10{{1,2}}) ?({_SIZE})")  # 100 thousand, 10万
_PER_AFTER = re.compile(rf"({_POWER}|{_SIZE}) ?(?:人| ?명|[a-z?]+ )?{_words('per_after')}")  # 10万人当たり
_PER = re.compile(
    rf"(?:{_words('per')}|/)[.:]? ?({_POWER}|{_SIZE})"
    r"(?: ?(?:person[- ]?years|py|population|persons|people|inhabitants|personer|person\?r|einwohner))?"
)
_BARE_PER = re.compile(rf"(?<![\d.,])({_POWER})")
_BARE_TIMES = re.compile(rf"(?<![\d.,])x?({_THOUSANDS})(?:-tal)?")
_TIMES = re.compile(
    rf"({_SIZE}|(?:(?<=[(\[x])|(?<=\bin )|(?<=\bi )|(?<=\bx )|^){_THOUSANDS}"
    rf"|(?<![\d.,])1[ .,]?000(?=-tal| {labels.pattern(labels.WORDS['measures']['population'])})"
    r"|(?<![\d,.])'?000s\b|(?<=\()'?000(?=\))|(?<=[^\d\s.,] )'?000$)"
)
_NO_UNIT = re.compile(
    rf"(?:(?<![\d.,])\d{{1,3}}(?:[.,]\d+)?|{_words('rounded')}) (?:{_SIZE}|{_THOUSANDS})"
)  # 5.4 million
_IN = re.compile(rf"(?:{_words('within')} |\()(?:{_SIZE}|{_THOUSANDS})")


def _plain(folded: str) -> str:
    """With the size of a unit in digits, and after the word "per"."""
    folded = _MULTIPLE.sub(lambda found: f"{int(found[1]) * _size(found[2]):.0f}", folded)
    return _PER_AFTER.sub(r" per \1 ", folded)


def without_units(folded: str) -> str:
    """A heading without its unit. "Per so many" leaves the word "rate", whatever is counted."""
    rest = _PER.sub(" rate ", _plain(folded)).replace("per person-year", " rate ")
    return _TIMES.sub(" ", _BARE_TIMES.sub(" ", rest) if labels.measure_of(rest) else rest)


def of_counts(footnotes: list[str]) -> list[str]:
    """The footnotes that plainly state the unit of counts. Others may mention large numbers for any reason."""
    return [text for text in footnotes if _IN.search(labels.fold(text))]


def _size(text: str) -> float:
    for size in _SIZES:
        if re.search(_words(size), text):
            return size
    if power := re.fullmatch(r"(?:1e|10\^)0?(\d)", text):
        return float(10 ** int(power[1]))
    return float(10 ** (text.count("0") + 3 * text.endswith("k")))


def _stated(text: str, is_rate: bool, in_heading: bool) -> set[float]:
    folded = _plain(labels.fold(text)) if is_rate else labels.fold(text)
    bare = in_heading and labels.measure_of(text)  # beside the name of a measure, a power of ten is its unit
    if not is_rate:
        if in_heading and labels.finder("formats", "thousands").search(folded):
            return {1000}
        folded = _PER.sub(" ", _plain(_NO_UNIT.sub(" ", folded)))
        return set(map(_size, _TIMES.findall(folded) or (_BARE_TIMES.findall(folded) if bare else [])))
    sizes = _PER.findall(folded) or (_BARE_PER.findall(folded) if bare else [])
    if not sizes and ("‰" in text or labels.finder("units", "per_mille").search(folded)):
        return {0.001}
    if not sizes and in_heading and "%" in text and "95" not in text:
        return {0.01}
    return {1 / _size(found) for found in sizes}


def factor(is_rate: bool, sources: Sequence[Iterable[str]], options: ReadOptions, notices: Notices) -> float:
    """What to multiply values by, from the first of `sources` (headings, then titles) that states a unit."""
    if is_rate and options.per is not None:
        stated = {
            size: text for rank, texts in enumerate(sources) for text in texts for size in _stated(text, True, not rank)
        }
        if stated and not any(math.isclose(size * options.per, 1) for size in stated):
            notices.warn(
                f"the values are read as per {options.per:,.0f}, though it says '{min(stated.values())[:100]}'. "
                "Check `per`"
            )
    if options.scale is not None or (is_rate and options.per is not None):
        return (options.scale or 1) / ((options.per or 1) if is_rate else 1)
    for rank, texts in enumerate(sources):
        found = {size: text for text in texts for size in _stated(text, is_rate, rank == 0)}
        if len(found) > 1:
            name = "per" if is_rate else "scale"
            sizes = {text[:80]: round(1 / size if is_rate else size) for size, text in found.items()}
            raise Refusal(
                f"it states more than one unit: {' and '.join(map(repr, sizes))}. Give the right one in `{name}`.",
                hints=[Hint(f"If it is {size:,}", name, size) for size in sizes.values()],
            )
        for size, text in found.items():
            unit = f"per {1 / size:,.0f}" if is_rate else f"in units of {size:,.0f}"
            notices.note(f"values are {unit}, from '{text[:100]}'")
            return size
    return 1.0
