"""The tables that a document names, and the arrays made from them. Each is made once."""

import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

from pydantic import ValidationError

from burden.study import schema
from burden.study.describe import walk
from burden.study.documents import Document, as_toml, leaves
from burden.study.values import TableFile, is_table
from projections.messages import InputError, Notices, Problems, listing
from projections.reading import read_table
from projections.reading.files import paths_of
from projections.reading.options import ReadOptions
from projections.tables import Table

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


@dataclass(eq=False)
class Sources:
    document: Document
    notices: Notices = field(default_factory=Notices)
    read: list[tuple[Any, Table | InputError]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._results: dict[Any, list[tuple[Any, Any]]] = defaultdict(list)
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Sources, (self.document, self.notices, self.read)  # a worker gets the tables, and makes the rest

    def once(self, function: Callable[[*Arguments], T], *arguments: *Arguments, keep: int = 24) -> T:
        """`function(*arguments)`, or what it gave for equal arguments in one of its last `keep` calls.

        Scenarios share most of their settings, and so most of their arrays. Callers must not change the result.
        """
        with self._lock:
            results = self._results[function]
            place = next((n for n, (earlier, _) in enumerate(results) if earlier == arguments), None)
            result: T = function(*arguments) if place is None else results.pop(place)[1]
            results.insert(0, (arguments, result))
            del results[keep:]
            return result

    def table(self, file: TableFile) -> Table:
        options: dict[str, Any] = {name: getattr(file, name) for name in ReadOptions.model_fields}
        request = (file.file, file.kind, options)
        found = next((table for earlier, table in self.read if earlier == request), None)
        if found is None:
            try:
                settings = ReadOptions(**options)
                found = read_table(file.file, file.kind, settings, self.notices, locate=self.document.locate)
            except InputError as error:
                found = error
            self.read.append((request, found))
        if isinstance(found, InputError):
            raise found
        return found

    def read_all(self, settings: Any, problems: Problems) -> None:
        for _, file, _ in walk(settings):
            if isinstance(file, TableFile):
                with problems.collect():
                    self.table(file)

    def national(self, file: TableFile, year: int | None) -> Table:
        """One region's table for one year: the file's `year`, or else the last up to `year`."""
        table = self.table(file)
        if len(regions := table.labels("region")) > 1:
            raise InputError(
                f"{table.name}: this table must be for one region, but has {listing(regions)}. Keep one, as in "
                f'{{ file = {as_toml(file.file)}, where = {{ region = "{regions[0]}" }} }}.'
            )
        years = table.labels("year")
        if len(years) > 1 and file.year is None:
            chosen = max((each for each in years if year is None or each <= year), default=years[0])
            self.notices.note(
                f"{table.name}: the values of {chosen} are used in every year; set its `year` for another"
            )
            return table.in_year(chosen)
        return table if file.year is None else table.in_year(file.year)

    @contextmanager
    def muted(self) -> Iterator[None]:
        """For variations that the user did not ask for, whose notices would only confuse."""
        notices, self.notices = self.notices, Notices(quiet=True)
        try:
            yield
        finally:
            self.notices = notices

    def hashes(self) -> dict[str, str]:
        tables = [table for _, table in self.read if isinstance(table, Table)]
        return {name: hashed for each in tables for name, hashed in each.files.items()}

    def includes(self, file: Path) -> bool:
        """Whether an existing file is a table that was read, or that any of the document's scenarios names."""
        paths: list[Any] = []
        for name in [*self.hashes(), *(value for _, value in leaves(self.document.raw) if is_table(value))]:
            with suppress(InputError):
                paths += paths_of(name, self.document.locate).values()
        return any(isinstance(path, Path) and os.path.exists(path) and path.samefile(file) for path in paths)


_KINDS: dict[str, type[TableFile]] = {
    **dict.fromkeys(["population", "history", "totals", "standard"], schema.PopulationFile),
    **dict.fromkeys(["mortality", "background"], schema.MortalityFile),
    **dict.fromkeys(["life_table", "duration_life_table"], schema.LifeTableFile),
    **dict.fromkeys(["incidence", "series", "patterns"], schema.IncidenceFile),
    "observed": schema.Observed,
}


def named_tables(raw: Any, key: str = "") -> Iterator[TableFile]:
    """The tables in settings that have not passed their checks, each of the kind that its key calls for."""
    if is_table(raw) and key not in ("title", "source"):
        given = raw if isinstance(raw, dict) else {"file": raw}
        kind = schema.IncidenceFile if "model" in given else _KINDS.get(key, TableFile)
        with suppress(ValidationError):
            yield kind.model_validate({name: value for name, value in given.items() if name in TableFile.model_fields})
    for name, part in raw.items() if isinstance(raw, dict) else ():
        if not (is_table(raw) and name in TableFile.model_fields):  # those are read with the table
            yield from named_tables(part, key if key == "patterns" else name)
