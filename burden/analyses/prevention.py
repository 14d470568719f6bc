"""What a prevention programme averts and costs over the whole study."""

from dataclasses import replace

import numpy as np

from burden.cohorts.productivity import Gains, gains
from burden.forecast import sums
from burden.forecast.axes import AGE, ZERO, select
from burden.forecast.model import Forecast
from burden.forecast.sums import Totals
from burden.inputs.productivity import cohorts_of, workers_in
from burden.inputs.scenario import Scenario
from projections.ages import Array
from projections.rates import ratio

YEARLY = (
    "treated",
    "fractures_averted",
    "deaths_averted",
    "dalys_averted",
    "cost_averted",
    "programme_cost",
    "net_cost",
)


def by_year(totals: Totals) -> Totals:
    """Without a stated cost, the programme's cost is unknown, not zero."""
    return {name: totals.get(name, totals["treated"] * np.nan) for name in YEARLY}


def overall(scenario: Scenario, totals: Totals, followed: Gains | None) -> Totals:
    """Sums over the years, and the cost per DALY averted: each [1, draw].

    In that ratio all money and health is discounted at one rate, to the first year of the programme.
    """
    settings, years = scenario.settings, np.array(scenario.forecast.cells.years)
    assert settings.prevention is not None
    rate = scenario.lookup.number(settings.prevention.discount or settings.daly.discount)
    factor = (1 + rate.ravel()) ** -(years[:, None] - max(settings.prevention_start, years[0]))
    at_rate = by_year(sums.national(_among_the_treated(at_one_rate(scenario.forecast, rate)), True, scenario.draws))
    net, dalys = ((at_rate[name] * factor).sum(axis=0) for name in ("net_cost", "dalys_averted"))
    gained = _work_gained(scenario, followed)
    work = np.full(1, np.nan) if gained is None else (gained * factor[-len(gained) :]).sum(axis=0)
    found = {name: value.sum(axis=0) for name, value in by_year(totals).items()} | {
        "discounted_net_cost": net,
        "discounted_dalys_averted": dalys,
        "discounted_productivity": work,
        "cost_per_daly": np.where(dalys > 0, ratio(net, dalys), np.nan),
        "cost_per_daly_with_productivity": np.where(dalys > 0, ratio(net - work, dalys), np.nan),
    }
    return {name: value[None] for name, value in found.items()}


def at_one_rate(forecast: Forecast, rate: Array) -> Forecast:
    """With all that follows a fracture discounted to its year at `rate`, and no further."""
    of = forecast.consequences
    return replace(
        forecast,
        consequences=replace(
            of,
            mortality=replace(of.mortality, discount=rate),
            disability=replace(of.disability, discount=rate),
            costs=replace(of.costs, discount=rate, years_since_base=ZERO),
        ),
    )


def _among_the_treated(forecast: Forecast) -> Forecast:
    """Without the ages that the programme leaves alone, which only take time."""
    assert forecast.programme is not None
    ages = np.flatnonzero(forecast.programme.treated.any(axis=(0, 1, 2, 3)))
    return select(forecast, AGE, slice(ages[0], ages[-1] + 1)) if len(ages) else forecast


def _work_gained(scenario: Scenario, followed: Gains | None) -> Array | None:
    """By human capital, in every cohort that the programme is paid for: [year, draw], in the currency of costs."""
    settings, work = scenario.settings, scenario.settings.productivity
    if work is None or followed is None:
        return None
    exchange = np.ones(1)
    if work.currency != settings.currency:
        if work.exchange_rate is None:
            if settings.costs is not None:
                scenario.lookup.notices.note(
                    f"productivity is in {work.currency} and costs in {settings.currency}, so they are not added; set "
                    "productivity.exchange_rate for the cost per DALY averted with productivity"
                )
            return None
        exchange = scenario.lookup.sampler.number(work.exchange_rate)
    work = work.model_copy(update={"later_entrants": True, "start": None})
    parts = [followed] if followed.cohorts.years == cohorts_of(scenario, work).years else []
    others = cohorts_of(scenario, work, born_after=followed.cohorts.birth_years[-1] if parts else 0)
    if len(others.birth_years):
        parts.append(gains(others, workers_in(others, scenario, work), only_human_capital=True))
    return np.asarray(sum(part.totals["total"][0] / part.discount_factor for part in parts) / exchange)
