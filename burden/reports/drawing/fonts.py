"""Which installed font has a text's letters, and how wide the text is in it."""

import os
import unicodedata
from contextlib import suppress
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from PIL import ImageFont, features

FOLDERS = (
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "~/.fonts",
    "~/.local/share/fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "~/Library/Fonts",
    "$WINDIR/Fonts",
    "$LOCALAPPDATA/Microsoft/Windows/Fonts",
)
_MEASURED_AT = 64  # pixels
_found: list[str] = []  # fonts that had some letter, and are likely to have the next


@cache
def own_font(bold: bool = False) -> str:
    """DejaVu Sans comes with matplotlib. Finding it does not import that."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return str(Path(spec.origin).with_name("mpl-data") / "fonts" / "ttf" / f"DejaVuSans{'-Bold' * bold}.ttf")


@cache
def installed() -> list[str]:
    """Plain sans-serif fonts first."""
    paths = []
    for folder in FOLDERS:
        for parent, _, names in os.walk(os.path.expandvars(os.path.expanduser(folder))):
            paths += [Path(parent, name) for name in names if name.lower().endswith((".ttf", ".otf", ".ttc"))]

    def rank(path: Path) -> tuple[bool, bool, bool, str]:
        name = path.stem.lower()
        styled = any(word in name for word in ("bold", "ital", "obli", "light", "thin", "black", "cond", "medium"))
        return styled, "sans" not in name, "cjk" not in name, name

    return [str(path) for path in sorted(paths, key=rank) if "lastresort" not in path.stem.lower()]


@lru_cache(64)
def font_at(path: str, pixels: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, pixels)


def _has(path: str, letter: str) -> bool:
    """A font draws the same box for every letter that it lacks."""
    with suppress(OSError):
        font = ImageFont.truetype(path, 16, layout_engine=ImageFont.Layout.BASIC)
        return bytes(font.getmask(letter)) != bytes(font.getmask("\U0010ffff"))
    return False


@cache
def font_for(letter: str) -> str | None:
    if letter < "\u0250" or _has(own_font(), letter):
        return own_font()
    path = next((path for path in (*_found, *installed()) if _has(path, letter)), None)
    if path and path not in _found:
        _found.append(path)
    return path


def runs(text: str, bold: bool = False) -> list[tuple[str, str]]:
    """The text in pieces, each with its font. A joiner stays with the letter before it."""
    pieces: list[tuple[str, str]] = []
    for letter in text:
        path = pieces[-1][1] if pieces and unicodedata.category(letter) == "Cf" else font_for(letter)
        path = own_font(bold) if path in (None, own_font()) else str(path)
        if pieces and pieces[-1][1] == path:
            pieces[-1] = (pieces[-1][0] + letter, path)
        else:
            pieces.append((letter, path))
    return pieces


def undrawable(text: str) -> bool:
    """No font has one of its letters, or they must be joined, which Pillow cannot do without its raqm library."""
    letters = [letter for letter in text if unicodedata.category(letter) != "Cf"]
    shaped = any("\u0590" <= letter <= "\u0dff" for letter in letters)
    return any(font_for(letter) is None for letter in letters) or (shaped and not features.check("raqm"))


@lru_cache(4096)
def _ems(text: str, bold: bool) -> float:
    return sum(font_at(path, _MEASURED_AT).getlength(piece) for piece, path in runs(text, bold)) / _MEASURED_AT


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * _ems(text, bold)


def wrapped(text: str, room: float, size: float, bold: bool = False) -> list[str]:
    """Lines that fit, with nothing cut away. A word is broken only if it is longer than a line."""
    lines = [""]
    for word in "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text).split(" "):
        if width_of(longer := f"{lines[-1]} {word}".strip(" "), size, bold) <= room:
            lines[-1] = longer
            continue
        if lines[-1]:
            lines.append("")
        if width_of(word, size, bold) <= room:
            lines[-1] = word
            continue
        for letter in word:
            may_start = unicodedata.category(letter)[0] != "M"
            if lines[-1] and may_start and width_of(lines[-1] + letter, size, bold) > room:
                lines.append("")
            lines[-1] += letter
    return lines
