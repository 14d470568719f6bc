"""A results folder, which is replaced whole or not at all.

New files are made in `.burden/new`. A journal then lists the swap: old files move to `.burden/old`, new ones move
in, and the manifest comes last. While the journal exists the swap can be undone, and the next command undoes it.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from filelock import FileLock, Timeout

from burden.results.files import keep_a_copy
from projections.calls import explained
from projections.messages import InputError, Notices, listing

FORMAT = "fracture-burden results"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
WORK = ".burden"
# Tables that each kind of result always has, so that a clash with the user's files shows before the work does.
KINDS = {
    "run": ("summary", "burden", "rates", "comparison", "decomposition", "explorer", "sensitivity", "assumptions"),
    "grid": ("totals", "comparison", "spread", "assumptions"),
    "trend": (),
    "cohort": (),
}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_inside(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return bool(parts) and not name.startswith(("/", WORK)) and ".." not in parts and not set(name) & {"\\", ":"}


def read_manifest(folder: Path) -> dict[str, Any] | None:
    path = folder / MANIFEST
    if not path.exists():
        return None
    try:
        manifest: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        ours = manifest["format"] == FORMAT
        if ours and manifest["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder}: these results are from a newer fracture-burden. Upgrade, or choose another folder."
            )
        ours = ours and all(map(_is_inside, manifest["files"])) and manifest["kind"] in KINDS
        ours = ours and isinstance(manifest["files"], dict) and all(isinstance(n, str) for n in manifest["tables"])
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        ours = False
    if not ours:
        raise InputError(f"{path}: it is damaged, or not from fracture-burden. Restore it, or choose another folder.")
    return manifest


@dataclass(frozen=True)
class Folder:
    path: Path
    kind: str

    @property
    def work(self) -> Path:
        return self.path / WORK

    def earlier_files(self) -> dict[str, str]:
        manifest = read_manifest(self.path)
        if manifest is not None and manifest["kind"] != self.kind:
            raise InputError(
                f"{self.path}: it holds the results of `burden {manifest['kind']}`, which would be lost. Choose "
                "another folder."
            )
        return dict(manifest["files"]) if manifest else {}

    def check(self, report: bool) -> None:
        """Refuse at once a folder that saving is sure to refuse."""
        try:
            names = [f"{table}.{ending}" for table in KINDS[self.kind] for ending in ("csv", "parquet")]
            if not (self.work / "journal").exists():
                self._refuse_foreign(
                    [*names, *["report.html", "report.xlsx", "report.docx"] * report], self.earlier_files()
                )
            nearest = next(each for each in (self.path, *self.path.absolute().parents) if each.exists())
            tempfile.TemporaryFile(dir=nearest).close()
        except OSError as error:
            raise explained(error, self.path, "written") from None

    def _refuse_foreign(self, names: Iterable[str], earlier: dict[str, str]) -> None:
        there = [name for name in names if os.path.lexists(self.path / name)]
        if foreign := [name for name in there if name not in earlier or (self.path / name).is_dir()]:
            raise InputError(
                f"{self.path}: it has {listing(foreign)}, which no run wrote. Move them, or choose another folder."
            )

    def publish(self, write: Callable[[Path], dict[str, Any]], notices: Notices) -> None:
        """Replace the results by what `write` puts in the folder that it is given. It returns their manifest."""
        earlier, new = self.earlier_files(), self.work / "new"
        new.mkdir()
        manifest = write(new)
        files = {path.relative_to(new).as_posix(): sha256(path) for path in sorted(new.rglob("*")) if path.is_file()}
        (new / MANIFEST).write_text(
            json.dumps(manifest | {"files": files}, indent=1, ensure_ascii=False, default=str), encoding="utf-8"
        )
        self._refuse_foreign(files, earlier)
        old = [name for name in earlier if (self.path / name).is_file()]
        for name in old:
            if sha256(self.path / name) != earlier[name]:
                kept = keep_a_copy(self.path / name, self.path / name.replace("/", "-"), "edited")
                notices.warn(f"{self.path / name} was changed after it was written, so it is kept as {kept.name}")
        outgoing, incoming = [MANIFEST, *old], [*files, MANIFEST]
        (self.work / "draft").write_text(json.dumps({"outgoing": outgoing, "incoming": incoming}), encoding="utf-8")
        os.replace(self.work / "draft", self.work / "journal")
        for name in outgoing:
            if (self.path / name).exists():
                _move(self.path / name, self.work / "old" / name)
        for name in incoming:
            _move(new / name, self.path / name)
        (self.work / "journal").unlink()
        for folder in {(self.path / name).parent for name in old} - {self.path}:
            with suppress(OSError):
                folder.rmdir()

    def tidy_up(self) -> None:
        """Undo a swap that did not finish, and clear away what it left."""
        journal = self.work / "journal"
        if journal.exists():
            swap = json.loads(journal.read_text(encoding="utf-8"))
            for name in filter(_is_inside, reversed(swap["incoming"])):
                if not (self.work / "new" / name).exists() and (self.path / name).exists():
                    _move(self.path / name, self.work / "new" / name)
            for name in filter(_is_inside, reversed(swap["outgoing"])):
                if (self.work / "old" / name).exists():
                    _move(self.work / "old" / name, self.path / name)
            journal.unlink()
        for name in ("new", "old"):
            shutil.rmtree(self.work / name, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    os.replace(source, target)


@contextmanager
def claimed(path: Path, kind: str) -> Iterator[Folder]:
    """The folder, for this process alone."""
    folder = Folder(path, kind)
    try:
        folder.work.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.work / "lock", timeout=0):
            folder.tidy_up()
            try:
                yield folder
            finally:
                folder.tidy_up()
    except Timeout:
        raise InputError(
            f"{path}: another run is writing to it. Wait for that one, or choose another folder."
        ) from None
    except OSError as error:
        place = path if WORK in str(error.filename or WORK) else error.filename
        raise explained(error, place, "written", "Earlier results are as they were.") from None
