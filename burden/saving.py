"""Results as users hold them: a record that can show itself, and be saved with its report."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from burden.reports import overview
from burden.results import files, folder
from burden.results.record import Record, read_record
from projections.messages import Notices


class Results(Record):
    """Each table is an attribute, such as `.summary`, and is in `.tables`. `.manifest` says how they were made."""

    def __repr__(self) -> str:
        return overview.as_text(self.tables, self.manifest)

    def _repr_html_(self) -> str:
        return overview.as_html(self.tables, self.manifest)

    def save(self, dir: str | Path, report: bool = True) -> None:
        """Write the tables and the manifest; with `report`, also the figures, report.html and report.xlsx."""
        with folder.claimed(Path(dir), self.manifest["kind"]) as claimed:
            publish(self, claimed, report)


def publish(results: Results, target: folder.Folder, report: bool) -> None:
    def write(new: Path) -> dict[str, Any]:
        for name, table in results.tables.items():
            for ending in ("csv", "parquet"):
                files.write_table(table, new / f"{name}.{ending}")
        for part in results._dataset:
            (new / "grid").mkdir(exist_ok=True)
            with suppress(OSError):
                if folder.WORK in part.parts:  # our own finished part, about to be cleared away
                    os.link(part, new / "grid" / part.name)
                    continue
            shutil.copyfile(part, new / "grid" / part.name)
        if report:
            from burden.reports.write import write_report

            write_report(results, new)
        return results.manifest | {"tables": list(results.tables)}

    target.publish(write, Notices())


def load_results(dir: str | Path) -> Results:
    """Results that were saved earlier, read from their Parquet files."""
    record = read_record(dir)
    return Results(record.tables, record.manifest, record._dataset)
