"""What each policy buys and costs, year by year and for life, and how the options rank."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from burden.analyses import cea
from burden.analyses.tables import keyed, with_intervals
from burden.cohorts import policies as model
from burden.cohorts.valuation import Series
from burden.forecast.sums import Totals
from burden.inputs.appraisal import Values, values_of
from burden.inputs.cohort import patients_of, strategies_of
from burden.inputs.drugs import PAID_BY, REACHED, TREATED
from burden.inputs.histories import Risks, risks_of
from burden.inputs.policies import Offer, offer, start_of
from burden.inputs.scenario import Scenario
from burden.study.policies import CURRENT_CARE
from projections.ages import Array
from projections.messages import Problems

Option = tuple[str, str]  # a policy, and the other trial whose effect it takes, or ""
MONEY = ("programme_cost", "cost_averted", "net_cost")
IN_A_GRID = ("policies", "policy_summary", "policy_ranking")
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Gains:
    """An option against current care. Series are [year, draw] and totals [1, draw]."""

    yearly: Totals  # from the study's first year to the end of the last life
    by_payer: dict[str, Totals]  # in the study's years
    discounted: Totals


def inputs_of(scenario: Scenario) -> tuple[Risks, Values, dict[Option, list[Offer]]]:
    settings = scenario.settings
    single = {name: policy for name, policy in settings.policies.items() if not policy.policies}
    offers = {name: offer(name, policy, scenario) for name, policy in single.items()}
    options = {(name, ""): [offers[part] for part in settings.parts_of(name)] for name in settings.policies}
    for name, policy in single.items():
        for trial, own in (policy.other_trials or {}).items():
            options[name, trial] = [offer(name, policy.as_in(own), scenario)]
    first = min(start_of(policy, settings) for policy in single.values())
    return risks_of(scenario), values_of(scenario, first), options


def check(scenarios: Iterable[Scenario]) -> None:
    """Raise what would stop any of their policies or cohorts."""
    problems = Problems()
    for scenario in scenarios:
        if scenario.settings.policies:
            with problems.collect():
                inputs_of(scenario)
        if scenario.settings.cohort:
            with problems.collect(), scenario.lookup.sources.muted():
                strategies_of(scenario)
                risks_of(scenario)
                values_of(scenario, scenario.forecast.cells.years[patients_of(scenario).year])
    problems.raise_any()


def gains_of(scenario: Scenario) -> dict[Option, Gains]:
    risks, values, options = inputs_of(scenario)
    arms = model.policies(risks, values, options, max(scenario.draws, 1))
    payers = sorted({name for arm in arms.values() for name in (*arm.use, *arm.outcomes) if name.startswith(PAID_BY)})
    return {option: _gains(arms.pop(option), values, payers, risks.years) for option in options}


def _gains(arm: model.Arm, values: Values, payers: list[str], years: int) -> Gains:
    def series(of: Series, name: str) -> Array:
        return (of[name] if name in of else np.zeros_like(arm.outcomes["qalys"])).T

    def averted(name: str) -> Array:
        return 0 - series(arm.outcomes, name)  # as against a bare minus, which would print as −0

    price, cost_factor, health_factor = (
        each[:, :, 0, 0, 0].T
        for each in (values.price_level, values.cost_discount_factor, values.health_discount_factor)
    )
    by_payer, money = {}, {name: 0 * series(arm.outcomes, "qalys") + 0 for name in MONEY}
    for payer in payers:
        spent, saved = price * series(arm.use, payer), price * averted(payer)
        own = dict(zip(MONEY, (spent, saved, spent - saved), strict=True))
        by_payer[payer.removeprefix(PAID_BY)] = {name: amount[:years].copy() for name, amount in own.items()}
        money = {name: money[name] + own[name] for name in MONEY}
    sites = [name for name in arm.outcomes if name.startswith("fractures ")]
    yearly = {
        "treated": series(arm.use, TREATED),
        "reached": series(arm.use, REACHED),
        "fractures_averted": np.sum([averted(site) for site in sites], axis=0),
        "hip_fractures_averted": averted("hip_fractures"),
        "deaths_averted": averted("deaths"),
        "dalys_averted": averted("dalys"),
        "bed_days_averted": averted("bed_days") * (1 if "bed_days" in arm.outcomes else np.nan),
        "life_years_gained": series(arm.outcomes, "life_years"),
        "qalys_gained": series(arm.outcomes, "qalys"),
    }
    wages = values.work.wage_level[:, :, 0, 0, 0].T if values.work else np.nan
    discounted = {name: amount * cost_factor for name, amount in money.items()} | {
        "qalys_gained": yearly["qalys_gained"] * health_factor,
        "dalys_averted": averted("discounted_dalys") * health_factor,
        "productivity": series(arm.outcomes, "productivity") * wages * cost_factor,
    }
    return Gains(yearly | money, by_payer, {name: each.sum(axis=0, keepdims=True) for name, each in discounted.items()})


def _rows(point: Totals, drawn: Totals | None, years: range, first: int = 0) -> pd.DataFrame:
    def part(series: Totals) -> Totals:
        return {name: value[first : first + len(years)] for name, value in series.items()}

    return keyed({"year": years}, with_intervals(part(point), drawn and part(drawn)))


def _totals(gains: Gains, years: int, threshold: float) -> Totals:
    totals = {name: value[:years].sum(axis=0, keepdims=True) for name, value in gains.yearly.items()}
    totals |= {f"lifetime_{name}": value.sum(axis=0, keepdims=True) for name, value in gains.yearly.items()}
    totals |= {f"discounted_{name}": value for name, value in gains.discounted.items()}
    return totals | {"net_benefit": threshold * gains.discounted["qalys_gained"] - gains.discounted["net_cost"]}


def _summary(scenario: Scenario, option: Option, point: Gains, drawn: Gains | None) -> pd.DataFrame:
    settings, (name, trial) = scenario.settings, option
    years, threshold = len(scenario.forecast.cells.years), threshold_of(scenario)
    parts, totals = settings.parts_of(name).values(), _totals(drawn, years, threshold) if drawn else None
    bases = {"trial" if trial or part.overall_effect else "chain" for part in parts}
    keys = {"policy": name}
    if trial:
        keys |= {"trial": trial, "source": (settings.policies[name].other_trials or {})[trial].source}
    keys |= {"kind": settings.policies[name].kind, "basis": bases.pop() if len(bases) == 1 else "mixed"}
    row = pd.DataFrame(
        keys
        | {"start": min(start_of(part, settings) for part in parts)}
        | with_intervals(_totals(point, years, threshold), totals)
    )
    ratios = {"cost_per_qaly": row.discounted_qalys_gained, "cost_per_daly": row.discounted_dalys_averted}
    columns = {name: row.discounted_net_cost / gain.where(gain > 0) for name, gain in ratios.items()}
    if totals:
        columns |= {
            "probability_gains": (totals["discounted_qalys_gained"] > 0).mean(),
            "probability_saves": (totals["discounted_net_cost"] < 0).mean(),
            "probability_cost_effective": np.nan if np.isnan(threshold) else (totals["net_benefit"] > 0).mean(),
        }
    return row.assign(threshold=threshold, **columns)


def threshold_of(scenario: Scenario) -> float:
    appraisal = scenario.settings.appraisal
    return appraisal.threshold.value if appraisal and appraisal.threshold else np.nan


def _plane(gains: dict[Option, Gains], with_productivity: bool) -> tuple[Array, Array]:
    """Net costs and QALYs of current care and each policy: [draw, option]."""
    own = [each.discounted for (_, trial), each in gains.items() if not trial]
    cost = [each["net_cost"] - each["productivity"] if with_productivity else each["net_cost"] for each in own]
    qalys = [each["qalys_gained"] for each in own]
    return np.vstack([0 * cost[0] + 0, *cost]).T, np.vstack([0 * qalys[0] + 0, *qalys]).T


def _ranked(scenario: Scenario, point: dict[Option, Gains], drawn: dict[Option, Gains] | None) -> Tables:
    names, threshold = [CURRENT_CARE, *scenario.settings.policies], threshold_of(scenario)
    perspectives = {"health care": False}
    if not np.isnan(next(iter(point.values())).discounted["productivity"]).any():
        perspectives["with productivity"] = True
    first_cost, first_qalys = _plane(point, False)
    thresholds = cea.thresholds(np.nan_to_num(threshold), first_cost[0], first_qalys[0])
    rankings, curves = [], []
    for perspective, with_productivity in perspectives.items():
        cost, qalys = _plane(point, with_productivity)
        by_draw = drawn and _plane(drawn, with_productivity)

        def columns(cost: Array, qalys: Array) -> Totals:
            benefit = threshold * qalys - cost
            return {"discounted_net_cost": cost.T, "discounted_qalys_gained": qalys.T, "net_benefit": benefit.T}

        ranking = pd.DataFrame(
            {"perspective": perspective, "policy": names}
            | cea.ranking(names, cost[0], qalys[0])
            | with_intervals(columns(cost, qalys), columns(*by_draw) if by_draw else None)
        )
        if by_draw:
            at_threshold = cea.among_all(names, *by_draw, np.nan_to_num([threshold]), "policy").probability
            ranking["probability_best"] = np.nan if np.isnan(threshold) else at_threshold
            curves.append(cea.among_all(names, *by_draw, thresholds, "policy"))
            curves[-1].insert(0, "perspective", perspective)
        rankings.append(ranking.sort_values("discounted_net_cost", kind="stable"))
    tables = {"policy_ranking": rankings, "policy_acceptability": curves}
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items() if parts}


def tables(scenario: Scenario, with_draws: Scenario | None) -> Tables:
    """None if the scenario has no policies."""
    if not scenario.settings.policies:
        return {}
    point, drawn = gains_of(scenario), with_draws and gains_of(with_draws)
    years = scenario.forecast.cells.years
    lived = max(
        np.flatnonzero(np.nan_to_num(series)).max(initial=0)
        for each in point.values()
        for series in each.yearly.values()
    )
    afterwards = range(years.stop, years.start + lived + 1)
    parts: dict[str, list[pd.DataFrame]] = {
        name: [] for name in ("policies", "policy_summary", "policies_afterwards", "policy_budget", "policy_trials")
    }
    for option, gains in point.items():
        (name, trial), draws = option, drawn[option] if drawn else None
        parts["policy_trials" if trial else "policy_summary"].append(_summary(scenario, option, gains, draws))
        if trial:
            continue
        yearly = draws.yearly if draws else None
        parts["policies"].append(_with(_rows(gains.yearly, yearly, years), policy=name))
        parts["policies_afterwards"].append(_with(_rows(gains.yearly, yearly, afterwards, len(years)), policy=name))
        for payer, money in gains.by_payer.items():
            budget = _rows(money, draws.by_payer[payer] if draws else None, years)
            parts["policy_budget"].append(_with(budget, policy=name, payer=payer))
    found = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items() if frames}
    found |= _ranked(scenario, point, drawn or None)
    status = found["policy_ranking"].drop_duplicates("policy").set_index("policy").status
    found["policy_summary"]["status"] = found["policy_summary"].policy.map(status)
    return {name: table.assign(currency=scenario.settings.currency) for name, table in found.items()}


def _with(table: pd.DataFrame, **keys: str) -> pd.DataFrame:
    return table.assign(**keys)[[*keys, *table.columns]]
