"""Results as users hold them: a record that can show itself, and be saved with its report."""

from pathlib import Path
from typing import Any

from burden.reports import overview, wording
from burden.results import folder
from burden.results.record import Record, read_record, write_record
from projections.calls import public
from projections.messages import Notices


class Results(Record):
    """Each table is an attribute, such as `.summary`, and is in `.tables`. `.manifest` says how they were made."""

    def __repr__(self) -> str:
        return overview.as_text(self.tables, self.manifest)

    def _repr_html_(self) -> str:
        return overview.as_html(self.tables, self.manifest)

    @public
    def save(
        self,
        dir: str | Path,
        report: bool = True,
        *,
        all_csv: bool = False,
        language: str | Path | None = None,
        template: str | Path | None = None,
    ) -> None:
        """Write the tables and the manifest; with `report`, also the figures, the page, the Word file and the workbook.

        A table with more rows than a spreadsheet can hold is written as Parquet alone, unless `all_csv`.
        `language` and `template` take the place of the study's.
        """
        worded = wording.reworded(self, language, template)
        with folder.claimed(Path(dir), self.manifest["kind"]) as claimed:
            publish(worded, claimed, report, all_csv)


def publish(results: Record, target: folder.Folder, report: bool, all_csv: bool = False) -> None:
    def write(new: Path) -> dict[str, Any]:
        manifest = write_record(results, new, all_csv)
        if report:
            from burden.reports.write import write_report

            write_report(results, new)
        return manifest

    target.publish(write, Notices())


@public
def load_results(dir: str | Path) -> Results:
    """Results that were saved earlier, read from their Parquet files."""
    return Results(**vars(read_record(Path(dir))))
