"""`burden init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import burden


def init(
    folder: Annotated[Path, Argument(metavar="DIR")],
    source: Annotated[
        str, Option("--from", metavar="NAME", help="norepos, norway, trend-example, or a cohort model.")
    ] = "norepos",
) -> None:
    """Write a commented study and its tables, ready to edit."""
    path = burden.init(folder, source)
    print(f"Wrote {path}. Edit it, then: burden {'run' if path.name == 'study.toml' else 'cohort'} {path}")
