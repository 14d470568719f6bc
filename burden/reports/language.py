"""The language of a report: its message catalogue, and how it writes numbers and lists.

Messages are whole English sentences with named {fields}. `_` translates one and fills it in, `ngettext` does so for
one with plural forms, and `N_` marks a message that is translated later.
"""

import gettext
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING

from projections.messages import InputError

if TYPE_CHECKING:
    from babel import Locale

FIELD = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Language:
    """By default English, which needs no catalogue."""

    code: str = "en"
    locale: "Locale | None" = None
    messages: Mapping[str, Sequence[str]] = field(default_factory=dict)  # each with its plural forms
    plural: Callable[[int], int] = lambda count: int(count != 1)
    translator: str = ""
    names: Mapping[str, str] = field(default_factory=dict)  # the study's own words for things
    untranslated: set[str] = field(default_factory=set)  # the messages that were asked for and not found

    def number(self, value: float, decimals: int) -> str:
        if self.locale is None:
            return f"{value:,.{decimals}f}".replace("-", "−")
        from babel.numbers import format_decimal

        pattern = self.locale.decimal_formats[None].pattern.partition(".")[0] + f".{'0' * decimals}".rstrip(".")
        return format_decimal(f"{value:.{decimals}f}", pattern, self.locale).replace("-", "−")

    def as_percent(self, number: str) -> str:
        if self.locale is None:
            return f"{number}%"
        pattern = self.locale.percent_formats[None]
        return f"{pattern.prefix[0]}{number}{pattern.suffix[0]}"

    def country(self, english: str) -> str:
        if self.locale is None:
            return english
        from babel import Locale

        codes = {name: code for code, name in Locale("en").territories.items()}
        return str(self.locale.territories.get(codes.get(english), english))

    def joined(self, items: Sequence[str]) -> str:
        if self.locale is None:
            return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
        from babel.lists import format_list

        return format_list(list(items), locale=self.locale)


_SPOKEN = ContextVar("language", default=Language())  # noqa: B039 (English has nothing to change)


def spoken() -> Language:
    return _SPOKEN.get()


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """Write in this language, in this thread alone."""
    token = _SPOKEN.set(language)
    try:
        yield
    finally:
        _SPOKEN.reset(token)


def _filled(english: str, key: str, form: int, fields: Mapping[str, object]) -> str:
    language = spoken()
    forms = language.messages.get(key)
    if forms is None and not language.code.startswith("en"):
        language.untranslated.add(key)
    text = forms[min(form, len(forms) - 1)] if forms else english
    return FIELD.sub(lambda found: str(fields[found[1]]), text)


def _(message: str, /, **fields: object) -> str:
    return _filled(message, message, 0, fields)


def ngettext(one: str, many: str, count: float, /, **fields: object) -> str:
    """`count` chooses the form, and is the field {n} unless that is given. A fraction takes the form of 2."""
    language, whole = spoken(), abs(int(count)) if count == int(count) else 2
    return _filled(one if whole == 1 else many, one, language.plural(whole), {"n": language.number(count, 0)} | fields)


def N_(message: str) -> str:
    return message


@cache
def read_catalogue(data: bytes, name: str) -> Language:
    """A .po file. Its header names the language, and that gives the number formats."""
    from babel.messages.pofile import PoFileError, read_po

    try:
        catalogue = read_po(io.BytesIO(data.removeprefix(b"\xef\xbb\xbf")), abort_invalid=True)
        plural = gettext.c2py(catalogue.plural_expr)
        for count in range(200):
            plural(count)
    except (PoFileError, ValueError, LookupError, ArithmeticError) as error:
        raise InputError(f"{name}: it is not a message catalogue ({error}). Save it as a .po file in UTF-8.") from None
    if catalogue.locale is None:
        raise InputError(f'{name}: its header names no known language. Give it a line such as "Language: de\\n".')
    messages = {}
    for message in catalogue:
        english = [message.id] if isinstance(message.id, str) else list(message.id)
        forms = [message.string] if isinstance(message.string, str) else list(message.string or [""])
        if not english[0] or message.fuzzy or not all(forms):
            continue
        known = set(FIELD.findall(" ".join(english)))
        for form in forms:
            used = set(FIELD.findall(form))
            if wrong := sorted((used - known - ({"n"} if english[1:] else set())) | (known - used - {"n"})):
                raise InputError(
                    f"{name}, line {message.lineno}: the message and its translation differ in {{{wrong[0]}}}. Keep "
                    "every name in braces as it is in the English."
                )
        messages[english[0]] = forms
    translator = "" if catalogue.last_translator.startswith("FULL NAME") else catalogue.last_translator
    return Language(str(catalogue.locale).replace("_", "-"), catalogue.locale, messages, plural, translator)
