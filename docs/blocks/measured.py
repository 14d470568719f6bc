"""Tables of results. Those that need other people's data read it from ../shared."""

from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

import burden
from burden.reports.words import about, percent
from burden.validation import shown
from docs.blocks import table
from projections.ages import Band

REFERENCE = Path(__file__).resolve().parents[3] / "shared" / "reference"
run, validate = cache(burden.run), cache(burden.validate)


def outside(*parts):
    if not (path := REFERENCE.joinpath(*parts)).exists():
        raise FileNotFoundError(f"../shared/reference/{'/'.join(parts)} is absent")
    return path


def headline():
    rows = []
    for name in ("norepos", "norway"):
        summary = run(name).summary.set_index(["scenario", "year"])
        now, then, best, worst = (
            summary.loc[key] for key in [("base", 2020), ("base", 2040), ("best", 2040), ("worst", 2040)]
        )
        for year, row, span in ((2020, now, ""), (2040, then, f"{about(best.dalys)}–{about(worst.dalys)}")):
            rows.append((f"`{name}`", year, *map(about, (row.fractures, row.deaths, row.dalys, row.cost / 1e6)), span))
    return table(
        ["Study", "Year", "Fractures", "Deaths", "DALYs", "Cost, € million", "DALYs, best to worst case"], rows, 5
    )


def steps():
    """From `norepos` to `norway`, taking over one group of settings at a time."""
    norway = burden.load("norway").document
    population = norway.raw["population"]
    own = {
        "file": norway.locate("population.csv"),
        "projection": population["projection"] | {"totals": norway.locate("totals.csv")},
    }
    groups = {
        "`norepos`": {},
        "The observed 2020 population, the 2026 round, mid-year counts": {"population": population | own},
        "The rates dated 2011, and moved by the observed decline": {
            "incidence.year": 2011,
            "incidence.past_trend": norway.raw["incidence"]["past_trend"],
        },
        "Deaths from first-year ratios by age": {
            "deaths.method": "hazard-ratio",
            "deaths.ratio": norway.raw["deaths"]["ratio"],
        },
        "Background mortality that falls with the projection": {"deaths.background": "mortality.csv"},
        "Everyone above 94 too": {"ages": [50, 110], "incidence.hold_above": True},
        "`gbd` weights and the `gbd2019` table": {"daly.weights": "gbd", "daly.life_table": "gbd2019"},
        "Disability for survivors, over national life expectancy, discounted: `norway`": {
            "daly.lasting_for": "survivors",
            "daly.duration_life_table": "national",
            "daly.yld_discount": 0.03,
        },
    }
    rows, changes = [], {"prevention": False, "productivity": False}
    for label, more in groups.items():
        changes |= more
        base = burden.run(burden.load("norepos", changes)).summary.query("scenario == 'base'").set_index("year")
        rows.append(
            (
                label,
                *(
                    f"{base[measure][year]:,.0f}"
                    for measure in ("fractures", "deaths", "dalys")
                    for year in (2020, 2040)
                ),
            )
        )
    return table(
        ["Step", *(f"{measure} {year}" for measure in ("Fractures", "Deaths", "DALYs") for year in (2020, 2040))],
        rows,
        6,
    )


def projection():
    """`norway`'s medium population on 1 January, against the observed one and the UN's."""
    counted = burden.load("norway", {"population.reference_date": "mid-year"})  # so that nothing is averaged
    ours = burden.run(counted, draws=0).burden.query("scenario == 'base'")
    observed = burden.read(outside("norway", "norway_observed_hmd_1994-2024.csv"))
    un = burden.read(outside("norway", "norway_wpp2024_population_5y.csv"), where={"variant": "medium"})
    mid_year = run("norway").burden.query("scenario == 'base'")

    def banded(frame, year):
        frame = frame[(frame.year == year) & (frame.age_start >= 50)]
        found = frame.groupby([np.minimum(frame.age_start // 5 * 5, 95), "sex"]).population.sum().unstack()
        return pd.concat([found, found.sum().to_frame("All").T])

    pairs = [(banded(ours, 2024), banded(observed, 2024)), (banded(mid_year, 2040), banded(un, 2040))]
    rows = [
        (
            age if age == "All" else Band(age, None if age == 95 else age + 4),
            *(
                f"{a[sex][age]:,.0f} ({percent(a[sex][age] / b[sex][age] - 1, 1, True)})"
                for a, b in pairs
                for sex in ("female", "male")
            ),
        )
        for age in pairs[0][0].index
    ]
    return table(["Age", "Women 2024", "Men 2024", "Women 2040", "Men 2040"], rows, 4)


def open_band():
    observed = burden.read(outside("norway", "norway_observed_hmd_1994-2024.csv")).query("age_start >= 50")
    norway = burden.load("norway").document
    rates = burden.read(norway.locate("incidence.csv"), "incidence")

    def deaths(people_to, rates_to):
        ages = [f"{people_to}+" if age >= people_to else str(age) for age in observed.age_start]
        people = observed.assign(age=ages).groupby(["year", "sex", "age"], as_index=False).population.sum()
        own = rates[rates.age_start <= rates_to]
        study = {"years": [2015, 2024], "population": people, "deaths": norway.raw["deaths"]}
        study["incidence"] = own.assign(age_end=own.age_end.where(own.age_start < rates_to))
        return burden.run(burden.load(study, {"deaths.background": norway.locate("mortality.csv")})).summary.deaths

    rows = []
    for start in (80, 85, 90):
        errors = [deaths(start, rates_to) / deaths(110, rates_to) - 1 for rates_to in (start, 90)]
        rows.append((f"{start}+", *(f"{percent(e.min(), 1, True)} to {percent(e.max(), 1, True)}" for e in errors)))
    return table(["Open band", "Fracture rates end there too", "Fracture rates up to 90+"], rows, 2)


def published(part, source="", only=""):
    rows = validate(only=part)
    rows = rows[rows.source.str.startswith(source) & rows.quantity.str.contains(only)]
    return table(
        ["Quantity", "Published", "Ours", "Differs"],
        [
            (row.quantity, shown(row.published), shown(row.computed), percent(row.difference, 1, True))
            for row in rows.itertuples()
        ],
        3,
    )


BLOCKS = {
    "headline": headline,
    "steps": steps,
    "projection": projection,
    "open-band": open_band,
    "norway": partial(published, "norway"),
    "hagen": partial(published, "hagen", only="^2040, (?:base|best|decline)"),
    "countries": partial(published, "countries", "Hip fracture forecasts"),
    "other-sites": partial(published, "countries", "Svedbom"),
}
