"""A study's inputs as tables by subject, with units and sources. The workbook has every key."""

import re
from collections import defaultdict
from itertools import takewhile
from typing import Any

from burden.analyses.grades import input_of
from burden.reports import words
from burden.reports.content import Block, Heading, Item, Items, Table
from burden.reports.language import N_, _
from burden.reports.names import quoted
from burden.reports.sections.trust import GRADES
from burden.reports.settings import in_unit, setting, value_in_words
from burden.results.record import Record

SUBJECTS = {  # by the start of a key. Any other is the model's own
    N_("Population"): ("years", "ages", "standard", "population"),
    N_("Fractures"): ("incidence", "observed", "impute", "trend", "trends", "outlook"),
    N_("Deaths and health loss"): ("deaths", "daly"),
    N_("Costs"): ("costs",),
    N_("Prevention"): ("prevention",),
    N_("Productivity"): ("productivity",),
    N_("Valuing the options"): ("history", "appraisal"),
    N_("The cohort"): ("cohort",),
    N_("The model"): (),
}
UNLISTED = re.compile(
    r"title|model|age_width|(.*\.)?currency|(uncertainty|sensitivity|grades)\..*|policies\..*\.(kind|policies)|deaths\.allow_above_one|prevention\.illustration|"
    r"incidence\.(sampling_error|site)"
)
Groups = dict[tuple[str, str], list[Any]]  # rows of `assumptions`, by their name and source
MOST_VALUES = 4  # in a cell; more are given as their range
_SPREAD = re.compile(r"\w+, (?:SD (?P<sd>\S+)|(?P<ci>95% )?(?P<low>\S+) to (?P<high>\S+))")


def _uncertainty(distribution: str, unit: str) -> str:
    if not (found := _SPREAD.fullmatch(distribution)):
        return distribution
    number = {name: float(text.replace(",", "")) for name, text in found.groupdict().items() if text and name != "ci"}
    unit = "share" if unit in ("share", "yearly", "trend") else ""
    if "sd" in number:
        return _("standard deviation {number}", number=in_unit(number["sd"], unit))
    ends = in_unit(number["low"], unit, high=number["high"]).replace(" ", "\u00a0")
    return _("95% interval {range}", range=ends) if found["ci"] else _("from {range}", range=ends)


def _listed(groups: list[str]) -> str:
    return words.capital("; ".join(groups) if any("," in group for group in groups) else words.joined(groups))


def _named_value(name: str, rows: list[Any], currency: str) -> list[str]:
    """Of the rows that differ only in sex, age or site."""
    unit, groups = setting(rows[0].setting).unit, [setting(row.setting).by for row in rows]
    shared = [parts[0] for parts in takewhile(lambda parts: len(set(parts)) == 1, zip(*groups, strict=False))]
    name, numbers = ", ".join([name, *shared]), [row.value for row in rows if not words.missing(row.value)]
    if len(numbers) == len(rows) > MOST_VALUES:
        extent = in_unit(min(numbers), unit, currency, max(numbers))
        drawn = any(row.distribution for row in rows)
        return [
            name,
            _("{range}, by group, with uncertainty", range=extent) if drawn else _("{range}, by group", range=extent),
        ]
    values = defaultdict(list)
    for row, group in zip(rows, groups, strict=True):
        text = value_in_words(row.setting, row.text) if row.text else in_unit(row.value, unit, currency)
        text += f" ({_uncertainty(row.distribution, unit)})" if row.distribution else ""
        values[text].append(", ".join(group[len(shared) :]))
    return [
        name,
        "\n".join(f"{_listed(by)}: {text}" if any(by) else text for text, by in values.items()),
    ]


def _subjects(results: Record) -> dict[tuple[str, str], Groups]:
    """By subject, and for a policy or drug by its name too."""
    found: dict[tuple[str, str], Groups] = defaultdict(lambda: defaultdict(list))
    for row in results.assumptions.itertuples():
        if not UNLISTED.fullmatch(row.setting) and (row.text or not words.missing(row.value)):
            start, about = row.setting.partition(".")[0], setting(row.setting)
            subject = next((name for name, starts in SUBJECTS.items() if start in starts), "The model")
            own = int(start in ("policies", "drugs") and bool(about.of))
            found[subject, "".join(about.of[:own])][", ".join([about.name, *about.of[own:]]), row.source].append(row)
    return dict(sorted(found.items(), key=lambda item: list(SUBJECTS).index(item[0][0])))


def _grade(results: Record, key: str, source: str) -> str:
    """That of the main input that the setting belongs to, unless its own source says that it is less."""
    if "grades" not in results.stored or not source:
        return ""
    if source.startswith(("Our assumption", "Our illustration")):
        return _(GRADES["assumed"])
    others = [site for site in results.manifest["covers"]["sites"] if site != "hip"]
    graded = "age_pattern" if key == "incidence" else input_of(key, others)
    grade = next(iter(results.grades.grade[results.grades.input == graded]), None)
    if grade == "own" and source.startswith("Borrowed"):
        return _("Borrowed")
    return _(GRADES[grade]) if grade else ""


def section(results: Record) -> list[Block]:
    if "assumptions" not in results.stored:
        return []
    manifest, sources = results.manifest, list[str]()
    blocks: list[Block] = [
        _(
            "These are the inputs of the base case. Where no source stands, the study gives none. The workbook and the "
            "manifest list every setting by its key."
        )
    ]
    for (subject, own), groups in _subjects(results).items():
        prices = subject.lower() if subject in ("Prevention", "Productivity") else "costs"
        currency = manifest["base"]["productivity"]["currency"] if prices == "productivity" else manifest["currency"]
        lines, has_money = [], False
        for (name, source), rows in groups.items():
            sources += [source] * (bool(source) and source not in sources)
            lines.append([*_named_value(name, rows, currency), f"[{sources.index(source) + 1}]" if source else ""])
            lines[-1].append(_grade(results, rows[0].setting, source))
            has_money |= setting(rows[0].setting).unit == "money"
        header = [_("Input"), _("Value"), _("Source"), *[_("Grade")] * any(line[-1] for line in lines)]
        lines = [line[: len(header)] for line in lines]
        caption = _("Inputs: {subject}.", subject=words.capital(own) or _(subject))
        blocks.append(Table(caption, header, lines, len(header), note=words.priced(manifest, prices) * has_money))
    if sources:
        blocks += [
            Heading(_("Sources")),
            Items([Item(quoted(source)) for source in sources], numbered=True),
        ]
    return blocks
