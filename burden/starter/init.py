"""Writing a new study's folder: a bundled study or model, or a study of any country."""

import os
from collections.abc import Mapping
from pathlib import Path

from burden.api import check
from burden.starter.country import Request, files_for
from burden.study import bundled
from projections.calls import explained, public
from projections.messages import InputError, Notices, listing, silenced, suggest


@public
def init(
    dir: str | Path,
    source: str | None = None,
    *,
    country: str | None = None,
    hip_fractures: float | None = None,
    year: int | None = None,
    population: str | Path | None = None,
    incidence: str | Path | None = None,
    mortality: str | Path | None = None,
    hip_cost: float | None = None,
    income: float | None = None,
    currency: str | None = None,
    price_year: int | None = None,
) -> Path:
    """Write a commented study and its tables into `dir`, and return the path of its TOML file.

    It is for `country`, which had `hip_fractures` in `year`; or else a copy of the bundled study or cohort model
    `source`, by default norepos.
    """
    folder, notices = Path(dir), Notices()
    tables = {"population": population, "incidence": incidence, "mortality": mortality}
    own = {kind: Path(path) for kind, path in tables.items() if path is not None}
    request = Request(hip_fractures, year, own, hip_cost, income, currency, price_year)
    if country is None:
        if request != Request():
            raise InputError("a count, a table or an amount is for a study of one country. Name it with --country.")
        return _write(folder, _copies("norepos" if source is None else source))
    if source is not None:
        raise InputError("--from copies a bundled study, and --country writes a new one. Give one of them.")
    path = _write(folder, files_for(country, request, notices))
    if own:
        _try(path, notices)
    if str(folder) in bundled.studies():
        notices.warn(f"`burden run {folder}` would run the bundled study of that name. Run yours as {path}")
    return path


def _try(path: Path, notices: Notices) -> None:
    """The user's tables may each be good, and yet not fit together."""
    with silenced():
        problems = check(path)
    for problem in problems:
        notices.warn(f"the study is written, but needs a change before it runs. {problem}".rstrip("."))


def _copies(source: str) -> dict[str, bytes]:
    studies, models = bundled.studies(), bundled.models()
    if source in studies:
        return {path.name: path.read_bytes() for path in studies[source].parent.iterdir() if path.is_file()}
    if source in models:
        return {"model.toml": models[source].read_bytes()}
    raise InputError(f"there is no bundled study or model '{source}'. {suggest(source, [*studies, *models])}")


def _write(folder: Path, files: Mapping[str, bytes]) -> Path:
    """A file that is there already is never replaced."""
    if taken := sorted(name for name in files if os.path.lexists(folder / name)):
        raise InputError(f"{folder}: it already has {listing(taken)}. Choose another folder.")
    try:
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise explained(error, folder, "written") from None
    return folder / next(name for name in files if name in ("study.toml", "model.toml"))
