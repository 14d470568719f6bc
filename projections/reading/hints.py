"""Settings that would resolve a refusal. Each is tried before it is offered, so that a hint always works."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from projections.messages import InputError, Notices
from projections.reading.options import ReadOptions, cure

MOST_TRIALS = 30
MOST_STEPS = 3
_CHOICES = ("where", "drop", "sheet")  # these pick among a file's contents, and leave its numbers as they are


class Hint(NamedTuple):
    """A setting, and the words that lead up to it. Of hints with the same words, the first that works is offered."""

    words: str
    name: str
    value: object
    key: str | None = None

    def applied(self, options: ReadOptions) -> ReadOptions:
        given, value = dict(options), self.value
        if self.key is not None:
            earlier = given.get(self.name, {})
            if self.name in ("columns", "drop"):
                value = [*earlier.get(self.key, []), *(value if isinstance(value, list) else [value])]
            value = earlier | {self.key: value}
        elif self.name == "sum":
            value = [*options.sum, value]
        return ReadOptions.model_validate(given | {self.name: value})

    def undoes(self, earlier: "Hint") -> bool:
        if self.name == "columns":
            return earlier.name == "columns" and (self.value == earlier.value or self.key == earlier.key != "ignore")
        return (self.name, self.key) == (earlier.name, earlier.key) and self.name not in ("drop", "sum")

    def __str__(self) -> str:
        return f"{self.words}, set {cure(self.name, self.value, self.key)}."


class Refusal(InputError):
    """Bad input that a setting may resolve."""

    def __init__(self, *problems: str, hints: Iterable[Hint] = ()) -> None:
        super().__init__(*problems)
        self.hints = list(hints)


class Unfit(Refusal):
    """These values cannot give the table, though another of the file's measures may."""


class Findings(Notices):
    """The notices of a reading, and whether any of them doubts that its numbers can be right."""

    doubted = False

    def doubt(self, text: str) -> None:
        self.doubted = True
        self.warn(text)


def with_working_hints(refusal: Refusal, options: ReadOptions, read: Callable[[ReadOptions, Findings], object]) -> str:
    """The refusal's last problem, followed by those of its hints that lead to a plausible table."""
    trials = 0

    def works(hint: Hint, options: ReadOptions, earlier: Refusal, steps: int) -> bool:
        nonlocal trials
        if (trials := trials + 1) > MOST_TRIALS:
            return False
        options, findings = hint.applied(options), Findings(quiet=True)
        try:
            read(options, findings)
        except Refusal as further:  # a file may need two settings
            hints = further.hints if steps > 1 and further.problems != earlier.problems else []
            earlier = further.with_traceback(None)
        except InputError:
            return False
        else:
            return hint.name in _CHOICES or not findings.doubted
        # One that is an alternative to this hint, or takes it back, shows nothing of its worth.
        hints = [each for each in hints if each not in refusal.hints and not each.undoes(hint)]
        return any(works(each, options, earlier, steps - 1) for each in hints)

    offered: dict[str, Hint] = {}
    for hint in refusal.hints:
        if hint.words not in offered and works(hint, options, refusal, MOST_STEPS):
            offered[hint.words] = hint
    return " ".join([refusal.problems[-1], *map(str, offered.values())])
