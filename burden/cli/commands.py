"""The commands, and what becomes of their errors."""

import gc
import io
import logging
import os
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import burden
from burden.cli.flags import (
    Draws,
    Language,
    NoReport,
    Out,
    Scenario,
    Seed,
    Set,
    Sex,
    StudyName,
    Template,
    Where,
    finish,
    given,
    lists_of,
    overrides_of,
)
from burden.cli.init import init
from burden.cli.read import read
from projections.messages import InputError, log

app = typer.Typer(
    help="Forecast a country's osteoporotic fractures, deaths, DALYs and costs. Start with: burden run",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fracture-burden {version('fracture-burden')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    log.setLevel(logging.INFO)


@app.command()
def run(
    study: StudyName = "norepos",
    out: Out = Path("results"),
    set_: Set = None,
    draws: Draws = None,
    seed: Seed = None,
    no_report: NoReport = False,
    language: Language = None,
    template: Template = None,
    all_csv: Annotated[bool, Option("--all-csv", help="Also write a CSV that is too long for a spreadsheet.")] = False,
) -> None:
    """Forecast a study's scenarios, and write tables, figures and a report."""
    from burden.results.folder import Folder

    loaded = burden.load(study, overrides_of(set_) | given(language=language, template=template))
    Folder(Path(os.path.expanduser(out)), "run").check(not no_report)
    results = burden.run(loaded, draws=draws, seed=seed)
    results.save(out, report=not no_report, all_csv=all_csv)
    finish(results, out, not no_report)


app.command()(init)


@app.command()
def check(study: StudyName, set_: Set = None) -> None:
    """List every problem with a study, and say what was inferred from its files."""
    log.setLevel(logging.DEBUG)
    if problems := burden.check(study, overrides_of(set_)):
        raise InputError(*problems)
    print(f"{study}: no problems found.")


app.command()(read)


@app.command()
def trend(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Cases and person-years by year, sex and age.")],
    out: Out = Path("trend-results"),
    model: Annotated[
        str | None,
        Option(
            help="auto (the default), constant, drift, segmented, damped, share, nordpred, nordpred-log or average."
        ),
    ] = None,
    exclude: Annotated[list[int] | None, Option(metavar="YEAR", help="Leave a year out. May be repeated.")] = None,
    by_age: Annotated[bool, Option("--by-age", help="Fit a drift for each age band.")] = False,
    until: Annotated[int | None, Option(metavar="YEAR", help="Project to this year. By default 20 years on.")] = None,
    where: Where = None,
    sex: Sex = None,
    set_: Set = None,
    draws: Draws = None,
    seed: Seed = None,
    no_report: NoReport = False,
    language: Language = None,
    template: Template = None,
) -> None:
    """Fit trends to registry counts, and back-test them."""
    options = given(
        model=model, exclude=exclude, by_age=by_age, until=until, where=lists_of(where), sex=sex, draws=draws, seed=seed
    )
    if "counts" in (options := options | overrides_of(set_)):
        raise InputError("there is no setting 'counts'. Name the file as the command's argument.")
    results = burden.trend(files, **options)
    results.save(out, report=not no_report, language=language, template=template)
    finish(results, out, not no_report)


@app.command()
def grid(
    study: StudyName,
    out: Out = Path("grid-results"),
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler. By default this machine's cores.")
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="How many of this machine's cores to use.")] = None,
    set_: Set = None,
    draws: Draws = None,
    seed: Seed = None,
    no_report: NoReport = False,
    language: Language = None,
    template: Template = None,
) -> None:
    """Run every combination in a study's [grid]. Run it again to resume."""
    loaded = burden.load(study, overrides_of(set_) | given(language=language, template=template))
    finish(
        burden.grid(loaded, out, scheduler=scheduler, workers=workers, draws=draws, seed=seed, report=not no_report),
        out,
        not no_report,
    )


@app.command()
def export(
    study: StudyName,
    out: Annotated[Path, Option(metavar="FILE", help="A .csv or .parquet file.")],
    scenario: Scenario = None,
    shape: Annotated[str, Option(help="long, darth, darth-tutorial or heemod.")] = "long",
    birth_year: Annotated[int | None, Option(metavar="YEAR", help="Keep this birth cohort's diagonal.")] = None,
    year: Annotated[int | None, Option("--year", metavar="YEAR", help="Keep this calendar year.")] = None,
    site: Annotated[str | None, Option(help="Keep this fracture site.")] = None,
    smooth: Annotated[bool, Option("--smooth", help="Smooth over age, keeping each band's fractures.")] = False,
    set_: Set = None,
) -> None:
    """Write a scenario's incidence for cohort models."""
    table = burden.export(
        burden.load(study, overrides_of(set_)),
        out,
        scenario=scenario,
        shape=shape,
        birth_year=birth_year,
        year=year,
        site=site,
        smooth=smooth,
    )
    print(f"Wrote {len(table):,} rows to {out}")


@app.command()
def cohort(
    model: Annotated[
        str,
        Argument(
            help="A study with a cohort, such as norway-policy; or alendronate-denmark, doom, zoledronate-germany, "
            "productivity-norway, or an edited copy."
        ),
    ],
    out: Out = Path("cohort-results"),
    incidence: Annotated[str | None, Option(metavar="FILE", help="A file from `burden export`, or a study.")] = None,
    scenario: Scenario = None,
    vary: Annotated[list[str] | None, Option(metavar="KEY=A,B,C", help="Cross up to three settings.")] = None,
    set_: Set = None,
    draws: Draws = None,
    seed: Seed = None,
    no_report: NoReport = False,
    language: Language = None,
    template: Template = None,
) -> None:
    """Run a cost-effectiveness or productivity model."""
    from burden.study.documents import parse_value

    varied = {}
    for key, texts in lists_of(vary).items():
        if len(texts) > 1:
            raise InputError(f"--vary names {key} twice. Give its values once, as in {key}={','.join(texts)}.")
        [text] = texts
        varied[key] = parse_value(text) if text.startswith("[") else [parse_value(v.strip()) for v in text.split(",")]
    results = burden.cohort(
        model, overrides_of(set_), incidence=incidence, scenario=scenario, vary=varied, draws=draws, seed=seed
    )
    results.save(out, report=not no_report, language=language, template=template)
    finish(results, out, not no_report)


@app.command()
def report(
    folder: Annotated[Path, Argument(metavar="DIR")], language: Language = None, template: Template = None
) -> None:
    """Rebuild the report from saved results."""
    finish(burden.report(folder, language=language, template=template), folder, True)


@app.command()
def validate(
    out: Annotated[Path | None, Option(metavar="FILE", help="Also write the table, as .csv or .parquet.")] = None,
    only: Annotated[
        list[str] | None, Option(metavar="NAME", help="One paper or check, such as hagen or norway. May be repeated.")
    ] = None,
) -> None:
    """Print published and observed figures beside ours."""
    from burden.validation import as_text

    print(as_text(burden.validate(out, only=only)))


def main() -> None:
    gc.set_threshold(100_000)  # else collecting takes a twentieth of a run, and finds little
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console that lacks a letter must not stop a run
    handler = logging.StreamHandler()
    log.addHandler(handler)
    try:
        app()
    except InputError as error:
        print("\n".join(f"error: {problem}" for problem in error.problems), file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        log.removeHandler(handler)
