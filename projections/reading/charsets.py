"""Which encoding a text is in. An old code page shows by the words that it makes, or else is refused."""

import codecs
import re
from functools import cache

from projections.labels import WORDS
from projections.messages import InputError

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16"}
_MARKS |= {codecs.BOM_UTF16_BE: "utf-16"}
# Of those that make as many known words, the first is taken.
_CODE_PAGES = (
    "cp1252", "cp1250", "iso8859-2", "cp850", "mac-roman", "cp1251", "koi8-r", "cp866",
    "cp932", "euc-jp", "cp949", "gb18030", "cp950",
)  # fmt: skip
_SIGNS = "\u00a0\u00ad«»“”„‘’–—…·•°ºª©®™§€£¥±×÷‰½¼¾¹²³´†‡¿¡"


def encoding_of(data: bytes) -> str:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    head = data[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return name
    if declared := re.search(rb'^CODEPAGE *= *"([\w-]+)"', head, re.MULTILINE):
        return declared[1].decode()
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        if b"\0" not in head:  # else it is no text at all
            return _code_page(data[max(error.start - 2000, 0) : error.start + 30_000])
        return "latin-1"
    return "utf-8"


def _code_page(sample: bytes) -> str:
    sample = b" ".join({piece for piece in re.split(rb'[\s",;]+', sample) if not piece.isascii()})
    best = max(_CODE_PAGES, key=lambda name: _known_words(sample.decode(name, "replace")))
    if best != "cp1252" or _looks_western(sample.decode("cp1252", "replace")):
        return best
    raise InputError(
        "this text is not in UTF-8, and its encoding cannot be told. Save it as UTF-8. For a table you may instead "
        "name its `encoding`: cp1251 for Cyrillic, cp1253 for Greek, cp1250 for Central European, cp932 for Japanese, "
        "cp949 for Korean, gb18030 or cp950 for Chinese."
    )


@cache
def _vocabulary() -> set[str]:
    phrases = " ".join(word for group in WORDS.values() for words in group.values() for word in words)
    return {word for word in re.findall(r"[^\W\d]+", phrases) if not word.isascii() and len(word.encode()) > 2}


def _known_words(text: str) -> int:
    """How much of the vocabulary is in the text. One short word can be chance."""
    found = _vocabulary() & set(re.findall(r"[^\W\d]+", text.lower()))
    size = sum(len(word.encode()) for word in found)
    return size if size > 4 and text.count("\ufffd") < 2 else 0


def _looks_western(text: str) -> bool:
    """Western text has single accented letters among plain ones. Other scripts come out as runs of them."""
    words = [word for word in re.findall(r"[A-Za-z\x80-\uffff]+", text) if len(word) > 1 and not word.isascii()]
    odd = [
        word
        for word in (word.strip(_SIGNS) if word.strip(_SIGNS).isascii() else word for word in words)
        if re.search(r"[^\x00-\x7f]{3}|^[^\x00-\x7f]{2}$|[^\x00-\x7fÀ-ÿŠšŽžŒœ’–—´°ºª·«»“”„…\xa0\xad]", word)
    ]
    return 3 * len(odd) <= len(words) and "\ufffd" not in text
