"""`burden init`: a bundled study or model, copied out to be edited."""

import os
from pathlib import Path

from burden.study import bundled
from projections.messages import InputError, listing, suggest


def init(dir: str | Path, source: str = "norepos") -> Path:
    """Write a commented copy of a bundled study or cohort model into `dir`, and return the path of its TOML file."""
    folder, studies, models = Path(dir), bundled.studies(), bundled.models()
    if source in studies:
        copies = {folder / path.name: path for path in studies[source].parent.iterdir() if path.is_file()}
    elif source in models:
        copies = {folder / "model.toml": models[source]}
    else:
        raise InputError(f"there is no bundled study or model '{source}'. {suggest(source, [*studies, *models])}")
    if taken := sorted(path.name for path in copies if os.path.lexists(path)):
        raise InputError(f"{folder}: it already has {listing(taken)}. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target, original in copies.items():
            target.write_bytes(original.read_bytes())
    except OSError as error:
        raise InputError(f"{folder}: it cannot be written ({error.strerror}). Choose another folder.") from None
    return next(path for path in copies if path.suffix == ".toml")
