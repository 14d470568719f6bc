"""Reading TOML, with a cure for each common slip in it."""

import re
import tomllib
from typing import Any

from projections.messages import InputError

DEEPEST = 30
TOO_DEEP = f"settings are nested more than {DEEPEST} deep, which none needs. Check the brackets."
# What a faulty line looks like once its texts in quotes and its comment are gone. The first that fits is told.
SLIPS = {
    r"[“”‘’«»]": 'Use straight quotes, as in "text".',
    r"[\"']": "Close the quotes on the same line.",
    r"=\s*-?[1-9]\d{0,2}[, ]\d{3}\b": "Write 10000 without separators, and decimals with a point.",
    r"=\s*-?\d*,\d": "Write decimals with a point, as in 0.03.",
    r"[=\[,]\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"\d\s*%": "Write a percentage as a fraction: 3% is 0.03.",
    r"[=\[,]\s*-?\.\d": "Put a 0 before the point, as in 0.03.",
    r"[=\[,]\s*[−–]\d": "Write a minus with a plain hyphen, as in -0.01.",
    r"=\s*\d{4}\s*[-–:]\s*\d{4}": "Write a span as a list, as in [2020, 2040].",
    r"=\s*$": "Give it a value, or delete the line.",
    r"(^|[{,])\s*[^\s=,{]*[^\w\s.=,{-][^\s=,{]*\s*=": 'Put such a key in quotes, as in "90+".',
    r"\{[^}]*$": "Keep all that is between { and } on one line.",
    r"^[^=\[]*:": "Write = between a key and its value.",
    r"=\s*\[?\s*(?!true\b|false\b)[^\W\d]": "Put text in quotes.",
}


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except tomllib.TOMLDecodeError as error:
        lines = text.split("\n")
        place = re.search(r"line (\d+)", str(error))  # before Python 3.14, only its text says where
        line = lines[int(place[1]) - 1 if place else -1].strip()
        shown = f" The line is: {line[:100]}" if line else ""
        raise InputError(f"this is not valid TOML: {error}. {_cure(line)}{shown}") from None


def _cure(line: str) -> str:
    try:
        tomllib.loads(line)
    except (tomllib.TOMLDecodeError, RecursionError):
        if "\\" in line:
            return "Write paths with / in place of \\."
        bare = re.sub(r"\"[^\"]*\"|'[^']*'", "0", line[:1000]).partition("#")[0].strip()
        return next((cure for slip, cure in SLIPS.items() if re.search(slip, bare)), "Check its brackets and commas.")
    return "Give each key and section once, and close the brackets of earlier lines."
