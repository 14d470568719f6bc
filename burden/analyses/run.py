"""`burden run`: every analysis of every scenario, as tables."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from burden.analyses import breakdown, drivers, explorer, policies, prevention, productivity, sensitivity
from burden.analyses.assumptions import assumptions_of, facts_of, ignored
from burden.analyses.comparison import National, differences
from burden.analyses.fit import fit
from burden.analyses.grades import grades
from burden.analyses.outlook import outlook
from burden.analyses.rates import rates
from burden.analyses.tables import keyed, stacked, with_intervals
from burden.inputs.draws import Sampler
from burden.inputs.scenario import Scenario, build
from burden.inputs.sources import Sources
from burden.inputs.study import every_scenario, scenarios_of
from burden.study.describe import plain
from burden.study.documents import leaves
from burden.study.study import Study
from projections.messages import TooLarge
from projections.progress import progress

Tables = dict[str, pd.DataFrame]
SCENARIOS_AT_ONCE = 2  # each holds its draws in memory
MOST_ROWS = 200_000_000


def prepare(study: Study, sources: Sources) -> dict[str, Scenario]:
    """The scenarios, if they can be run. `burden check` stops here."""
    scenarios = every_scenario(study, sources)
    if (rows := sum(map(breakdown.rows_of, scenarios.values()))) > MOST_ROWS:
        raise TooLarge(
            f"{study.document.name}: its burden table would have {rows:,} rows, past the limit of {MOST_ROWS:,}. Use "
            "fewer scenarios or regions or a larger `age_width`; or `burden grid`, which writes only totals."
        )
    policies.check(scenarios.values())
    base = next(iter(scenarios.values()))
    explorer.warn_of_equal_variants(base.settings, sources)
    if base.settings.observed:
        fit(base)
    unused = set.intersection(*(set(ignored(each)) for each in scenarios.values()))
    for key, value in leaves(study.document.overrides):
        if (
            value is not False
            and not key.startswith("outlook")
            and any(f"{key}.".startswith(f"{each}.") for each in unused)
        ):
            sources.notices.warn(f"the override of {key} changes nothing, as the study's methods do not use it")
    return scenarios


def _one(point: Scenario, sampler: Sampler) -> tuple[National, Tables]:
    """The tables that every scenario has."""
    drawn = build(point.settings, point.lookup.sources, sampler) if sampler.draws else None
    forecast, national, years = point.forecast, National.of(point, drawn), {"year": point.forecast.cells.years}
    burden = {measure: total for measure, total in national.point.items() if measure not in prevention.YEARLY}
    tables = {"summary": keyed(years, with_intervals(burden, national.drawn))}
    if forecast.regions:
        by_region = breakdown.by_region(forecast, drawn.forecast if drawn else None)
        by_region |= breakdown.standardised_by_region(point, drawn)
        tables["regions"] = keyed({"region": forecast.regions} | years, by_region)
    gains, drawn_gains = productivity.gains_of(point), productivity.gains_of(drawn)
    if gains and (work := point.settings.productivity):
        by_cohort = productivity.by_cohort(gains, drawn_gains, forecast.cells.sexes)
        tables["productivity"] = by_cohort.assign(currency=work.currency)
        tables["productivity_summary"] = productivity.in_total(gains, drawn_gains).assign(currency=work.currency)
    if forecast.programme:
        yearly = with_intervals(
            prevention.by_year(national.point), national.drawn and prevention.by_year(national.drawn)
        )
        overall = prevention.overall(drawn, national.drawn, drawn_gains) if drawn and national.drawn else None
        tables["prevention"] = keyed(years, yearly)
        tables["prevention_summary"] = pd.DataFrame(
            with_intervals(prevention.overall(point, national.point, gains), overall)
        )
    tables |= policies.tables(point, drawn)
    tables["decomposition"] = drivers.decomposition(forecast)
    for table in tables.values():
        if "currency" not in table:
            table["currency"] = point.settings.currency
    return national, tables | {"rates": rates(point), "break_even": drivers.break_even(forecast)}


def _by_scenario(scenarios: dict[str, Scenario], sampler: Sampler) -> Tables:
    parts, base = defaultdict(list), None
    with (
        threadpool_limits(1),
        ThreadPoolExecutor(SCENARIOS_AT_ONCE if sampler.draws else 1) as pool,
        progress("scenarios", len(scenarios)) as advance,
    ):
        outcomes = pool.map(partial(_one, sampler=sampler), scenarios.values())
        for name, (national, tables) in zip(scenarios, outcomes, strict=True):
            base = base or national
            for key, table in (tables | {"comparison": pd.DataFrame(differences(national, base))}).items():
                table.insert(0, "scenario", name)
                parts[key].append(table)
            advance()
    return {key: stacked(frames) for key, frames in parts.items()}


def run(study: Study, sources: Sources) -> tuple[dict[str, Any], dict[str, Any]]:
    """The result tables, and the facts about them that the manifest keeps."""
    scenarios = prepare(study, sources)
    base = next(iter(scenarios.values()))
    sampler = Sampler(base.settings.uncertainty.draws, base.settings.uncertainty.seed)
    tables = _by_scenario(scenarios, sampler)
    tables = {"summary": tables["summary"], "burden": breakdown.by_cell(scenarios)} | tables
    if "regions" in tables:
        tables["burden_national"] = breakdown.by_cell(scenarios, national=True)
    if base.settings.observed:
        tables["fit"] = fit(base, sampler)
    mixes = explorer.explorer(base)
    tables["explorer"] = mixes.assign(currency=base.settings.currency)
    tables["sensitivity"] = sensitivity.one_way(base, mixes).assign(currency=base.settings.currency)
    tables["assumptions"] = assumptions_of(base)
    if stated := base.settings.grades:
        tables["grades"] = grades(base, stated, tables["assumptions"], tables["sensitivity"])
    facts = facts_of(base, sampler)
    if sampler.draws:
        tables["outlook"], facts["outlook"] = outlook(base, base.settings.outlook, sampler)
    facts["scenarios"] = {name: plain(each.settings) for name, each in scenarios.items()}
    return tables, facts | {"scenario_changes": scenarios_of(study, sources)}
