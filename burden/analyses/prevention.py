"""What a prevention programme averts and costs over the whole study."""

import numpy as np

from burden.cohorts.productivity import Gains
from burden.forecast.formulas import discount_factor
from burden.forecast.sums import Totals
from burden.inputs.scenario import Scenario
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


def overall(scenario: Scenario, totals: Totals, gains: Gains | None) -> Totals:
    """Sums over the years, and the cost per DALY averted: each [1, draw].

    In that ratio money and DALYs are all discounted to the first year of the programme, at its one rate.
    """
    settings, sampler, years = scenario.settings, scenario.lookup.sampler, np.array(scenario.forecast.cells.years)
    assert settings.prevention is not None
    yearly = by_year(totals)
    rate = sampler.number(settings.prevention.discount or settings.daly.discount)
    factor = (1 + rate) ** -(years[:, None] - max(settings.prevention_start, years[0]))
    already = discount_factor(scenario.forecast.consequences.costs)[:, :, 0, 0, 0].T

    def present(name: str) -> np.ndarray:
        return np.asarray((yearly[name] * factor / (already if name == "net_cost" else 1)).sum(axis=0))

    net, dalys, work = present("net_cost"), present("dalys_averted"), np.full(1, np.nan)
    if gains is not None and settings.productivity is not None:
        rate_given = settings.productivity.exchange_rate
        if rate_given is not None or settings.productivity.currency == settings.currency:
            exchange = (
                1
                if settings.productivity.currency == settings.currency or rate_given is None
                else sampler.number(rate_given)
            )
            work = (gains.totals["total"][0] / gains.discount_factor * factor[-len(gains.cohorts.years) :]).sum(
                axis=0
            ) / exchange
        elif settings.costs is not None:
            scenario.lookup.notices.note(
                f"productivity is in {settings.productivity.currency} and costs in {settings.currency}, so they are "
                "not added; set productivity.exchange_rate for the cost per DALY averted with productivity"
            )
    found = {name: value.sum(axis=0) for name, value in yearly.items()} | {
        "discounted_net_cost": net,
        "discounted_dalys_averted": dalys,
        "discounted_productivity": work,
        "cost_per_daly": np.where(dalys > 0, ratio(net, dalys), np.nan),
        "cost_per_daly_with_productivity": np.where(dalys > 0, ratio(net - work, dalys), np.nan),
    }
    return {name: value[None] for name, value in found.items()}
