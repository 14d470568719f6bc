"""The burden for each person: crude and age-standardised rates."""

import numpy as np
import pandas as pd

from burden.analyses.tables import PER, keyed
from burden.forecast.axes import AGE, SEX
from burden.forecast.formulas import per_fracture
from burden.inputs.scenario import Scenario
from projections.ages import AGES, Array, spread
from projections.rates import ratio, standardised

A_TRACE = 1e-12  # of a person at every age, so that a band with nobody in it still has its rate


def rates(scenario: Scenario) -> pd.DataFrame:
    """Per 100,000, for each sex and for all together."""
    forecast, cells = scenario.forecast, scenario.forecast.cells
    covered = (AGES >= cells.ages.start) & (AGES < cells.ages.stop)
    people = np.where(covered, forecast.people_by_age[0], 0)
    fracture_rates, values = forecast.national_rates()[0], per_fracture(forecast.consequences)

    def with_total(by_sex: Array) -> Array:
        both = [by_sex.sum(axis=SEX, keepdims=True)] * (len(cells.sexes) > 1)
        return np.concatenate([by_sex, *both], axis=SEX)

    columns, everyone = {}, people + A_TRACE * covered
    for measure in ("fractures", "deaths", "dalys"):
        rate = np.nan_to_num(spread(fracture_rates * values[measure][0], cells.bands))
        columns[f"{measure}_crude"] = PER * ratio(with_total(rate * people).sum(AGE), with_total(people).sum(AGE))
        columns[f"{measure}_standardised"] = PER * standardised(
            with_total(rate * everyone), with_total(everyone), scenario.standard, cells.ages
        )
    sexes = [*cells.sexes, "total"] if len(cells.sexes) > 1 else cells.sexes
    return keyed({"year": cells.years, "site": cells.sites, "sex": sexes}, columns)
