"""How far a study can be trusted: its inputs' grades, and its level against observed counts."""

from burden.reports.content import Block
from burden.reports.language import _
from burden.results.record import Record


def finding(results: Record) -> str:
    return _("The level of fractures was not checked against observed counts.")


def section(results: Record) -> list[Block]:
    return []
