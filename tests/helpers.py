"""A small invented study, and other things that tests share."""

import copy
import io
import subprocess
from contextlib import chdir, redirect_stderr, redirect_stdout
from itertools import product
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

import burden
from burden.cli import main
from burden.study.documents import as_toml
from projections.messages import log

ROOT = Path(__file__).resolve().parents[1]
SEXES = ("female", "male")
STARTS = range(50, 90, 5)
GROWTH = {"low": 0.0, "medium": 0.01, "high": 0.02}


def shared(*parts):
    """A file of other people's data, which is kept beside the checkout."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"../shared/{'/'.join(parts)} is absent: it is not ours to include")
    return path


def people(variant, year, sex, start):
    older = (start - 50) / 35
    return (
        (90_000 - 1_800 * (start - 50))
        * (1 if sex == "female" else 0.9)
        * (1 + GROWTH[variant] * (1 + older)) ** (year - 2020)
    )


def rate(sex, start):
    return (0.0006 if sex == "female" else 0.0004) * 1.11 ** (start - 50)


def death_rate(sex, start):
    return (0.002 if sex == "female" else 0.003) * 1.1 ** (start - 50)


def by_age(column, value, starts=STARTS):
    rows = [(sex, f"{start}-{start + 4}", value(sex, start)) for sex, start in product(SEXES, starts)]
    return pd.DataFrame(rows, columns=["sex", "age", column])


def population(years=range(2020, 2031), regions=None):
    """`regions` gives each one's size and how much older it is."""
    rows = [
        (
            variant,
            region,
            year,
            sex,
            f"{start}-{start + 4}",
            people(variant, year, sex, start) * size * tilt ** (start - 50),
        )
        for variant, year, sex, start in product(GROWTH, years, SEXES, STARTS)
        for region, (size, tilt) in (regions or {"": (1, 1)}).items()
    ]
    table = pd.DataFrame(rows, columns=["variant", "region", "year", "sex", "age", "population"])
    return table if regions else table.drop(columns="region")


REGIONS = {"Aby": (0.2, 1.01), "Beby": (0.35, 0.99), "Ceby": (0.9, 1.0)}
TABLES = {
    "population": population(),
    "incidence": by_age("rate", rate),
    "mortality": by_age("rate", death_rate, range(50, 105, 5)),
    "life": by_age("ex", lambda sex, start: 0.7 * (100 - start) - 2 * (sex == "male")),
}
STUDY = {
    "title": "An invented country",
    "years": [2020, 2030],
    "population": {"file": "population.csv"},
    "incidence": {"file": "incidence.csv", "year": 2020},
    "trends": {"falling": -0.01, "constant": 0.0},
    "deaths": {"method": "hazard-ratio", "ratio": {"female": 3.0, "male": 5.0}, "background": "mortality.csv"},
    "daly": {"weights": "haagsma", "life_table": "life.csv", "discount": 0.03},
    "costs": {"currency": "EUR", "per_fracture": {"surgery": 10_000, "care": 20_000}},
    "scenarios": {"base": {"population": "medium", "trend": "falling"}},
}
SINGLE_AGES = "year,sex,age,population\n" + "".join(
    f"{year},{sex},{age},{20_000 - 100 * age + year}\n"
    for year, sex, age in product(range(2020, 2031), SEXES, range(50, 90))
)
PREVENTION = {"risk_reduction": 0.3, "start": 2023, "cost": 100}
PRODUCTIVITY = {"currency": "NOK", "income": 600_000, "tax": 0.25, "pension": 300_000}


def lognormal(value, low, high):
    return {"value": value, "dist": "lognormal", "ci": [low, high]}


def write_study(folder, tables=None, **settings):
    """The invented study with some tables and sections replaced. A section that is None is left out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in (TABLES | (tables or {})).items():
        text = table if isinstance(table, str) else table.to_csv(index=False)
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    lines = [
        f"{key} = {as_toml(value)}" for key, value in (copy.deepcopy(STUDY) | settings).items() if value is not None
    ]
    (folder / "study.toml").write_text("\n".join(lines), encoding="utf-8")
    return folder / "study.toml"


def run(folder, tables=None, **settings):
    return burden.run(write_study(folder, tables, **settings))


def notices(results):
    return "\n".join(notice["text"] for notice in results.manifest["notices"])


def command(*arguments, cwd="."):
    """The command line, in this process, which saves importing everything again."""
    line, level, code = ["burden", *map(str, arguments)], log.level, 0
    out, errors = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with chdir(cwd), redirect_stdout(out), redirect_stderr(errors), mock.patch("sys.argv", line):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
        finally:
            log.setLevel(level)
    return subprocess.CompletedProcess(line, code, *(each.buffer.getvalue().decode() for each in (out, errors)))


def contents(folder):
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and ".burden" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
