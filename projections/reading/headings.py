"""What the headings over the value columns say: years, sexes, ages or regions, alone or fused as in "Persons 2021"."""

import re
from collections.abc import Callable

from projections import labels
from projections.reading.units import without_units

HEADING = "heading"  # what is left of a heading, when nothing names its dimension
_SEX = re.compile(
    "|".join(labels.sex_finder(sex).pattern for sex in ("female", "male"))
    + f"|{labels.pattern(['both sexes', 'begge kjønn'])}"
    + r"|^[fmk](?= ?\d)|(?<=\d )[fmk]$"
)
_TIME = re.compile(rf"(?<![\d-])(?:\d\d?\.\d\d?\.)?{labels.YEAR}(?:[qk][1-4]|-\d\d-\d\d|-{labels.YEAR})?(?!\d)")


def parts_of(text: str) -> dict[str, str]:
    """A heading's label for each dimension that it names. What is not understood goes under HEADING."""
    if not text:
        return {}
    if labels.time_of(text):
        return {"year": text}
    if labels.age_of(text) or labels.ages_behind_date(text):
        return {"age": text}
    if parts := _joined_labels(text):
        return parts
    rest = without_units(labels.fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)))
    for role, finder in (("year", _TIME), ("sex", _SEX)):
        if len(found := finder.findall(rest)) == 1:
            parts[role], rest = found[0], finder.sub(" ", rest)
        elif role == "year" and len(found := finder.findall(re.sub(r"\(.*\)", "", rest))) == 1:
            parts[role], rest = found[0], finder.sub(" ", rest)  # "2030 (projection of 2021)"
        elif role == "sex" and (sex := labels.sex_in(rest)):  # "Men and women", or one sex named twice
            parts[role], rest = sex, finder.sub(" ", rest)
    negated = labels.says("labels", "negation", rest)  # "Non-vertebral" is not the site vertebra
    for role, group in (("site", "sites"), ("variant", "variants")):
        for name in [] if negated else labels.WORDS[group]:
            if name != "observed" and labels.says(group, name, rest):
                if measure := labels.measure_of(rest):
                    parts["measure"] = measure
                parts[role], rest = name, labels.finder(group, name).sub(" ", rest)
    if measure := labels.measure_of(rest) or parts.get("measure"):
        parts["measure"], rest = measure, labels.finder("measures", measure).sub(" ", rest)
    pieces = [piece.strip() for piece in re.split(r"[;|()]|[,:] ", rest)]
    for role, test in (("age", labels.age_of), ("sex", _both_sexes)):  # as in "Population ; Persons ; 80 ;"
        if len(found := list(filter(test, pieces))) == 1 and len(pieces) > 1 and (role == "sex" or "(" not in rest):
            parts.setdefault(role, found[0])
            rest = " ".join(piece for piece in pieces if piece != found[0])
    if "sex" not in parts and measure and any(map(_both_sexes, labels.fold(text).split(";")[1:])):
        parts["sex"] = "total"
    rest = rest.strip(" ,.:;()[]/")
    if labels.age_of(rest):
        parts["age"] = rest
    elif labels.meaning("sexes", rest):
        parts["sex"] = rest
    elif not parts:
        parts[HEADING] = text
    elif labels.squash(rest):
        parts[HEADING] = _as_written(rest.strip(" -"), text)
    return parts


def _joined_labels(text: str) -> dict[str, str]:
    """Whole labels with underscores between them, as in "2020년_남_80~84세"."""
    tests: dict[str, Callable[[str], object]] = {"year": labels.time_of, "age": labels.age_of, "sex": labels.sex_of}
    pieces = text.split("_")
    parts = {role: piece for piece in pieces for role, test in tests.items() if test(piece)} if "_" in text else {}
    return parts if sorted(parts.values()) == sorted(pieces) else {}


def _both_sexes(text: str) -> bool:
    return len(text) > 1 and labels.meaning("sexes", text) == "total"


def _as_written(folded: str, text: str) -> str:
    found = re.search(re.escape(folded).replace(r"\?", ".").replace(r"\ ", "[ _]+"), text, re.IGNORECASE)
    return found[0] if found else folded


def across(header: list[list[str]], columns: list[int]) -> list[tuple[str, str | None, list[str]]]:
    """The dimensions that run across the value columns, as (name, role if known, a label for each column)."""
    found: list[tuple[str, str | None, list[str]]] = []
    starts: set[int] = set()
    name = ""
    for level, row in enumerate(header):
        texts = [row[column] for column in columns]
        if not any(texts):
            continue
        if any(other[column] for other in header[level + 1 :] for column in columns):
            for place in range(1, len(texts)):  # a merged cell holds until the next one, or the next group above
                if texts[place]:
                    starts.add(place)
                elif place not in starts:
                    texts[place] = texts[place - 1]
            if len(set(texts)) == 1 and labels.heading_role(texts[0]):
                name = texts[0]
                continue
        if not name and level < len(header) - 1 and columns[0] > 0:
            name = row[columns[0] - 1] if header[-1][columns[0] - 1] else ""
        found += _level(texts, name)
        name = ""
    return found


def _more_sites(texts: list[str], parts: list[dict[str, str]]) -> None:
    """Among the headings of sites, one that we do not know is a site too, and holds what the others do."""
    counted = next((part["measure"] for part in parts if "site" in part and "measure" in part), None)
    for text, part in zip(texts, parts, strict=True):
        if "site" not in part and HEADING in part and part.get("measure") not in ("person_years", "population"):
            part["site"] = part.pop(HEADING)
            if labels.is_total(text):
                part.pop("measure", None)
        if counted and "site" in part:
            part.setdefault("measure", counted)


def _level(texts: list[str], name: str) -> list[tuple[str, str | None, list[str]]]:
    role = labels.heading_role(name)
    if role in ("region", "variant", "site", "additive") and not any(map(labels.time_of, texts)):
        return [(name, role, texts)]
    parts = [parts_of(text) for text in texts]
    if 4 * sum("site" in part for part in parts) >= len(parts):
        _more_sites(texts, parts)
    elif sum(set(part) == {HEADING} for part in parts) > len(parts) / 2:
        # Mostly names that mean nothing to us, so that one such as "High Peak" is a name too.
        parts = [
            {HEADING: text} if {"variant", "site"} & set(part) else part
            for text, part in zip(texts, parts, strict=True)
        ]
    if ages := [text for text in texts if labels.age_of(text) and not text.isdecimal()]:
        parts = [
            {"age": t} if labels.ages_behind_date(t) and t not in ages else p for t, p in zip(texts, parts, strict=True)
        ]
    roles = dict.fromkeys(key for part in parts for key in part)
    for text, part in zip(texts, parts, strict=True):  # "Total" belongs to the dimension that its neighbours have
        rest = part.get(HEADING, "")
        lacking = [key for key in ("sex", "age", "site") if key in roles and key not in part]
        if lacking and not labels.is_total(rest) and any(map(labels.is_total, re.split(r"[;()]", rest))):
            part[HEADING] = rest = "total"
        if lacking and (labels.is_total(rest) or labels.is_unknown(rest)):
            part.update(dict.fromkeys(lacking, part.pop(HEADING)))
        elif "sex" in lacking and labels.meaning("sexes", text):
            part.clear()
            part["sex"] = text
    fused = any("measure" in part and HEADING in part for part in parts)
    return [
        (key, key if key != HEADING else "alternative" if fused else None, [part.get(key, "") for part in parts])
        for key in roles
        if any(key in part for part in parts)
    ]
