"""How far a scenario lies from the base case, within each draw."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from burden.analyses.tables import with_intervals
from burden.forecast import sums
from burden.forecast.formulas import MEASURES
from burden.forecast.sums import Totals
from burden.inputs.scenario import Scenario


@dataclass(frozen=True)
class National:
    """A scenario's national totals, as [year, draw]."""

    years: range
    currency: str
    point: Totals
    drawn: Totals | None

    @classmethod
    def of(cls, point: Scenario, drawn: Scenario | None) -> "National":
        draws = sums.national(drawn.forecast, True, drawn.draws) if drawn else None
        return cls(point.forecast.cells.years, point.settings.currency, sums.national(point.forecast, True), draws)


def differences(own: National, base: National) -> dict[str, Any]:
    """The columns of `comparison`, for the years that both have. Costs in two currencies have no difference."""
    years = np.intersect1d(own.years, base.years).astype(int)

    def less(totals: Totals, base_totals: Totals) -> Totals:
        here, there = years - own.years[0], years - base.years[0]
        found = {f"{measure}_difference": totals[measure][here] - base_totals[measure][there] for measure in MEASURES}
        if own.currency != base.currency:
            found["cost_difference"] *= np.nan
        return found

    drawn = less(own.drawn, base.drawn) if own.drawn and base.drawn else None
    return {"year": years} | with_intervals(less(own.point, base.point), drawn) | {"currency": own.currency}
