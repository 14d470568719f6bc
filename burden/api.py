"""The calls behind the commands."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from burden.analyses import export as exporting
from burden.analyses import run as running
from burden.analyses import variation
from burden.analyses.assumptions import assumptions_of, facts_of
from burden.grids import plan as grids
from burden.inputs.draws import Sampler
from burden.inputs.scenario import Scenario
from burden.inputs.sources import Sources
from burden.inputs.study import one_scenario, read_what_can_be_read, scenarios_of
from burden.reports import wording
from burden.results import files, folder
from burden.results.record import held, new_manifest
from burden.saving import Results, load_results, publish
from burden.study import bundled
from burden.study.documents import as_toml, open_document, validated
from burden.study.schema import Uncertainty
from burden.study.study import Study, open_study
from projections.calls import public
from projections.messages import InputError, Notices, Problems
from projections.reading import parse_options, read_table
from projections.reading.files import Source as Files
from projections.reading.files import sources_in
from projections.reading.options import ReadOptions
from projections.tables import Table
from projections.trends.options import TrendOptions

Source = str | Path | Mapping[str, Any]


@public
def load(study: Source = "norepos", overrides: Mapping[str, Any] | None = None) -> Study:
    """Open a study: a TOML file, a bundled name or a dict. `overrides` maps dotted keys to values, as --set does."""
    opened = open_study(study, overrides)
    problems = Problems()
    with problems.collect():
        opened.check_settings()
    if problems.found:
        read_what_can_be_read(opened, problems)
    problems.raise_any()
    return opened


def _with_draws(draws: int | None, seed: int | None) -> dict[str, Any]:
    return {f"uncertainty.{key}": value for key, value in {"draws": draws, "seed": seed}.items() if value is not None}


def _opened(study: Study | Source, draws: int | None = None, seed: int | None = None) -> Study:
    study = study if isinstance(study, Study) else load(study)
    if draws is None and "uncertainty" not in study.shared:
        draws = None if seed is None else 0  # a seed alone does not turn draws on
    if changes := _with_draws(draws, seed):
        study = study.with_overrides(changes)
        study.check_settings()
    return study


def _manifest(kind: str, sources: Sources, **facts: Any) -> dict[str, Any]:
    document = sources.document
    about = {"source": Path(document.name).name, "overrides": document.overrides, "study": document.raw}
    return new_manifest(kind, sources.notices, sources.hashes(), **facts, **about)


@public
def run(study: Study | Source = "norepos", *, draws: int | None = None, seed: int | None = None) -> Results:
    """Run every scenario of a study."""
    study = _opened(study, draws, seed)
    sources = Sources(study.document)
    worded, attachments = wording.chosen(study.document)
    tables, facts = running.run(study, sources)
    return Results(held(tables), _manifest("run", sources, **facts, report=worded), attachments=attachments)


@public
def check(study: Study | Source, overrides: Mapping[str, Any] | None = None) -> list[str]:
    """Every problem with a study and its tables. An empty list means that it will run."""
    problems = Problems()
    with problems.collect():
        study = study.with_overrides(overrides or {}) if isinstance(study, Study) else load(study, overrides)
        study.check_settings()
        sources = Sources(study.document)
        with problems.collect():
            wording.chosen(study.document)
        with problems.collect():
            running.prepare(study, sources)
        if not problems.found and (axes := grids.axes_of(study)):
            with sources.muted():
                grids.checked(study, sources, study.pick(scenarios_of(study, sources), None)[1], axes)
    return list(dict.fromkeys(problems.found))


@public
def grid(
    study: Study | Source,
    out: str | Path,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    report: bool = True,
) -> Results:
    """Run every combination of the study's [grid] into the folder `out`, resuming any earlier attempt."""
    from burden.grids import running as grid_run

    if workers is not None and workers < 1:
        raise InputError("workers must be 1 or more.")
    study = _opened(study, draws, seed)
    sources = Sources(study.document)
    folder.Folder(Path(out), "grid").check(report)
    worded, attachments = wording.chosen(study.document)
    job, base = grids.plan(study, sources)
    with folder.claimed(Path(out), "grid") as target:
        parts = grid_run.parts_folder(job, target.work, Notices())
        grid_run.run_tasks(job, parts, scheduler, workers, sources.notices)
        tables, uncertain = grid_run.collect(job, parts, sources.notices)
        variation.warn_of_idle_axes(
            variation.with_policies(tables, list(job.axes)), list(job.axes), "grid.", sources.notices
        )
        tables |= {
            "spread": variation.spread_by_axis(tables["totals"], list(job.axes)),
            "assumptions": assumptions_of(base),
        }
        facts = facts_of(base, replace(job.sampler, uncertain=uncertain))
        manifest = _manifest("grid", sources, **facts, axes=job.axes, size=job.size, report=worded)
        publish(Results(tables, manifest, grid_run.dataset(job, parts), attachments), target, report)
        shutil.rmtree(parts)
    return Results(tables, manifest, grid_run.dataset(job, Path(out).absolute() / "grid"), attachments)


@public
def export(
    study: Study | Source,
    out: str | Path | None = None,
    *,
    scenario: str | None = None,
    shape: str = "long",
    birth_year: int | None = None,
    year: int | None = None,
    site: str | None = None,
    smooth: bool = False,
) -> pd.DataFrame:
    """A scenario's incidence by year, sex and single age, without prevention. With `out`, it is also written."""
    study = _opened(study)
    sources = Sources(study.document)
    table = exporting.incidence(one_scenario(study, sources, scenario), smooth)
    table = exporting.shaped(table, shape, birth_year, year, site, sources.notices)
    if out is not None:
        if Path(out).exists() and sources.includes(Path(out)):
            raise InputError(f"{out}: it is one of the study's own tables, and would be lost. Choose another name.")
        files.write_whole(table, Path(out), sources.notices)
    return table


@public
def trend(counts: Files, *, until: int | None = None, draws: int = 1000, seed: int = 0, **options: Any) -> Results:
    """Fit and back-test trends in cases and person-years. `options` are those of a fitted trend, and of `read`."""
    from burden.analyses.trend import analyse

    fitting = validated(
        TrendOptions, {key: value for key, value in options.items() if key not in ReadOptions.model_fields}
    )
    reading = parse_options({key: value for key, value in options.items() if key in ReadOptions.model_fields})
    drawing, notices = validated(Uncertainty, {"draws": draws, "seed": seed}), Notices()
    names = [Path(each).name for each in sources_in(counts) if isinstance(each, str)]
    table = read_table(counts, "incidence", reading, notices, ", ".join(names) or None)
    tables = analyse(table, fitting, until, Sampler(drawing.draws, drawing.seed), notices)
    facts = {
        "title": f"Trends in {table.name}",
        "source": table.name,
        "sources": names or [table.name],
        "draws": draws,
        "seed": seed,
        "overrides": options,
    }
    flags = ["--draws", str(draws), "--seed", str(seed), *(["--until", str(until)] if until else [])]
    return Results(
        tables,
        new_manifest("trend", notices, dict(table.files), **facts, flags=flags, base=fitting.model_dump(mode="json")),
    )


@public
def cohort(
    model: Study | Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    incidence: Study | str | Path | pd.DataFrame | None = None,
    scenario: str | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> Results:
    """Run a study's [cohort] in one `scenario`; or a published model, by its name or as an edited copy.

    A published model's `incidence` is an exported table, or a study whose `scenario` gives rates and mortality.
    `vary` crosses up to three settings.
    """
    from burden.analyses import strategies
    from burden.analyses.cohort import Model, analyse

    varied = {
        key: [value.item() if hasattr(value, "item") else value for value in values]
        for key, values in (vary or {}).items()
    }
    flags = [part for key, values in varied.items() for part in ("--vary", f"{key}={as_toml(values)}")]
    if isinstance(model, Study) or _is_study(model):
        if incidence is not None:
            raise InputError("a study's cohort has the study's own rates. Leave out --incidence.")
        study = model.with_overrides(overrides or {}) if isinstance(model, Study) else load(model, overrides)
        study = _opened(study, draws, seed)
        study.check_settings()
        sources = Sources(study.document)
        tables, facts = strategies.analyse(study, sources, scenario, varied)
        flags += ["--scenario", scenario] if scenario else []
        return Results(tables, _manifest("cohort", sources, **facts, flags=flags))
    document = open_document(model, bundled.models(), "model", overrides)
    if document.raw.get("model") != "productivity-norway" or draws:
        document = replace(document, overrides=document.overrides | _with_draws(draws, seed))
    sources = Sources(document)
    rates, forecast = (None, None) if incidence is None else _incidence(incidence, scenario, sources)
    if scenario is not None and rates is None:
        raise InputError("--scenario names a scenario of the study that --incidence gives. Add that.")
    tables, facts = analyse(Model(sources, rates, forecast), varied)
    if rates is not None:
        sources.read.append(("--incidence", rates))
        flags += ["--incidence", rates.name, *(["--scenario", scenario] if scenario else [])]
    return Results(tables, _manifest("cohort", sources, **facts, flags=flags))


def _is_study(source: Source) -> bool:
    """As against a published model, whose file names its `model`."""
    if isinstance(source, str) and source in bundled.models():
        return False
    if not isinstance(source, Mapping) and (Path(source) / "study.toml").is_file():
        return not (Path(source) / "model.toml").is_file()
    raw = open_document(source, bundled.models() | bundled.studies(), "model", None).raw
    return "model" not in raw and bool(raw.keys() & {"population", "incidence", "cohort"})


def _incidence(
    source: Study | str | Path | pd.DataFrame, scenario: str | None, sources: Sources
) -> tuple[Table, Scenario | None]:
    """The rates, and the study's scenario if they are from one."""
    name, forecast = None, None
    if not isinstance(source, pd.DataFrame):
        path = Path(source.document.name if isinstance(source, Study) else source)
        name = path.name
        if (
            isinstance(source, Study)
            or path.suffix == ".toml"
            or path.is_dir()
            or (name in bundled.studies() and not path.exists())
        ):
            study = _opened(source)
            forecast = one_scenario(study, Sources(study.document), scenario)
            source, scenario = exporting.incidence(forecast, False).drop(columns=["probability", "people"]), None
    if scenario is not None:
        raise InputError(f"{name or 'the DataFrame'} is a table, so it has no scenarios. Leave out --scenario.")
    return read_table(source, "incidence", ReadOptions(), sources.notices, name), forecast


@public
def report(dir: str | Path, *, language: str | Path | None = None, template: str | Path | None = None) -> Results:
    """Rebuild the figures, the page, the Word file and the workbook from the results saved in `dir`."""
    with folder.claimed(Path(dir), load_results(dir).manifest["kind"]) as target:
        results = load_results(dir)  # again, now that no other run can replace them
        results = wording.reworded(results, language, template)
        publish(results, target, report=True, all_csv=not results.manifest.get("csv_left_out"))
    return load_results(dir)
