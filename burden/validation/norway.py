"""Hagen et al. 2020, Aamodt 2022, and what was observed in Norway."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from burden import api
from burden.analyses.fit import fit
from burden.forecast import sums
from burden.inputs.sources import Sources
from burden.inputs.study import one_scenario
from burden.reports.words import SEX
from burden.study import bundled

NOREPOS = bundled.studies()["norepos"]
NORWAY = bundled.studies()["norway"]
Row = tuple[str, float, float, str]  # quantity, published, computed, note


def hagen(paper: dict[str, Any]) -> Iterator[Row]:
    results = api.run(NOREPOS)
    base, summary = results.burden.query("scenario == 'base'"), results.summary.set_index(["scenario", "year"])
    derived = (
        "Rates, case fatality and remaining years are derived from this table, so agreement checks the arithmetic only."
    )
    for column, value in zip(paper["columns"], paper["total"], strict=True):
        yield f"Table 1, total: {column}", value, summary[column]["base", 2020], derived
    cells = base.query("year == 2020").set_index(["sex", "age_start"])
    for sex, bands in paper["table_1"].items():
        for start, values in bands.items():
            for column, value in zip(paper["columns"], values, strict=True):
                note = "More deaths than fractures, as published." if column == "deaths" and value > values[1] else ""
                yield (
                    f"Table 1, {SEX[sex].lower()} {start}-{int(start) + 4}: {column}",
                    value,
                    cells[column][sex, int(start)],
                    note,
                )

    def growth(column: str, rows: Any) -> float:
        return float(100 * (rows[column][rows.year == 2040].sum() / rows[column][rows.year == 2020].sum() - 1))

    def of(scenario: str) -> Any:
        return results.summary[results.summary.scenario == scenario]

    unpublished = (
        "The paper does not print its population by sex and age; ours is projected, then scaled to the same round's "
        "totals."
    )
    later = paper["in_2040"]
    yield (
        "2040, base case: DALYs",
        later["dalys"]["base"],
        summary.dalys["base", 2040],
        (f"Does not follow from the paper's text. {unpublished} Women agree, and the gap lies in men."),
    )
    yield "2040, worst case: DALYs", later["dalys"]["worst"], summary.dalys["worst", 2040], ""
    yield (
        "2040, best case: DALYs",
        later["dalys"]["best"],
        summary.dalys["best", 2040],
        "Does not follow from the low variant and a fall of 1.4% a year.",
    )
    yield "2040, base case: growth in costs, %", later["cost_growth"]["base"], growth("cost", base), ""
    for sex in ("female", "male"):
        note = "Does not follow from the paper's text." if sex == "male" else ""
        yield (
            f"2040, base case: growth in {SEX[sex].lower()}'s costs, %",
            later["cost_growth"][sex],
            growth("cost", base[base.sex == sex]),
            note,
        )
    for scenario in ("best", "worst"):
        note = (
            "With one cost per fracture this is also the growth in fractures, which the paper gives as 131%."
            if scenario == "worst"
            else ""
        )
        yield (
            f"2040, {scenario} case: growth in costs, %",
            later["cost_growth"][scenario],
            growth("cost", of(scenario)),
            note,
        )
    for start, value in later["daly_growth"].items():
        yield (
            f"2040, base case: growth in DALYs at {start}-{int(start) + 4}, %",
            value,
            growth("dalys", base[base.age_start == int(start)]),
            "",
        )
    yield (
        "2040, national life table: DALYs",
        later["dalys"]["national"],
        summary.dalys["national-life-table", 2040],
        (
            "The paper sets this against 83,126 DALYs, not against its own base case. Our life table is from UN death "
            "rates."
        ),
    )
    rise = 100 * (summary.dalys["iof-weights", 2020] / summary.dalys["base", 2020] - 1)
    yield "2020: rise in DALYs with the IOF weights, %", paper["iof_rise"], rise, "The paper says about 50%."
    women_only = {"female": -0.007, "male": 0}, {"female": -0.014, "male": 0}
    changes = dict(zip(("trends.half-decline", "trends.full-decline"), women_only, strict=True)) | {"prevention": False}
    rows = api.run(api.load(NOREPOS, changes)).burden
    own, best = rows[rows.scenario == "base"], rows[rows.scenario == "best"]
    likely = "If the paper applied the decline to women only: a likely cause of its 2040, but not a proven one."
    for quantity, published, computed in [
        ("DALYs", later["dalys"]["base"], own.dalys[own.year == 2040].sum()),
        ("growth in men's costs, %", later["cost_growth"]["male"], growth("cost", own[own.sex == "male"])),
        ("growth in the best case's costs, %", later["cost_growth"]["best"], growth("cost", best)),
        ("growth in DALYs at 80-84, %", later["daly_growth"]["80"], growth("dalys", own[own.age_start == 80])),
    ]:
        yield f"2040, decline in women only: {quantity}", published, computed, likely
    doubled = api.run(api.load(NOREPOS, {"deaths.method": "hazard-ratio", "deaths.ratio": 2, "productivity": False}))
    yield (
        "2020: deaths with the stated hazard ratio of 2",
        paper["total"][2],
        doubled.summary.deaths.iloc[0],
        ("Table 1's deaths are several times what its stated method gives. This is why `norway` does not use them."),
    )


def aamodt(paper: dict[str, Any]) -> Iterator[Row]:
    gains = (
        api.cohort(bundled.models()["productivity-norway"])
        .productivity.set_index(["inputs", "rounded", "risk_reduction", "valuation", "sex"])
        .sort_index()
    )
    rounded = gains.loc["published", True, 0.3, "human-capital"]
    for sex in ("female", "male"):
        who = SEX[sex].lower()
        yield f"Fractures averted, {who}, whole persons", paper["fractures"][sex], rounded.fractures_averted[sex], ""
        yield (
            f"Fracture deaths untreated, {who}, whole persons",
            paper["deaths"][sex],
            rounded.untreated_deaths[sex],
            "",
        )
        yield f"Sick leave gained, {who}, whole persons, NOK", paper["sick_leave"][sex], rounded.sick_leave[sex], ""
    noise = (
        "The thesis rounds to whole persons, and one disability is worth millions, so its totals carry rounding noise."
    )
    for reduction, value in paper["human_capital"].items():
        total = gains.total["published", False, int(reduction) / 100, "human-capital"].sum()
        yield f"Human capital at a {reduction}% reduction, unrounded, NOK", value, total, noise
    yield (
        "Societal gain, unrounded, NOK",
        paper["public_budget"],
        gains.total["published", False, 0.3, "public-budget"].sum(),
        "",
    )
    restored = gains.loc["restored", False, 0.3, "human-capital"]
    divided = "The thesis divides each yearly rate by the width of its age group. This undoes that."
    yield (
        "Fractures averted with restored rates",
        sum(paper["fractures"].values()),
        restored.fractures_averted.sum(),
        divided,
    )
    yield "Human capital with restored rates, NOK", paper["human_capital"]["30"], restored.total.sum(), divided
    ours = api.run(NOREPOS).productivity_summary.iloc[0]
    yield (
        "All 20 cohorts (norepos): human capital, NOK",
        paper["all_cohorts"],
        ours.total,
        "The thesis's figure is a rough multiplication, on divided rates.",
    )
    for column, value in paper["independent"].items():
        note = "Not the thesis's figure, but a separate estimate made for this project."
        if column in ("disability", "death"):
            note += (
                " We move a disabled person who later dies of the fracture from disability to death. That shifts the "
                "split and not the total."
            )
        yield f"All 20 cohorts against our separate estimate: {column}", value, ours[column], note


def observed() -> Iterator[tuple[str, str, float, float, str]]:
    """`norway` beside the registry's counts, and its first year beside the observed mortality."""
    source, seen = "Norway, observed", bundled.reference("norway-observed")
    study = api.load(NORWAY)
    base = one_scenario(study, Sources(study.document), None)
    for row in fit(base).itertuples():
        use = "This count dated the rates, so it is no check" if row.year == 2009 else "A check"
        yield (
            source,
            f"Hip fractures, {row.year}-{row.year_end}",
            row.observed,
            row.modelled,
            f"{use}. On the UN's population.",
        )
    mortality, sexes = base.forecast.consequences.mortality, base.forecast.cells.sexes
    fractures = sums.by_cell(base.forecast)["fractures"][0, 0, 0]  # [sex, age]
    ratios = mortality.hazard_ratios[0][0, 0, 0]
    dead = fractures * -np.expm1(-mortality.background_rates[0][0, 0, 0] * ratios)
    for place, sex in enumerate(sexes):
        overall = dead[place].sum() / (dead / ratios)[place].sum()
        note = f"{seen['ratio']['source']}. Our ratios by age were derived from it, so it is no check."
        yield source, f"First-year mortality ratio, {SEX[sex].lower()}", seen["ratio"][sex], overall, note
    shares = dict(zip(sexes, dead.sum(axis=1) / fractures.sum(axis=1), strict=True)) | {
        "total": dead.sum() / fractures.sum()
    }
    for sex, share in shares.items():
        figure = seen["dead_within_a_year"][sex]
        yield (
            source,
            f"Dead within a year, {SEX[sex].lower()}, %",
            figure["value"],
            100 * share,
            f"{figure['source']}. A check.",
        )
