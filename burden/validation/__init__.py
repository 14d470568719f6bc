"""Published and observed figures, beside ours."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from burden.reports.words import about, missing, percent
from burden.results import files
from burden.study import bundled
from burden.validation import cost_effectiveness, countries, norway, outlook, policies
from projections.calls import public
from projections.messages import InputError, Notices, silenced, suggest


def _paper(name: str, rows: Callable[[dict[str, Any]], Iterable[norway.Row]]) -> Iterator[tuple[Any, ...]]:
    published = bundled.reference("published")[name]
    return ((published["source"], *row) for row in rows(published))


PAPERS = {
    "hagen": norway.hagen,
    "aamodt": norway.aamodt,
    "jonsson": cost_effectiveness.jonsson,
    "doom": cost_effectiveness.doom,
    "bleibler": cost_effectiveness.bleibler,
}
# Each gives rows of source, quantity, published, computed and note.
CHECKS: dict[str, Callable[[], Iterable[tuple[Any, ...]]]] = {
    **{name: partial(_paper, name, rows) for name, rows in PAPERS.items()},
    "norway": norway.observed,
    "outlook": outlook.rows,
    "countries": countries.rows,
    "policies": policies.rows,
}


@public
def validate(out: str | Path | None = None, *, only: Sequence[str] | None = None) -> pd.DataFrame:
    """Recompute the papers and the observed figures, or `only` some of them. With `out`, the table is also written."""
    for name in set(only or ()) - set(CHECKS):
        raise InputError(f"there is no paper or check '{name}'. {suggest(name, CHECKS)}")
    if out is not None:
        files.check_target(Path(out))
    with silenced():
        rows = [row for name in only or CHECKS for row in CHECKS[name]()]
    table = pd.DataFrame(rows, columns=["source", "quantity", "published", "computed", "note"]).astype(
        {"published": float, "computed": float}
    )
    table["difference"] = table.computed / table.published.where(table.published != 0) - 1
    if out is not None:
        files.write_whole(table, Path(out), Notices())
    return table


def shown(value: float) -> str:
    return (
        "–" if missing(value) else f"{value:,.0f}" if abs(value) >= 1000 or value == round(value) else about(value, 4)
    )


def as_text(table: pd.DataFrame) -> str:
    lines, width = [], table.quantity.str.len().max()
    for source, rows in table.groupby("source", sort=False):
        lines += ["", f"{source:<{width}} {'published':>14} {'computed':>14} {'differs':>8}"]
        for row, before in zip(rows.itertuples(), ["", *rows.note], strict=False):
            lines.append(
                f"{row.quantity:<{width}} {shown(row.published):>14} {shown(row.computed):>14} "
                f"{percent(row.difference, 1, True):>8}"
            )
            if row.note != before:
                lines += textwrap.wrap(row.note, 110, initial_indent="    ", subsequent_indent="    ")
    return "\n".join(lines[1:]).replace("−", "-")
