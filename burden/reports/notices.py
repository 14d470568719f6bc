"""A run's notices in the report's language. They are saved in English, so each is matched to its message."""

import re
from functools import cache

from burden.reports.content import Item
from burden.reports.language import FIELD, N_, _, spoken

MESSAGES = (
    N_("{file} has no rate for age {ages}, so they are left out"),
    N_("{file}: its age bands are split into single years for the projection, keeping each band's total"),
    N_("{file}: the rates at {ages} are held for everyone older"),
)


@cache
def _pattern(message: str) -> re.Pattern[str]:
    parts = FIELD.split(message)
    return re.compile("".join(f"(?P<{part}>.+?)" if n % 2 else re.escape(part) for n, part in enumerate(parts)))


def translated(notice: str) -> Item:
    """One that has no message stays in English, and is marked as that."""
    if spoken().code.startswith("en"):
        return Item(notice)
    for message in MESSAGES:
        if message in spoken().messages and (found := _pattern(message).fullmatch(notice)):
            return Item(_(message, **found.groupdict()))
    return Item(notice, "en")
