"""Jönsson et al. 2002, the Danish Osteoporosis Outcome Model, and Bleibler and König 2016."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from burden import api
from burden.analyses.cohort import Model
from burden.inputs.sources import Sources
from burden.study import bundled
from burden.study.documents import open_document
from burden.validation.norway import Row


def _model(name: str) -> Model:
    return Model(Sources(open_document(bundled.models()[name], {}, "model", None)))


def jonsson(paper: dict[str, Any]) -> Iterator[Row]:
    model = _model("alendronate-denmark")
    base = model.table()
    for horizon, label in (("fractures", "lifetime"), ("10_year_fractures", "10-year")):
        for site, values in paper[horizon].items():
            for arm, who in enumerate(("untreated", "treated")):
                yield (
                    f"Table 10, {label} {site} fractures, {who}",
                    values[arm],
                    base[f"discounted_{horizon}_{site}"][arm],
                    "The table's counts match ours only when discounted.",
                )
    for arm, values in paper["arms"].items():
        cea = model.table({"arm": arm})
        yield f"Table 11, {arm} arm: fracture cost untreated, DKK", values["fracture_cost"], cea.cost_fractures[0], ""
        yield (
            f"Table 11, {arm} arm: fracture cost saved, DKK",
            values["saved"],
            cea.cost_fractures[0] - cea.cost_fractures[1],
            "",
        )
        yield f"Table 11, {arm} arm: intervention cost, DKK", values["intervention"], cea.cost_treatment[1], ""
    names = {
        "incremental_cost": "incremental cost, DKK",
        "incremental_life_years": "life-years gained",
        "incremental_qalys": "QALYs gained",
        "icer": "DKK per QALY",
    }
    for case in paper["cases"]:
        row = model.table(case["set"]).iloc[1]
        label = f"Table {case['table']}, {case['set']['arm']} arm" + (
            f", age {case['set']['start_age']}" if "start_age" in case["set"] else ""
        )
        for (column, name), value in zip(names.items(), case["values"], strict=True):
            if column == "icer" and math.isnan(value):
                yield (
                    f"{label}: {name}",
                    value,
                    row.icer,
                    "Published as dominant"
                    + (", and so it is here." if row.status == "dominant" else "; here it is not."),
                )
            elif not math.isnan(value):
                low = column == "incremental_qalys" and row[column] < 0.9 * value
                yield (
                    f"{label}: {name}",
                    value,
                    row[column],
                    "We have found no reading of the paper that gives this gain." if low else "",
                )
    for arm, values in paper["arms"].items():
        curve = api.cohort(bundled.models()["alendronate-denmark"], {"arm": arm}, draws=10_000).acceptability
        yield (
            f"{arm.capitalize()} arm: chance of being cost-effective at 500,000 DKK",
            values["acceptable"],
            np.interp(500_000, curve.threshold, curve.probability),
            ("The paper does not print its distributions; the model file says which of ours are assumptions."),
        )


def doom(paper: dict[str, Any]) -> Iterator[Row]:
    model = _model("doom")
    for age, value in paper["life_expectancy"].items():
        ours = model.table({"start_age": int(age), "z_score": 0}).life_expectancy[0]
        yield (
            f"Table 13: life expectancy at {age}",
            value,
            ours,
            "The report prints no life table; ours is the older one of Jönsson et al.",
        )
    strong, weak = (
        model.table({"risk_reduction": reduction, "treatment.years": 3}).iloc[1] for reduction in (0.77, 0.01)
    )
    yield "77% reduction for 3 years: dominant (1 is yes)", 1, float(strong.status == "dominant"), ""
    yield (
        "1% reduction for 3 years: DKK per QALY",
        paper["icer_at_1_percent"],
        weak.icer,
        ("A check of direction only: the report gives neither the drug's cost, the offset nor the bone density."),
    )


def bleibler(paper: dict[str, Any]) -> Iterator[Row]:
    model, variants = _model("zoledronate-germany"), paper["variants"]
    parameters = model.parameters()
    with ThreadPoolExecutor(2) as pool:
        full = pool.submit(model.outcomes, parameters)
        base, *tables = pool.map(
            lambda changes: model.table(changes, quick=True).iloc[1], [{}, *(each["set"] for each in variants.values())]
        )
    outcomes = full.result()
    ours = "The paper omits its mortality ratios after a fracture and its mortality above 94; these rest on ours."
    yield "Untreated: QALYs", paper["untreated"]["qalys"], outcomes.values["qalys"][0, 0], ours
    yield "Untreated: cost, EUR", paper["untreated"]["cost"], outcomes.values["cost"][0, 0], ours
    gained = {name: float(np.diff(outcomes.values[name][0])[0]) for name in ("cost", "qalys")}
    for name, label in (("cost", "incremental cost, EUR"), ("qalys", "QALYs gained")):
        yield (
            f"Base case: {label}",
            paper["base"][name],
            gained[name],
            f"Monte Carlo error {outcomes.errors[name][0, 2]:.2g}.",
        )
    yield "Base case: EUR per QALY", paper["base"]["icer"], gained["cost"] / gained["qalys"], ""
    for site, rows in outcomes.tables["fracture_rates"].groupby("site", sort=False):
        rates = [1000 * np.average(rows[column], weights=rows.woman_years) for column in ("input", "simulated")]
        yield (
            f"Fractures per 1,000 woman-years, input and simulated: {site}",
            rates[0],
            rates[1],
            "The paper, too, finds its simulated rates above the input.",
        )

    def direction(value: float, reference: float) -> float:
        return 0 if math.isclose(value, reference, rel_tol=1e-3) else math.copysign(1, value - reference)

    same = dict.fromkeys(("cost", "qalys", "both"), 0)
    for (code, variant), row in zip(variants.items(), tables, strict=True):
        agrees = {}
        for name, label in (("cost", "incremental cost, EUR"), ("qalys", "QALYs gained")):
            column = f"incremental_{name}"
            agrees[name] = direction(variant[name], paper["base"][name]) == direction(row[column], base[column])
            yield (
                f"{code} {variant['name']}: {label}",
                variant[name],
                row[column],
                "" if agrees[name] else "Moves the other way from the base case.",
            )
        for name, agreed in (agrees | {"both": all(agrees.values())}).items():
            same[name] += agreed
    note = (
        f"Each variant simulates {parameters.sensitivity_women:,} women, for whom the base case has "
        f"{base.incremental_cost:.1f} EUR (error {base.incremental_cost_se:.1f}) and {base.incremental_qalys:.5f} "
        f"QALYs (error {base.incremental_qalys_se:.5f})."
    )
    for name, label in (("cost", "cost"), ("qalys", "QALYs"), ("both", "both")):
        yield f"Variants that move the same way from the base case: {label}", len(variants), same[name], note
