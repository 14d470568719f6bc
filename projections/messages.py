"""What we tell the user: errors that stop a run, and notices that do not."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field

log = logging.getLogger("fracture_burden")
_LEVELS = {"detail": logging.DEBUG, "note": logging.INFO, "warning": logging.WARNING}


class InputError(ValueError):
    """Bad input. Each of `problems` names the file, the place and the cure."""

    @property
    def problems(self) -> list[str]:
        return [str(problem) for problem in self.args]

    def __str__(self) -> str:
        return "\n".join(self.problems)


class UnknownKey(InputError):
    """A setting's name is misspelt, as against its value being impossible."""


class TooLarge(InputError):
    """The work is past a stated limit."""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place`, if there is one, in front of any problem raised inside. The error keeps all else that it holds."""
    try:
        yield
    except InputError as error:
        # A copy, as a table's error is kept and raised again. The traceback would keep the failed reading's rows.
        placed = copy(error.with_traceback(None))
        placed.args = tuple(f"{place}: {problem}" if place else problem for problem in error.problems)
        raise placed from None


class Problems:
    """Collects problems, so that the user hears of them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def collect(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found += error.problems

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


@dataclass
class Notices:
    """Each distinct notice once, as text -> "detail", "note" or "warning". Unless quiet, it is logged as it comes."""

    quiet: bool = False
    levels: dict[str, str] = field(default_factory=dict)

    def add(self, text: str, level: str) -> None:
        if text not in self.levels:
            self.levels[text] = level
            if not self.quiet:
                log.log(_LEVELS[level], "%s: %s", "warning" if level == "warning" else "note", text)

    def detail(self, text: str) -> None:
        """A routine inference, shown by `burden read` and `burden check` but not by every run."""
        self.add(text, "detail")

    def note(self, text: str) -> None:
        self.add(text, "note")

    def warn(self, text: str) -> None:
        self.add(text, "warning")

    def take(self, other: "Notices", place: str = "") -> None:
        for text, level in other.levels.items():
            self.add(f"{place}: {text}" if place else text, level)


@contextmanager
def silenced() -> Iterator[None]:
    """Log no notices, for runs that are the package's own."""
    disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = disabled


def listing(items: Iterable[object], most: int = 6) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def multiple(factor: float) -> str:
    """As in "0.0052 times" or "480 times": never with an exponent for a large one."""
    return f"{factor:.2g} times" if factor < 10 else f"{factor:,.0f} times"


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """First and last of each run of consecutive whole numbers."""
    found: list[tuple[int, int]] = []
    for number in sorted({int(number) for number in numbers}):
        if found and found[-1][1] == number - 1:
            found[-1] = (found[-1][0], number)
        else:
            found.append((number, number))
    return found


def spans(numbers: Iterable[int]) -> str:
    """[1, 2, 3, 7] as "1–3, 7"."""
    return listing(str(first) if first == last else f"{first}–{last}" for first, last in runs(numbers))


def suggest(word: str, choices: Iterable[str]) -> str:
    """A cure for an unknown name: the nearest known one, or else the list."""
    known = list(choices)
    folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f"Did you mean '{folded[nearest[0]]}'?" if nearest else f"Choose from: {listing(known, 20)}."
