"""gzip and zip archives. Nothing is unpacked past the limit on a file's size, and nothing to disk."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from projections.messages import InputError
from projections.reading.sheet import MOST_BYTES

_WORKBOOK = {"[Content_Types].xml", "content.xml"}


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError):
        raise InputError(
            "this archive or workbook does not open. If it is cut short, download it again; if it has a password, "
            "unpack it."
        ) from None


def _check(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"it unpacks past the limit of {MOST_BYTES // 10**6} MB. Download fewer years or regions.")


def gunzip(data: bytes) -> bytes:
    unpacked = io.BytesIO()
    with _unpacking(), gzip.open(io.BytesIO(data)) as file:
        while piece := file.read(1 << 20):
            unpacked.write(piece)
            _check(unpacked.tell())
    return unpacked.getvalue()


def members(data: bytes) -> list[str] | None:
    """The files in a zip archive, or None if it is a workbook."""
    with _unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if _WORKBOOK & set(archive.namelist()):
            return None
        _check(sum(member.file_size for member in archive.infolist()))
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
    return [name for name in names if not name.rpartition("/")[2].startswith(".")]  # macOS adds those


def member(data: bytes, name: str) -> bytes:
    with _unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size)
