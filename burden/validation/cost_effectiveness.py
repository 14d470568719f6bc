"""Jönsson et al. 2002, the Danish Osteoporosis Outcome Model, and Bleibler and König 2016."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from burden.analyses.cea import acceptability
from burden.analyses.cohort import Model
from burden.cohorts import zoledronate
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
    for case in paper["cases"]:
        yield from _jonssons_case(model, case)
    for arm, values in paper["arms"].items():
        drawn = model.outcomes(model.parameters({"arm": arm}), 10_000)
        yield (
            f"{arm.capitalize()} arm: chance of being cost-effective at 500,000 DKK",
            values["acceptable"],
            acceptability(drawn, np.array([500_000.0])).probability[0],
            ("The paper does not print its distributions; the model file says which of ours are assumptions."),
        )


def _jonssons_case(model: Model, case: dict[str, Any]) -> Iterator[Row]:
    """A row of Tables 12–16 as the paper describes it, and then under the readings that we infer."""
    changes, (cost, life_years, qalys, icer) = case["set"], case["values"]
    label = f"Table {case['table']}, {changes['arm']} arm"
    label += f", age {changes['start_age']}" if "start_age" in changes else ""
    row = model.table(changes).iloc[1]
    lost_sign = "The paper appears to have lost a minus sign." if case.get("lost_sign") else ""
    yield f"{label}: incremental cost, DKK", cost, row.incremental_cost, lost_sign
    if not math.isnan(life_years):
        yield f"{label}: life-years gained", life_years, row.incremental_life_years, ""
    yield f"{label}: QALYs gained", qalys, row.incremental_qalys, ""
    dominant = "Published as dominant" + (", and so it is here." if row.status == "dominant" else "; here it is not.")
    yield f"{label}: DKK per QALY", icer, row.icer, dominant if math.isnan(icer) else lost_sign

    why = "Inferred: Table 4's utilities for 70–79 at every age"
    if inferred := case.get("inferred", {}):
        why += ", and a ten-year offset"
    row = model.table(changes | inferred | _utilities_at_70(model.parameters())).iloc[1]
    if inferred:
        yield f"{label}, inferred reading: incremental cost, DKK", cost, row.incremental_cost, f"{why}."
    yield f"{label}, inferred reading: QALYs gained", qalys, row.incremental_qalys, f"{why}."


def _utilities_at_70(parameters: Any) -> dict[str, float]:
    by_age = {"well_utility": parameters.well_utility, "post_hip_utility": parameters.post_hip_utility}
    by_age |= {f"fracture_utility.{site}": part for site, part in parameters.fracture_utility.parts.items()}
    return {key: utility.parts["70-79"].value for key, utility in by_age.items()}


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
    varied = [parameters, *(model.parameters(each["set"]) for each in variants.values())]
    with ThreadPoolExecutor(1) as pool:
        full = pool.submit(model.outcomes, parameters)
        base, *gains = zoledronate.increments([(each, model.by_age(each)) for each in varied])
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
    drug_cost = outcomes.values["cost_treatment"][0, 1]
    yield "Base case: drug cost, EUR", paper["base"]["drug_cost"], drug_cost, "Implied by the variants S18 and S19."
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
    for (code, variant), gain in zip(variants.items(), gains, strict=True):
        agrees = {}
        for name, label in (("cost", "incremental cost, EUR"), ("qalys", "QALYs gained")):
            agrees[name] = direction(variant[name], paper["base"][name]) == direction(gain[name][0], base[name][0])
            yield (
                f"{code} {variant['name']}: {label}",
                variant[name],
                gain[name][0],
                "" if agrees[name] else "Moves the other way from the base case.",
            )
        for name, agreed in (agrees | {"both": all(agrees.values())}).items():
            same[name] += agreed
    note = (
        f"Each variant simulates {parameters.sensitivity_women:,} women, for whom the base case has "
        f"{base['cost'][0]:.1f} EUR (error {base['cost'][1]:.1f}) and {base['qalys'][0]:.5f} "
        f"QALYs (error {base['qalys'][1]:.5f})."
    )
    for name, label in (("cost", "cost"), ("qalys", "QALYs"), ("both", "both")):
        yield f"Variants that move the same way from the base case: {label}", len(variants), same[name], note
