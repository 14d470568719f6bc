"""Who a prevention programme reaches, and how much it lowers their rates."""

import numpy as np
from numpy.typing import NDArray

from burden.forecast.axes import AGE, SITE, YEAR, along
from burden.forecast.model import Programme
from burden.inputs.lookup import Lookup
from burden.study.schema import Prevention
from projections.ages import AGES, Array, sum_into
from projections.rates import ratio


def _of_age(prevention: Prevention) -> NDArray[np.bool_]:
    return (AGES >= prevention.ages[0]) & (AGES <= prevention.ages[1])


def check_reach(prevention: Prevention, start: int, lookup: Lookup) -> None:
    """Refuse a programme that reaches nobody in the study's years, sexes or ages."""
    cells = lookup.cells
    if start > cells.years[-1]:
        raise lookup.error(
            "prevention.start", f"{start} is after the study's last year. Start earlier, or extend `years`."
        )
    if prevention.sex not in ("both", *cells.sexes):
        raise lookup.error("prevention.sex", f"the study has no rows for '{prevention.sex}'. Give its tables by sex.")
    if not _of_age(prevention)[cells.ages.start : cells.ages.stop].any():
        raise lookup.error("prevention.ages", f"nobody is targeted, as the study covers age {cells.ages}. Widen them.")


def programme(prevention: Prevention, start: int, people_by_age: Array, lookup: Lookup) -> Programme:
    """`people_by_age` weighs the ages of a band that is only partly targeted."""
    cells, of_age = lookup.cells, _of_age(prevention)
    targeted = np.outer([prevention.sex in ("both", sex) for sex in cells.sexes], of_age)
    weights = np.nan_to_num(people_by_age[:1]) + 1e-9
    share = ratio(sum_into(weights * targeted, cells.bands), sum_into(weights, cells.bands))
    ramp = np.clip((along(YEAR, cells.years) - start + 1) / prevention.ramp_years, 0, 1)

    def values(name: str) -> Array:
        """A value needs to be given only for the targeted ages."""
        key = f"prevention.{name}"
        singles = lookup.singles(getattr(prevention, name), key)
        if singles.shape[AGE] == 1:
            return singles
        reached = lookup.banded(along(AGE, of_age), key)
        return ratio(lookup.banded(np.where(of_age, singles, 0), key), reached)

    coverage, cost = values("coverage"), values("cost") if prevention.cost else None
    if coverage.shape[SITE] > 1 or (cost is not None and cost.shape[SITE] > 1):
        raise lookup.error("prevention", "`coverage` and `cost` are for a person, so they cannot vary by site.")
    return Programme(ramp * share * coverage, values("risk_reduction") * values("adherence"), cost)
