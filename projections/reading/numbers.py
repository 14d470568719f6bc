"""Numbers as people write them: decimal commas, thousands separators and marks for missing values."""

import math
import re
from collections.abc import Sequence

from projections.labels import WORDS
from projections.messages import Notices
from projections.reading.hints import Hint, Refusal
from projections.reading.options import cure
from projections.reading.sheet import Cell

_SPACES = " \u00a0\u202f\u2009'’"
_NUMERIC = re.compile(rf"[-+−]?[.,]?[0-9][0-9.,{_SPACES}]*(?:[eE][-+]?[0-9]+)?[ \u00a0]?%?")
_INTERVAL = re.compile(r"(?<=\d) ?[(\[][\d.,]{1,12}(?: ?[-–;] ?| to |, )[\d.,]{1,12}[)\]]$")  # 526 (517-535)
_DATE = re.compile(r"\d\d?\.\d\d?\.\d{2,4}")
_FORMS = {
    decimal: re.compile(
        rf"[-+]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+)(?:[{decimal}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for decimal, group in (".,", ",.")
}
_DROP = {decimal: str.maketrans(decimal, ".", group + _SPACES) for decimal, group in (".,", ",.")}
_FEW = re.compile(r"(<|<=|≤) ?(\d\d?)")
_MARKS = {*WORDS["labels"]["missing"], *WORDS["labels"]["suppressed"]}
DASHES = ("-", "–", "—")


def _estimate(cell: str) -> str:
    return _INTERVAL.sub("", cell) if cell.endswith((")", "]")) else cell


def looks_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMERIC.fullmatch(_estimate(cell)) and not _DATE.fullmatch(cell))


def is_mark(cell: Cell) -> bool:
    """A sign that stands for a value: "..", ":", "NA" and the like."""
    if not isinstance(cell, str) or not cell:
        return False
    return cell.lower() in _MARKS or not any(letter.isalnum() for letter in cell[:20])


def hidden_range(cell: Cell) -> tuple[int, int] | None:
    """The counts that "<5" or "1-4" can stand for."""
    if isinstance(cell, str) and (few := _FEW.fullmatch(cell)):
        return 1, max(int(few[2]) - (few[1] == "<"), 1)
    ends = re.fullmatch(r"([01]) ?[-–] ?(\d)", cell) if isinstance(cell, str) else None
    return (int(ends[1]), int(ends[2])) if ends else None


def is_suppressed(cell: Cell) -> bool:
    """Whether the cell stands for a count that is hidden because it is small."""
    return isinstance(cell, str) and (cell.lower() in ("x", *WORDS["labels"]["suppressed"]) or bool(hidden_range(cell)))


def number(cell: Cell, decimal: str) -> float | None:
    """The cell's value, NaN if it is missing, or None if it is no number with that decimal mark."""
    if not isinstance(cell, str):
        return cell if not math.isinf(cell) else None
    if not looks_numeric(cell):
        return math.nan if not cell or is_mark(cell) else None
    text = _estimate(cell).replace("−", "-").removesuffix("%").strip()
    if not _FORMS[decimal].fullmatch(text):
        return None
    value = float(text.translate(_DROP[decimal])) / (100 if cell.endswith("%") else 1)
    return None if math.isinf(value) else value


def decimal_mark(cells: Sequence[Cell], whole: bool, separator: str, notices: Notices) -> str:
    """The decimal mark that the cells show. `whole` says that they count single persons or cases."""
    texts = [_estimate(cell) for cell in cells if isinstance(cell, str) and looks_numeric(cell)]
    marked = [text for text in texts if "." in text or "," in text]
    fits = {mark: sum(number(text, mark) is not None for text in marked) for mark in ".,"}
    if not marked or fits["."] > fits[","]:
        return "."
    if fits[","] > fits["."]:
        notices.note("the decimal mark is a comma")
        return ","
    if fits["."] < len(marked):
        return "."  # some cell fits neither way, and is reported with its place
    # Every mark has exactly three digits after it, as in 1.234.
    example = marked[0]
    mark, other = (".", ",") if "." in example else (",", ".")
    all_marked = len(marked) == len(texts)
    english = separator in (",", " ")
    if whole and not (english and mark == "." and all_marked):
        notices.warn(
            f"'{example}' is read as {number(example, other):,.0f}, since these are counts. If the mark is a decimal "
            f"one, set {cure('decimal', mark)}"
        )
        return other
    if not whole and ((english and mark == ".") or (all_marked and not english)):
        notices.note(f"'{example}' is read as {number(example, mark)}; `decimal` overrules this")
        return mark
    raise Refusal(
        f"'{example}' could be {number(example, mark)} or {number(example, other):.0f}, by the `decimal` mark.",
        hints=[Hint("For the first", "decimal", mark), Hint("For the second", "decimal", other)],
    )
