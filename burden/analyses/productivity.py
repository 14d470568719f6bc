"""What prevention gains in work: by birth cohort, and in total."""

import numpy as np
import pandas as pd

from burden.analyses.intervals import interval
from burden.analyses.tables import keyed, with_intervals
from burden.cohorts.productivity import Gains, gains
from burden.forecast.sums import Totals
from burden.inputs.productivity import cohorts_of, workers_in
from burden.inputs.scenario import Scenario
from projections.rates import ratio


def gains_of(scenario: Scenario | None) -> Gains | None:
    if scenario is None or not (scenario.forecast.programme and (work := scenario.settings.productivity)):
        return None
    if work.tax is None or work.pension is None:
        scenario.lookup.notices.note(
            "productivity: the public-budget valuation is left out, as it needs `tax` and `pension`"
        )
    cohorts = cohorts_of(scenario, work)
    return gains(cohorts, workers_in(cohorts, scenario, work))


def by_cohort(point: Gains, drawn: Gains | None, sexes: tuple[str, ...]) -> pd.DataFrame:
    """The `productivity` table. It uses up `drawn.cells`."""
    cohort, year = np.nonzero(point.cohorts.active)
    columns = with_intervals(point.cells, None)
    if drawn:
        ends = np.array([interval(draws) for draws in drawn.cells["total"]])
        columns |= {"total_low": ends[:, 0], "total_high": ends[:, 1]}
    table = keyed({"valuation": point.valuations, "sex": sexes, "cell": range(len(year))}, columns)
    cell = table.pop("cell").to_numpy()
    table.insert(1, "birth_year", point.cohorts.birth_years[cohort[cell]])
    table.insert(3, "year", point.cohorts.years[0] + year[cell])
    return table.drop(columns="deaths_averted")


def in_total(point: Gains, drawn: Gains | None) -> pd.DataFrame:
    def summed(gains: Gains) -> Totals:
        found = {name: value.sum(axis=1) for name, value in gains.totals.items()}
        return found | {
            "per_fracture_averted": np.where(
                found["fractures_averted"] != 0, ratio(found["total"], found["fractures_averted"]), np.nan
            )
        }

    return keyed({"valuation": point.valuations}, with_intervals(summed(point), summed(drawn) if drawn else None))
