"""A study's inputs as tables by subject, with units and sources. The workbook has every key."""

import re
from collections import defaultdict
from typing import Any

from burden.reports import words
from burden.reports.content import Block, Heading, Items, Table
from burden.reports.language import N_, _
from burden.reports.names import quoted
from burden.reports.settings import in_unit, setting, value_in_words
from burden.results.record import Record

SUBJECTS = {  # by the start of a key. Any other is the model's own
    N_("Population"): ("years", "ages", "standard", "population"),
    N_("Fractures"): ("incidence", "observed", "sites", "trend", "trends", "outlook"),
    N_("Deaths and health loss"): ("deaths", "daly"),
    N_("Costs"): ("costs",),
    N_("Prevention"): ("prevention",),
    N_("Productivity"): ("productivity",),
}
UNLISTED = re.compile(
    r"title|model|age_width|(.*\.)?currency|(uncertainty|sensitivity)\..*|deaths\.allow_above_one|prevention\.illustration|"
    r"incidence\.(sampling_error|site)"
)
MOST_VALUES = 4  # in a cell; more are given as their range
_SPREAD = re.compile(r"\w+, (?:SD (?P<sd>\S+)|(?P<ci>95% )?(?P<low>\S+) to (?P<high>\S+))")


def _uncertainty(distribution: str, unit: str) -> str:
    if not (found := _SPREAD.fullmatch(distribution)):
        return distribution
    number = {name: float(text.replace(",", "")) for name, text in found.groupdict().items() if text and name != "ci"}
    unit = "share" if unit in ("share", "yearly", "trend") else ""
    if "sd" in number:
        return _("standard deviation {number}", number=in_unit(number["sd"], unit))
    ends = in_unit(number["low"], unit, high=number["high"])
    return _("95% interval {range}", range=ends) if found["ci"] else _("from {range}", range=ends)


def _value(rows: list[Any], currency: str) -> str:
    """Of the rows that differ only in sex, age or site."""
    about, numbers = setting(rows[0].setting), [row.value for row in rows if not words.missing(row.value)]
    if len(numbers) == len(rows) > MOST_VALUES:
        return _("{range}, by group", range=in_unit(min(numbers), about.unit, currency, max(numbers)))
    lines = []
    for row in rows:
        text = value_in_words(row.setting, row.text) if row.text else in_unit(row.value, about.unit, currency)
        text += f" ({_uncertainty(row.distribution, about.unit)})" if row.distribution else ""
        by = ", ".join(setting(row.setting).by)
        lines.append(f"{words.capital(by)}: {text}" if by else text)
    return "\n".join(lines)


def section(results: Record) -> list[Block]:
    if "assumptions" not in results.stored:
        return []
    manifest, sources = results.manifest, list[str]()
    groups: dict[str, dict[tuple[str, str], list[Any]]] = defaultdict(lambda: defaultdict(list))
    for row in results.assumptions.itertuples():
        if not UNLISTED.fullmatch(row.setting) and (row.text or not words.missing(row.value)):
            start, about = row.setting.partition(".")[0], setting(row.setting)
            subject = next((name for name, starts in SUBJECTS.items() if start in starts), N_("The model"))
            groups[subject][", ".join([about.name, *about.of]), row.source].append(row)
    blocks: list[Block] = [
        _(
            "These are the inputs of the base case. One without a source is a choice of method or a default. The "
            "workbook and the manifest list every setting by its key."
        )
    ]
    for subject in sorted(groups, key=[*SUBJECTS, "The model"].index):
        work = subject == "Productivity"
        currency = manifest["base"]["productivity"]["currency"] if work else manifest["currency"]
        lines, has_money = [], False
        for (name, source), rows in groups[subject].items():
            sources += [source] * (bool(source) and source not in sources)
            lines.append([name, _value(rows, currency), f"[{sources.index(source) + 1}]" if source else ""])
            has_money |= setting(rows[0].setting).unit == "money"
        note = (
            words.priced(manifest, subject.lower() if subject in ("Prevention", "Productivity") else "costs")
            * has_money
        )
        blocks.append(
            Table(
                _("Inputs: {subject}.", subject=_(subject)), [_("Input"), _("Value"), _("Source")], lines, 3, note=note
            )
        )
    if sources:
        blocks += [
            Heading(_("Sources")),
            _("They are quoted as the study gives them."),
            Items([quoted(source) for source in sources], True),
        ]
    return blocks
