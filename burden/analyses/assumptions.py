"""What a scenario rests on: the settings that it uses, with their sources."""

from typing import Any

import pandas as pd

from burden.analyses import unused_by_policies
from burden.inputs.consequences import methods_of, weights_for
from burden.inputs.draws import Sampler
from burden.inputs.incidence import rates_table
from burden.inputs.mortality import how_it_moves, of_background
from burden.inputs.scenario import Scenario
from burden.inputs.variants import chosen_variant
from burden.study import bundled
from burden.study.describe import assumptions, plain
from burden.study.report import REPORT_KEYS
from burden.study.schema import FittedTrend, Settings
from projections.messages import listing

REFERENCES = {"daly.life_table": "life-tables", "daly.duration_life_table": "life-tables", "standard": "standards"}


def spelled_out(scenario: Scenario) -> Settings:
    """The settings with named weights replaced by their numbers."""
    daly = scenario.settings.daly
    weights = {site: weights_for(daly, site, scenario.lookup) for site in scenario.forecast.cells.sites}
    daly = daly.model_copy(update={"weights": weights, "duration": None, "lasting_share": None})
    return scenario.settings.model_copy(update={"daly": daly})


def ignored(scenario: Scenario, of_cohort: bool = False) -> list[str]:
    """The keys of settings that the chosen methods do not use."""
    settings, sources = scenario.settings, scenario.lookup.sources
    deaths, daly, work = settings.deaths, settings.daly, settings.productivity
    methods = set(methods_of(deaths, scenario.lookup).values())
    counted = "cases" in rates_table(settings, sources).frame or (settings.observed and settings.observed.calibrate)
    fitted = isinstance(settings.chosen_trend, FittedTrend)
    own_deaths = bool(work and work.mortality == "rates")
    used: dict[str, dict[tuple[str, ...], bool]] = {
        "deaths": {
            ("case_fatality", "allow_above_one"): "case-fatality" in methods,
            ("ratio", "years"): "hazard-ratio" in methods,
            ("later_ratio",): "hazard-ratio" in methods and deaths.years > 1,
            ("attributable",): methods != {"none"},
            ("background",): uses_background(scenario),
        },
        "daly": {("life_table",): methods != {"none"} or daly.duration_life_table is None},
        "incidence": {
            ("sampling_error",): bool(counted),
            ("past_trend",): not fitted,
            ("site",): "site" not in sources.table(settings.incidence).frame,
        },
        "outlook": {
            ("trend_sd", "shock_sd"): bool(settings.uncertainty.draws) and not fitted,
            ("between_variants",): bool(settings.uncertainty.draws),
        },
        "productivity": {
            ("acute_death_rate", "later_death_rate"): own_deaths,
            ("exchange_rate",): bool(work and settings.costs and work.currency != settings.currency),
            ("tax", "pension"): bool(work and work.tax and work.pension),
        },
    }
    found = [
        f"{section}.{key}" for section, own in used.items() for keys, use in own.items() if not use for key in keys
    ]
    for key, trend in {"trend": settings.trend, **{f"trends.{name}": t for name, t in settings.trends.items()}}.items():
        found += [f"{key}.{option}" for option in trend.ignored] if isinstance(trend, FittedTrend) else []
    return found + unused_by_policies.keys(scenario, of_cohort)


def uses_background(scenario: Scenario) -> bool:
    settings = scenario.settings
    return (
        "hazard-ratio" in methods_of(settings.deaths, scenario.lookup).values()
        or "national" in (settings.daly.life_table, settings.daly.duration_life_table)
        or bool(settings.productivity and settings.productivity.death_rate is None)
        or bool(settings.policies or settings.cohort)
    )


def price_years(settings: Settings) -> dict[str, int | None]:
    """For each kind of amount that the study has; None where it is unknown."""
    years = {}
    if costs := settings.costs:
        years["costs"] = costs.price_year or costs.base_year
    if settings.prevention and settings.prevention.cost:
        years["prevention"] = settings.prevention.price_year
    if settings.productivity:
        years["productivity"] = settings.productivity.price_year
    return years


def assumptions_of(base: Scenario, of_cohort: bool = False) -> pd.DataFrame:
    """Every setting of the base case, with the sources of the reference tables that it names."""
    table = assumptions(spelled_out(base))
    unused = tuple(f"{key}." for key in (*REPORT_KEYS, "grades", *ignored(base, of_cohort)))
    table = table[~(table.setting + ".").str.startswith(unused)].reset_index(drop=True)
    for key, reference in REFERENCES.items():
        named = bundled.reference(reference) | {"national": {"source": "Computed from the background death rates"}}
        for row in table.index[(table.setting == key) & table.text.isin(named)]:
            table.loc[row, "source"] = named[table.text[row]]["source"]
    return table


def facts_of(base: Scenario, sampler: Sampler) -> dict[str, Any]:
    """What the manifest keeps about the base case."""
    settings, sources, cells = base.settings, base.lookup.sources, base.forecast.cells
    if sampler.draws and not sampler.uncertain:
        sources.notices.warn(
            "nothing in the study has a distribution, so its conditional intervals have no width; give numbers a `dist`"
        )
    prices = price_years(settings)
    illustration = settings.prevention and settings.prevention.illustration
    if len(known := {year for year in prices.values() if year}) > 1 and not illustration:
        sources.notices.warn(
            f"amounts at the prices of {listing(sorted(known))} are added as they are. Bring them to one year"
        )
    background = of_background(settings, sources) if uses_background(base) else None
    covers = {"ages": list(cells.ages), "sexes": list(cells.sexes), "sites": list(cells.sites)}
    return {
        "title": settings.title,
        "currency": settings.currency,
        "price_years": prices,
        "background": background and how_it_moves(background, sources),
        "draws": sampler.draws,
        "seed": sampler.seed,
        "uncertain": sorted(sampler.uncertain),
        "covers": covers | {"regions": len(base.forecast.regions)},
        "variant": chosen_variant(settings.population, sources),
        "base": plain(settings),
    }
