"""What `burden init --country` forecasts from one count, beside published forecasts and the EU's other sites."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from burden import api
from burden.inputs.scenario import build
from burden.inputs.sources import Sources
from burden.starter import patterns
from burden.study import bundled
from projections import un

Row = tuple[str, str, float, float, str]
GROWTH = "Hip fracture forecasts, from one count"


def rows() -> Iterator[Row]:
    for published in bundled.reference("forecasts").values():
        counts = {int(year): count for year, count in published["hip"].items()}
        years = range(min(counts), max(counts) + 1)
        people = pd.concat(un.population(code, years) for code in published["countries"])
        people = patterns.adults(people).groupby(["year", "sex", "age"], as_index=False).population.sum()
        pattern = (
            patterns.for_country(published["countries"][0]) if len(published["countries"]) == 1 else patterns.USUAL
        )
        fractures = _fractures(people, pattern, years, counts[years[0]])
        for year in list(counts)[1:]:
            growth = [
                patterns.fractures(name, people[people.year == year])
                / patterns.fractures(name, people[people.year == years[0]])
                for name in bundled.reference("patterns")
            ]
            yield (
                GROWTH,
                f"{published['name']}: {year} over {years[0]}",
                counts[year] / counts[years[0]],
                fractures.hip[year] / fractures.hip[years[0]],
                f"{published['source']}. The five age patterns give {min(growth):.2f} to {max(growth):.2f}.",
            )
        if "other_sites" in published:
            yield from _other_sites(published, years[0], fractures.loc[years[0]])


def _other_sites(published: dict[str, Any], year: int, fractures: pd.Series) -> Iterator[Row]:
    source, place = published["source"], f"{published['name']} in {year}"
    note = "From its number of hip fractures, by Sweden's ratios."
    for site, count in published["other_sites"].items():
        yield source, f"{place}: {site} fractures", count, fractures[site], note
    note = "The paper has no figure for the humerus. Our four sites as a share of its fractures at all sites."
    yield (
        source,
        f"{place}: the four sites' share, %",
        float("nan"),
        100 * fractures.sum() / published["all_sites"],
        note,
    )


def _fractures(people: pd.DataFrame, pattern: str, years: range, count: float) -> pd.DataFrame:
    """A row for each year and a column for each site, as the base case of a new country study has them."""
    study = api.load(
        {
            "years": [years[0], years[-1]],
            "population": {"file": people},
            "incidence": {"file": patterns.table(pattern)},
            "observed": {"file": pd.DataFrame({"year": [years[0]], "cases": [count]}), "calibrate": True},
            "impute": True,
        }
    )
    forecast = build(study.settings(), Sources(study.document)).forecast
    by_cell = (forecast.people[0] * forecast.national_rates())[0]
    return pd.DataFrame(by_cell.sum(axis=(2, 3)), years, forecast.cells.sites)
