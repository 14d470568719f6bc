"""Cost-effectiveness: ICERs with dominance, acceptability, and the value of perfect information."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses.intervals import interval
from burden.cohorts.parameters import Outcomes
from burden.inputs.draws import Sampler
from burden.study.describe import walk
from burden.study.values import Number
from projections.ages import Array

TOTALS = ("cost", "qalys", "life_years")
DRAWS_FOR_A_KNOT = 50  # of the spline that partial information is valued by
MOST_KNOTS = 4


def icers(cost: Sequence[float], effect: Sequence[float]) -> tuple[list[float], list[str]]:
    """Each strategy's ICER against the next cheaper one on the frontier, and its status."""
    count = len(cost)
    status = [""] * count
    frontier: list[int] = []
    for strategy in sorted(range(count), key=lambda n: (cost[n], -effect[n])):
        if frontier and effect[strategy] <= effect[frontier[-1]]:
            same = (cost[strategy], effect[strategy]) == (cost[frontier[-1]], effect[frontier[-1]])
            status[strategy] = "equivalent" if same else "dominated"
        else:
            frontier.append(strategy)

    def ratio(cheaper: int, dearer: int) -> float:
        return float((cost[dearer] - cost[cheaper]) / (effect[dearer] - effect[cheaper]))

    while bent := [
        b for a, b, c in zip(frontier, frontier[1:], frontier[2:], strict=False) if ratio(a, b) > ratio(b, c)
    ]:
        status[bent[0]] = "extendedly dominated"
        frontier.remove(bent[0])
    found = [np.nan] * count
    status[frontier[0]] = "dominant" if status.count("dominated") == count - 1 > 0 else "cheapest"
    for cheaper, dearer in pairwise(frontier):
        found[dearer], status[dearer] = ratio(cheaper, dearer), "on the frontier"
    return found, status


def ranking(names: Sequence[str], cost: Array, effect: Array) -> dict[str, list[Any]]:
    """The columns `icer`, `status` and `compared_with`."""
    icer, status = icers(list(cost), list(effect))
    frontier = [n for n in np.argsort(cost) if status[n] in ("cheapest", "dominant", "on the frontier")]
    cheaper = {dearer: names[before] for before, dearer in pairwise(frontier)}
    return {"icer": icer, "status": status, "compared_with": [cheaper.get(n, "") for n in range(len(names))]}


def table(outcomes: Outcomes, strategies: list[str], threshold: float) -> pd.DataFrame:
    """The point estimate's `cea` table. Increments and net benefit are against the comparator."""
    values = {name: value[0] for name, value in outcomes.values.items()}
    gained = {name: value - value[0] for name, value in values.items()}
    ranked = ranking(strategies, values["cost"], values["qalys"])
    columns = {"strategy": strategies, **{name: values[name] for name in ("cost", "qalys", "life_years")}}
    columns |= {
        "incremental_cost": gained["cost"],
        "incremental_qalys": gained["qalys"],
        "icer": ranked["icer"],
        "status": ranked["status"],
    }
    columns |= {
        "incremental_life_years": gained["life_years"],
        "net_benefit": threshold * gained["qalys"] - gained["cost"],
    }
    columns |= values
    for name, gain in gained.items():
        if name == "life_years" or name.startswith("fractures_"):
            benefit = gain if name == "life_years" else -gain
            label = (
                "cost_per_life_year"
                if name == "life_years"
                else f"cost_per_{name.removeprefix('fractures_')}_fracture_avoided"
            )
            columns[label] = gained["cost"] / np.where(benefit > 0, benefit, np.nan)
    for name in ("cost", "qalys", "life_years") if outcomes.errors else ():
        columns[f"{name}_se"] = outcomes.errors[name][0, :2]
        columns[f"incremental_{name}_se"] = [0, outcomes.errors[name][0, 2]]
    return pd.DataFrame(columns | {"compared_with": ranked["compared_with"]})


def _by_draw(outcomes: Outcomes, draws: int) -> dict[str, Array]:
    """Each arm's totals, discounted and not: [draw, arm]."""
    names = [*TOTALS, *(f"undiscounted_{name}" for name in TOTALS)]
    return {name: np.broadcast_to(outcomes.values[name], (draws, outcomes.values[name].shape[1])) for name in names}


def intervals(outcomes: Outcomes, draws: int) -> dict[str, Array]:
    """The columns that `table` gains from draws."""
    totals, columns = _by_draw(outcomes, draws), {}
    totals |= {f"incremental_{name}": totals[name] - totals[name][:, :1] for name in TOTALS}
    for name, value in totals.items():
        columns[f"{name}_low"], columns[f"{name}_high"] = interval(value.T.copy())
    return columns


def arms(outcomes: Outcomes, strategies: list[str], draws: int) -> pd.DataFrame:
    keys = {"draw": np.arange(1, draws + 1).repeat(len(strategies)), "strategy": strategies * draws}
    return pd.DataFrame(keys | {name: value.ravel() for name, value in _by_draw(outcomes, draws).items()})


def parameter_draws(settings: Any, sampler: Sampler) -> pd.DataFrame:
    """A column for each number that was drawn. Of those that share a stream, the first stands for all."""
    by_stream: dict[str, tuple[str, Array]] = {}
    for path, number, _ in walk(settings):
        if isinstance(number, Number) and number.dist and number.stream in sampler.uncertain:
            name = number.stream if number.stream in by_stream else ".".join(path)
            by_stream[number.stream] = name, by_stream.get(number.stream, (name, sampler.number(number)))[1]
    return pd.DataFrame({"draw": np.arange(1, sampler.draws + 1)} | dict(by_stream.values()))


def thresholds(threshold: float | None, cost: Array, effect: Array) -> Array:
    """To three times the stated value of a QALY; without one, to past the highest cost per QALY of the strategies."""
    if not threshold:
        ratios = [
            *icers(list(cost), list(effect))[0],
            *np.abs(cost - cost[0])[effect > effect[0]] / (effect - effect[0])[effect > effect[0]],
        ]
        threshold = float(f"{max(np.nanmax([*ratios, 1]) / 2, 1):.1g}")
    return threshold * np.arange(61) / 20


def among_all(names: Sequence[str], cost: Array, effect: Array, thresholds: Array, key: str) -> pd.DataFrame:
    """Each strategy's chance of having the highest net benefit, from [draw, strategy]. A tie goes to the first."""
    rows = []
    for threshold in thresholds:
        benefit = threshold * effect - cost
        chances = np.bincount(benefit.argmax(axis=1), minlength=len(names)) / len(benefit)
        best = benefit.mean(axis=0).argmax()
        evpi = (benefit.max(axis=1) - benefit[:, best]).mean()
        rows += [(threshold, name, chances[n], n == best, evpi) for n, name in enumerate(names)]
    return pd.DataFrame(rows, columns=["threshold", key, "probability", "best", "evpi"])


def value_of_information(benefit: Array, parameters: pd.DataFrame, threshold: float, evpi: float) -> pd.DataFrame:
    """What it is worth to know each parameter, from the net benefits [draw, strategy].

    Each strategy's gain is regressed on a cubic spline of the parameter. The fit is shrunk by the share of it that
    chance alone would give, which else makes every parameter seem worth something.
    """
    draws, gain = len(benefit), benefit - benefit[:, :1]
    mean, rows = gain.mean(axis=0), []
    knots = np.linspace(0, 1, min(draws // DRAWS_FOR_A_KNOT, MOST_KNOTS) + 2)[1:-1]
    for name, drawn in parameters.drop(columns="draw").items():
        x = (drawn.to_numpy() - drawn.min()) / (np.ptp(drawn.to_numpy()) or 1)
        basis = np.column_stack(
            [*(x**power for power in range(4)), np.maximum(x[:, None] - np.quantile(x, knots), 0) ** 3]
        )
        coefficients, _, rank, _ = np.linalg.lstsq(basis, gain - mean)
        fitted = basis @ coefficients
        by_chance = ((gain - mean - fitted) ** 2).sum() * (rank - 1) / max(draws - rank, 1)
        signal = max(1 - by_chance / max((fitted**2).sum(), 1e-300), 0) if draws > rank else np.nan
        rows.append((name, threshold, (mean + np.sqrt(signal) * fitted).max(axis=1).mean() - mean.max(), evpi))
    table = pd.DataFrame(rows, columns=["parameter", "threshold", "evppi", "evpi"]).astype({"evppi": float})
    table["evppi"] = table.evppi.clip(0, evpi)
    return table.sort_values("evppi", ascending=False, kind="stable", ignore_index=True)


def increments(outcomes: Outcomes, draws: int) -> pd.DataFrame:
    """The cost-effectiveness plane."""
    gained = {
        name: np.broadcast_to(np.diff(outcomes.values[name])[:, 0], draws) for name in ("cost", "qalys", "life_years")
    }
    return pd.DataFrame(
        {"draw": np.arange(1, draws + 1), **{f"incremental_{name}": gain for name, gain in gained.items()}}
    )


def acceptability(outcomes: Outcomes, thresholds: Array) -> pd.DataFrame:
    """The chance that treatment has the higher net benefit, and the value of perfect information per person."""
    cost, qalys = (np.diff(outcomes.values[name])[:, 0] for name in ("cost", "qalys"))
    value = thresholds[:, None]
    benefit = value * qalys - cost
    mean = benefit.mean(axis=1)
    chance, gain = (benefit > 0).mean(axis=1), np.maximum(benefit, 0).mean(axis=1)
    uncorrected = {}
    if outcomes.noise is not None and benefit.shape[1] > 1:
        variance = (
            value**2 * outcomes.errors["qalys"][:, 2] ** 2
            + outcomes.errors["cost"][:, 2] ** 2
            - 2 * value * outcomes.noise
        )
        uncorrected = {"uncorrected_probability": chance, "uncorrected_evpi": gain - np.maximum(mean, 0)}
        chance, gain = without_noise(benefit, variance.mean(axis=1))
    return pd.DataFrame(
        {
            "threshold": thresholds,
            "probability": chance,
            "evpi": np.maximum(gain - np.maximum(mean, 0), 0),
            **uncorrected,
        }
    )


def without_noise(benefit: Array, noise: Array) -> tuple[Array, Array]:
    """P(benefit > 0) and E max(benefit, 0) for the true benefits behind simulated ones, [threshold, draw].

    The variance between draws is that of the parameters plus `noise`. Each draw is shrunk towards the mean by the
    noise's share, and keeps a normal spread of its own: the hybrid estimate of O'Hagan, Stevenson and Madan (2007).
    """
    from scipy.special import ndtr

    mean, observed = benefit.mean(axis=1, keepdims=True), benefit.var(axis=1, ddof=1, keepdims=True)
    signal = np.clip(1 - noise[:, None] / np.maximum(observed, 1e-300), 0, 1)
    centre, sd = mean + signal * (benefit - mean), np.maximum(np.sqrt(signal * noise[:, None]), 1e-12)
    z = centre / sd
    positive = np.where(centre == 0, 0, ndtr(z))
    return positive.mean(axis=1), (centre * ndtr(z) + sd * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)).mean(axis=1)
