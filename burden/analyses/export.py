"""A scenario's incidence by single year of age, in the shapes that cohort models read."""

import numpy as np
import pandas as pd

from burden.analyses.tables import keyed
from burden.inputs.incidence import rates_table
from burden.inputs.scenario import Scenario
from projections import labels
from projections.ages import between, edges_of, spread
from projections.messages import InputError, Notices, listing, spans, suggest
from projections.rates import probability, smooth_over_age

SHAPES = ("long", "darth", "darth-tutorial", "heemod")
LIFETIME = 100  # the age to which a cohort model usually runs


def incidence(scenario: Scenario, smooth: bool) -> pd.DataFrame:
    forecast, cells = scenario.forecast, scenario.forecast.cells
    rates = spread(forecast.national_rates()[0], cells.bands)
    if smooth:
        given = edges_of(rates_table(scenario.settings, scenario.lookup.sources).bands)
        inner = [edge for edge in given if cells.ages.start < edge < cells.ages.stop]
        rates = smooth_over_age(rates, forecast.people_by_age[0], between([cells.ages.start, *inner, cells.ages.stop]))
    ages = range(cells.ages.start, cells.ages.stop)
    rates = rates[..., ages].transpose(0, 2, 3, 1)
    people = np.broadcast_to(forecast.people_by_age[0][..., ages].transpose(0, 2, 3, 1), rates.shape)
    return keyed(
        {"year": cells.years, "sex": cells.sexes, "age": ages, "site": cells.sites},
        {"rate": rates, "probability": probability(rates), "people": people},
    )


def shaped(
    table: pd.DataFrame, shape: str, birth_year: int | None, year: int | None, site: str | None, notices: Notices
) -> pd.DataFrame:
    if shape not in SHAPES:
        raise InputError(f"there is no shape '{shape}'. {suggest(shape, SHAPES)}")
    site = site and next((own for own in table.site.unique() if labels.site_of(own) == labels.site_of(site)), site)
    choices = {
        "year": (year, table.year),
        "birth year": (birth_year, table.year - table.age),
        "site": (site, table.site),
    }
    keep = np.ones(len(table), dtype=bool)
    for name, (wanted, column) in choices.items():
        if wanted is not None:
            offered, keep = column[keep].unique(), keep & (column == wanted)
            if not keep.any():
                raise InputError(
                    f"the forecast has no {name} {wanted}. Choose from "
                    f"{listing(offered) if name == 'site' else spans(offered)}."
                )
    oldest, table = table.age.max(), table[keep].reset_index(drop=True)
    if birth_year is not None and year is None and (last := table.age.max()) < LIFETIME:
        cure = "Extend `years`" if last < oldest else "Give rates for older ages"
        notices.warn(
            f"the rates of those born in {birth_year} end at age {last}, in {birth_year + last}, before a lifetime "
            f"does. {cure}, or have your model say what follows"
        )
    people = table.pop("people") + 1e-9  # where there is nobody, the sexes count alike
    if shape == "long":
        return table
    if table.site.nunique() > 1:
        raise InputError(f"the {shape} shape holds one site. Choose one of {listing(table.site.unique())} with --site.")
    if table.duplicated(["age", "sex"]).any():
        raise InputError(
            f"the {shape} shape has one value for each age. Choose a cohort with --birth-year, or a year with --year."
        )
    if shape == "darth":
        return table.pivot(index="age", columns="sex", values="rate").rename_axis(columns=None).reset_index()
    if shape == "darth-tutorial":
        by_sex = table.pivot(index=["year", "age"], columns="sex", values="rate").reindex(columns=["female", "male"])
        by_sex["total"] = ((table.rate * people).groupby(table.age).sum() / people.groupby(table.age).sum()).to_numpy()
        return by_sex.rename_axis(columns=None).reset_index().rename(columns=str.capitalize)
    return (
        table[["age", "sex", "probability"]]
        .rename(columns={"probability": "value"})
        .sort_values(["sex", "age"], ignore_index=True)
    )
