"""The outlook from each country's earlier counts, beside the counts that followed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from burden import api
from burden.analyses.outlook import QUANTILES, outlook_draws
from burden.inputs.draws import Sampler
from burden.inputs.scenario import build
from burden.inputs.sources import Sources
from burden.study import bundled
from burden.study.outlook import Outlook
from projections import un
from projections.ages import Array
from projections.trends.published import RECORD

DRAWS = 2000


def hindcasts() -> pd.DataFrame:
    """A row for each pair of counts. `informed` marks one whose years overlap a change behind the default spread."""
    rows = []
    for code, country in bundled.reference("hindcasts").items():
        periods = list(country["counts"])
        people = un.population(code, range(_years(periods[0])[0], _years(periods[-1])[-1] + 1))
        for place, origin in enumerate(periods[:-1]):
            years = range(_years(origin)[0], _years(periods[-1])[-1] + 1)
            fractures = _fractures(people, years, origin, country["counts"][origin])
            for target in periods[place + 1 :]:
                drawn = fractures[np.isin(years, _years(target))].sum(axis=0)
                informed = any(
                    change.place == country["name"] and years[0] < change.last and change.first < _years(target)[-1]
                    for change in RECORD
                )
                rows.append(
                    {"country": country["name"], "origin": origin, "target": target, "informed": informed}
                    | {"observed": country["counts"][target]}
                    | dict(zip(QUANTILES, np.quantile(drawn, list(QUANTILES.values())), strict=True))
                )
    table = pd.DataFrame(rows)
    return table.assign(
        **{f"in_{level}": table.observed.between(table[f"low_{level}"], table[f"high_{level}"]) for level in (80, 95)}
    )


def _years(period: str) -> range:
    return range(int(period[:4]), int(period[-4:]) + 1)


def _fractures(people: pd.DataFrame, years: range, origin: str, count: int) -> Array:
    """[year, draw], from Norway's rates by sex and age, scaled to the count."""
    rates = bundled.studies()["norway"].with_name("incidence.csv")
    study = api.load(
        {
            "years": [years[0], years[-1]],
            "population": {"file": people},
            "incidence": {"file": rates, "hold_above": True},
            "observed": {"file": pd.DataFrame({"year": [origin], "cases": [count]}), "calibrate": True},
        }
    )
    base = build(study.settings(), Sources(study.document))
    return outlook_draws(base, Outlook(), Sampler(DRAWS))[0]["fractures"]


def rows() -> Iterator[tuple[str, str, float, float, str]]:
    """Source, quantity, what was counted, the outlook's median, and its intervals in a note."""
    countries = {country["name"]: country for country in bundled.reference("hindcasts").values()}
    for row in hindcasts().itertuples():
        verdict = "Inside both" if row.in_80 else "Inside the 95% interval only" if row.in_95 else "Outside both"
        note = (
            f"80%: {row.low_80:,.0f} to {row.high_80:,.0f}; 95%: {row.low_95:,.0f} to {row.high_95:,.0f}. {verdict}. "
            f"These years {'also informed' if row.informed else 'did not inform'} the default spread."
        )
        country = countries[row.country]
        if row.origin == next(iter(country["counts"])):
            note = f"{note} {country.get('note', '')}".strip()
        source = f"Outlook for {row.country} at constant rates ({country['cited']})"
        yield source, f"{row.country}: fractures in {row.target}, from {row.origin}", row.observed, row.median, note
