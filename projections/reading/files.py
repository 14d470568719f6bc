"""From names and patterns to the files that they stand for, and from those to bytes."""

import glob
import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from projections.calls import CURES
from projections.messages import InputError, Notices, within
from projections.reading.formats import Sheets, sheets_in
from projections.reading.options import ReadOptions
from projections.reading.sheet import MOST_BYTES, from_frame

MOST_FILES = 1000
Locate = Callable[[str], Path | pd.DataFrame]
Source: TypeAlias = str | Path | pd.DataFrame | pd.Series | Sequence[str | Path | pd.DataFrame | pd.Series]


@dataclass
class File:
    """A file or DataFrame. It is opened once, however many readings of it are tried."""

    name: str
    source: Path | pd.DataFrame
    options: ReadOptions
    sha256: str = ""
    notices: Notices = field(default_factory=lambda: Notices(quiet=True))

    @cached_property
    def sheets(self) -> Sheets:
        if isinstance(self.source, pd.DataFrame):
            sheet = from_frame(self.source)
            self.sha256 = hashlib.sha256(self.source.to_csv().encode()).hexdigest()
            return Sheets({"": lambda: sheet})
        data = read_bytes(self.source)
        self.sha256 = hashlib.sha256(data).hexdigest()
        return sheets_in(data, self.options, self.notices)


def as_frame(source: Any) -> Any:
    """A Series, as a group-by returns, is a table of one column. Anything else is left as it is."""
    return source.to_frame(source.name or "value") if isinstance(source, pd.Series) else source


def sources_in(source: Source) -> list[str | pd.DataFrame]:
    found = [as_frame(each) for each in (source if isinstance(source, list | tuple) else [source])]
    found = [os.fspath(each) if isinstance(each, os.PathLike) else each for each in found]
    if not found or not all(isinstance(each, str | pd.DataFrame) for each in found):
        raise InputError(f"a table is a path, a DataFrame or a list of those, not {source!r:.60}.")
    return found


def name_of(source: Source) -> str:
    return ", ".join(each if isinstance(each, str) else "the DataFrame" for each in sources_in(source))


def files_of(source: Source, options: ReadOptions, locate: Locate) -> list[File]:
    files: dict[str, File] = {}
    for number, each in enumerate(sources_in(source), 1):
        with within(each if isinstance(each, str) else ""):
            named = paths_of(each, locate) if isinstance(each, str) else {f"DataFrame {number}": each}
        files |= {name: File(name, found, options) for name, found in named.items()}
    return list(files.values())


def paths_of(name: str, locate: Locate) -> dict[str, Path | pd.DataFrame]:
    """The file of that name, or else those that it is a pattern for, as in "pop_*.csv"."""
    expanded = os.path.expanduser(name)
    try:
        found = locate(expanded)
    except (OSError, ValueError) as error:
        raise _not_opened(error) from None
    if isinstance(found, pd.DataFrame) or os.path.lexists(found) or not ("*" in name or "?" in name):
        return {name: found}
    folder = Path(*found.parts[: len(found.parts) - len(Path(expanded).parts)])
    matches = [each for each in sorted(glob.glob(expanded, root_dir=folder)) if (folder / each).is_file()]
    matches = [each for each in matches if not Path(each).name.startswith("~$")]  # Excel's lock on an open workbook
    if not 0 < len(matches) <= MOST_FILES:
        raise InputError(
            f"{len(matches):,} files match this pattern in {found.absolute().parent}, not 1 to {MOST_FILES:,}."
        )
    return {Path(each).as_posix(): folder / each for each in matches}


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder. Name a file in it.")
        with path.open("rb") as file:
            if (size := os.fstat(file.fileno()).st_size) > MOST_BYTES:
                raise InputError(
                    f"the file is past the limit of {MOST_BYTES // 10**6} MB. Download fewer years or regions."
                )
            return file.read(size or MOST_BYTES)  # a pipe has no size
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"the file is not found at {path.absolute()}. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise _not_opened(error) from None


def _not_opened(error: Exception) -> InputError:
    advice = CURES.get(getattr(error, "errno", 0), "Check its name.")
    return InputError(f"the file cannot be opened ({getattr(error, 'strerror', None) or error}). {advice}")
