"""What a scenario rests on: the settings that it uses, with their sources."""

from typing import Any

import pandas as pd

from burden.inputs import population
from burden.inputs.consequences import weights_for
from burden.inputs.draws import Sampler
from burden.inputs.scenario import Scenario
from burden.study import bundled
from burden.study.describe import assumptions, plain
from burden.study.report import REPORT_KEYS
from burden.study.schema import Settings

REFERENCES = {"daly.life_table": "life-tables", "daly.duration_life_table": "life-tables", "standard": "standards"}


def spelled_out(scenario: Scenario) -> Settings:
    """The settings with named weights replaced by their numbers."""
    daly = scenario.settings.daly
    weights = {site: weights_for(daly, site, scenario.lookup) for site in scenario.forecast.cells.sites}
    daly = daly.model_copy(update={"weights": weights, "duration": None, "lasting_share": None})
    return scenario.settings.model_copy(update={"daly": daly})


def assumptions_of(base: Scenario) -> pd.DataFrame:
    """Every setting of the base case, with the sources of the reference tables that it names."""
    table = assumptions(spelled_out(base))
    table = table[~table.setting.str.partition(".")[0].isin(REPORT_KEYS)].reset_index(drop=True)
    for key, reference in REFERENCES.items():
        named = bundled.reference(reference) | {"national": {"source": "Computed from deaths.background"}}
        for row in table.index[(table.setting == key) & table.text.isin(named)]:
            table.loc[row, "source"] = named[table.text[row]]["source"]
    return table


def facts_of(base: Scenario, sampler: Sampler) -> dict[str, Any]:
    """What the manifest keeps about the base case."""
    settings, sources, cells = base.settings, base.lookup.sources, base.forecast.cells
    if sampler.draws and not sampler.uncertain:
        sources.notices.warn(
            "nothing in the study has a distribution, so its intervals have no width; give numbers a `dist`"
        )
    covers = {"ages": list(cells.ages), "sexes": list(cells.sexes), "sites": list(cells.sites)}
    return {
        "title": settings.title,
        "currency": settings.currency,
        "draws": sampler.draws,
        "seed": sampler.seed,
        "uncertain": sorted(sampler.uncertain),
        "covers": covers | {"regions": len(base.forecast.regions)},
        "variant": population.chosen_variant(settings.population, sources),
        "base": plain(settings),
    }
