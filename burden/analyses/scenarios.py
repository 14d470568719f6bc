"""A study's scenarios: checking them, and running them into tables."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from burden.analyses import choices, drivers, prevention, productivity, tables
from burden.forecast import population, totals
from burden.forecast.model import Builder, Forecast
from burden.forecast.totals import Totals
from burden.inputs.draws import Sampler
from burden.inputs.sources import Sources, named_tables
from burden.study import bundled
from burden.study.describe import assumptions, plain, walk
from burden.study.documents import Raw
from burden.study.study import Study
from burden.study.values import TableFile
from projections.messages import Notices, Problems

Tables = dict[str, pd.DataFrame]
SCENARIOS_AT_ONCE = 2  # each holds its draws in memory


def scenarios_of(study: Study, sources: Sources) -> dict[str, Raw]:
    """The named scenarios; if there are none, every population variant with every trend."""
    if study.scenarios:
        return study.scenarios
    settings = study.settings()
    axes = {
        "population": [] if settings.population.variant else population.variants(settings.population, sources),
        "trend": [] if "trend" in study.shared else list(settings.trends),
    }
    axes = {axis: names for axis, names in axes.items() if len(names) > 1}
    return {", ".join(mix) or "base": dict(zip(axes, mix, strict=True)) for mix in product(*axes.values())}


def read_tables(settings: Any, sources: Sources, problems: Problems) -> None:
    for _, file, _ in walk(settings):
        if isinstance(file, TableFile):
            with problems.collect():
                sources.table(file)


def read_what_can_be_read(study: Study, problems: Problems) -> None:
    """When the settings are wrong, look at their tables all the same, so that the user hears of everything at once."""
    sources = Sources(study.document, Notices(quiet=True))
    for changes in study.scenarios.values() or [{}]:
        with problems.collect():
            for file in named_tables(study.resolve(changes)):
                with problems.collect():
                    sources.table(file)


def prepare(study: Study, builder: Builder) -> dict[str, Forecast]:
    """Each scenario's point forecast. Raises every problem that any of them has."""
    problems, sources = Problems(), builder.sources
    for changes in study.scenarios.values() or [{}]:
        read_tables(study.settings(changes), sources, problems)
    forecasts = {}
    with problems.collect():
        study.tell_of_shadowed(study.scenarios, sources.notices)
    with problems.collect():
        for name, changes in scenarios_of(study, sources).items():
            with problems.collect():
                forecasts[name] = forecast = builder.forecast(study.settings(changes))
                if forecast.programme and forecast.settings.productivity:
                    productivity.inputs_of(forecast, forecast.settings.productivity)
    problems.raise_any()
    base = next(iter(forecasts.values())).settings
    choices.warn_of_equal_variants(base, builder)
    if "deaths" not in base.model_fields_set:
        sources.notices.warn("the study has no [deaths], so no deaths or years of life lost are counted")
    if base.costs is None:
        sources.notices.note("the study has no [costs], so every cost is 0")
    if unstated := [
        f"{key} {default}" for key, default in _DALY_DEFAULTS.items() if key not in base.daly.model_fields_set
    ]:
        sources.notices.note(f"[daly] takes its defaults for: {', '.join(unstated)}")
    return forecasts


_DALY_DEFAULTS = {"weights": "gbd", "life_table": "gbd2019", "discount": "0"}


@dataclass(frozen=True)
class _Outcome:
    point: Totals
    drawn: Totals | None
    tables: Tables


def _run_one(forecast: Forecast, builder: Builder, sampler: Sampler) -> _Outcome:
    settings, years = forecast.settings, {"year": forecast.cells.years}
    varied = builder.forecast(settings, sampler) if sampler.draws else None
    point = totals.national(forecast, prevention=True)
    drawn = totals.national(varied, prevention=True) if varied else None
    measures = ["population", *forecast.per_fracture]
    summary = tables.with_intervals({m: point[m] for m in measures}, drawn and {m: drawn[m] for m in measures})
    found = {"summary": tables.keyed(years, summary), "burden": tables.burden(forecast)}
    if forecast.regions:
        found["regions"] = tables.keyed({"region": forecast.regions} | years, tables.regional(forecast, varied))
    if forecast.programme:
        gains = drawn_gains = None
        if work := settings.productivity:
            gains = productivity.gains(forecast, work)
            drawn_gains = productivity.gains(varied, work) if varied else None
            found["productivity"] = productivity.by_cohort(gains, drawn_gains, forecast.cells.sexes).assign(
                currency=work.currency
            )
            found["productivity_summary"] = productivity.in_total(gains, drawn_gains).assign(currency=work.currency)
        found["prevention"] = tables.keyed(
            years, tables.with_intervals(prevention.by_year(point), drawn and prevention.by_year(drawn))
        )
        overall = prevention.overall(varied, drawn, drawn_gains) if varied and drawn else None
        found["prevention_summary"] = pd.DataFrame(
            tables.with_intervals(prevention.overall(forecast, point, gains), overall)
        )
    found["decomposition"] = drivers.decomposition(forecast)
    found = {
        name: table if "currency" in table else table.assign(currency=settings.currency)
        for name, table in found.items()
    }
    return _Outcome(point, drawn, found | {"rates": tables.rates(forecast), "break_even": drivers.break_even(forecast)})


def run(study: Study, sources: Sources) -> tuple[Tables, dict[str, Any]]:
    """The result tables, and the facts about them that the manifest keeps."""
    builder = Builder(sources)
    forecasts = prepare(study, builder)
    base = next(iter(forecasts.values()))
    sampler = Sampler(base.settings.uncertainty.draws, base.settings.uncertainty.seed)
    with threadpool_limits(1), ThreadPoolExecutor(SCENARIOS_AT_ONCE if sampler.draws else 1) as pool:
        outcomes = list(pool.map(lambda forecast: _run_one(forecast, builder, sampler), forecasts.values()))
    parts = defaultdict(list)
    for (name, forecast), outcome in zip(forecasts.items(), outcomes, strict=True):
        own = outcome.tables | {
            "comparison": compare(forecast, outcome.point, outcome.drawn, base, outcomes[0].point, outcomes[0].drawn)
        }
        for key, table in own.items():
            table.insert(0, "scenario", name)
            parts[key].append(table)
    found = {key: _stacked(frames) for key, frames in parts.items()}
    found["explorer"] = choices.explorer(base.settings, builder)
    found["sensitivity"] = choices.one_way(base, found["explorer"], builder)
    for key in ("explorer", "sensitivity"):
        found[key]["currency"] = base.settings.currency
    found["assumptions"] = assumptions_of(base)
    facts = facts_of(base, sampler, sources) | {
        "scenarios": {name: plain(each.settings) for name, each in forecasts.items()}
    }
    return found, facts | {"scenario_changes": scenarios_of(study, sources)}


def compare(
    own: Forecast, point: Totals, drawn: Totals | None, base: Forecast, base_point: Totals, base_drawn: Totals | None
) -> pd.DataFrame:
    same = own.settings.currency == base.settings.currency
    years, difference = tables.differences(own.cells.years, point, base.cells.years, base_point, same)
    varied = (
        tables.differences(own.cells.years, drawn, base.cells.years, base_drawn, same)[1]
        if drawn and base_drawn
        else None
    )
    return tables.keyed({"year": years}, tables.with_intervals(difference, varied)).assign(
        currency=own.settings.currency
    )


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """A cost component that a scenario lacks is 0 in it."""
    table = pd.concat(frames, ignore_index=True)
    lacking = [name for name in table if name.startswith("cost_") and not all(name in frame for frame in frames)]
    return table.fillna(dict.fromkeys(lacking, 0.0)) if lacking else table


def assumptions_of(base: Forecast) -> pd.DataFrame:
    """Every setting of the base case, with the sources of the reference tables that it names."""
    table = assumptions(choices.spelled_out(base))
    for key, reference in (
        ("daly.life_table", "life-tables"),
        ("daly.duration_life_table", "life-tables"),
        ("standard", "standards"),
    ):
        row = table.setting == key
        named = bundled.reference(reference) | {"national": {"source": "Computed from deaths.background"}}
        table.loc[row, "source"] = [
            named.get(text, {}).get("source", old) for text, old in zip(table.text[row], table.source[row], strict=True)
        ]
    return table


def facts_of(base: Forecast, sampler: Sampler, sources: Sources) -> dict[str, Any]:
    if sampler.draws and not sampler.uncertain:
        sources.notices.warn(
            "nothing in the study has a distribution, so its intervals have no width; give numbers a `dist`"
        )
    cells = base.cells
    return {
        "title": base.settings.title,
        "currency": base.settings.currency,
        "draws": sampler.draws,
        "seed": sampler.seed,
        "uncertain": sorted(sampler.uncertain),
        "covers": {
            "ages": list(cells.ages),
            "sexes": list(cells.sexes),
            "sites": list(cells.sites),
            "regions": len(base.regions),
        },
        "variant": population.chosen_variant(base.settings.population, sources),
        "base": plain(base.settings),
    }
