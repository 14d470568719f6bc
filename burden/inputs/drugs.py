"""A course of one or more drugs, as the mean over everyone who starts it."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from burden.forecast.axes import ONE, YEAR, ZERO, along
from burden.inputs.histories import for_a_person, singles
from burden.inputs.lookup import Lookup
from burden.study.policies import UNASSIGNED, Drug
from burden.study.schedules import in_year
from projections.ages import Array

TREATED, REACHED, PAID_BY = "treated", "reached", "paid by "
Use = dict[str, Array]  # TREATED, REACHED, and what is PAID_BY each payer


@dataclass(frozen=True, eq=False)
class Course:
    """For each person who started it and is alive. The year axis counts from its start; after its end all is 0."""

    risk_reduction: Array
    use: Use

    @property
    def years(self) -> int:
        """Until the last in which it does or uses anything."""
        active = (np.flatnonzero(each.any(axis=(0, 2, 3, 4))) for each in (self.risk_reduction, *self.use.values()))
        return int(max(each.max(initial=0) for each in active)) + 1


def paid_by(payer: str | None) -> str:
    return PAID_BY + (payer or UNASSIGNED)


def in_years(array: Array, years: int) -> Array:
    """Lengthened with zeros, or cut, along the year axis."""
    return np.pad(array[:, :years], [(0, 0), (0, max(years - array.shape[YEAR], 0)), (0, 0), (0, 0), (0, 0)])


def combined(*parts: tuple[Array, Use], years: int) -> Use:
    """The weighted sum of what several courses use."""
    total: Use = defaultdict(lambda: ZERO)
    for weight, use in parts:
        for name, amount in use.items():
            total[name] = total[name] + weight * in_years(amount, years)
    return dict(total)


def effect_between(edges: Array, taken: float, offset: Array) -> Array:
    """The mean share of the effect between times since the start: full while `taken`, then falling to nothing."""
    fade = np.maximum(np.minimum(offset, taken), 1e-12)
    faded = np.clip(edges - taken, 0, fade)
    return np.asarray(np.diff(np.clip(edges, 0, taken) + faded - faded**2 / (2 * fade), axis=YEAR))


def _larger(first: Array, second: Array) -> Array:
    return np.where(np.abs(first) > np.abs(second), first, second)


def course(names: tuple[str, ...], drugs: dict[str, Drug], lookup: Lookup) -> Course:
    """Those who finish a drug go on to the next, as far as they persist. Where effects overlap the larger holds."""
    offsets = {name: lookup.number(drugs[name].offset) for name in names}
    ends = np.cumsum([drugs[name].years for name in names])
    fades = [min(offsets[name].max(), drugs[name].years) for name in names]
    edges = along(YEAR, range(math.ceil((ends + fades).max()) + 1))
    reduction, going_on = ZERO, ONE
    so_far, fading = ZERO, ZERO  # the effect of the drugs that were finished: until then, and since
    use: Use = defaultdict(lambda: ZERO)
    for name, end in zip(names, ends, strict=True):
        drug, key = drugs[name], f"drugs.{name}"
        full, since = singles(drug.risk_reduction, f"{key}.risk_reduction", lookup), edges - (end - drug.years)
        if drug.cost is None:
            lookup.notices.warn(f"{key}: it has no `cost`, so it is counted as free")
        for year in range(1, math.ceil(drug.years) + 1):
            taken = min(year, drug.years)
            taking = going_on * np.diff(np.clip(since, year - 1, taken), axis=YEAR)
            use[TREATED] = use[TREATED] + taking
            if drug.cost is not None:
                cost = for_a_person(in_year(drug.cost, year), f"{key}.cost", lookup)
                use[paid_by(drug.payer)] = use[paid_by(drug.payer)] + taking * cost
            own = full * effect_between(since, taken, offsets[name])
            effect = so_far + _larger(own, fading)
            last = end == ends[-1] and taken == drug.years
            persistence = ZERO if last else for_a_person(in_year(drug.persistence, year), f"{key}.persistence", lookup)
            reduction, going_on = reduction + going_on * (1 - persistence) * effect, going_on * persistence
        during, after = (np.diff(np.clip(since, *span), axis=YEAR) for span in ((0, taken), (taken, None)))
        fading = _larger(own - full * during, fading * after)
        so_far = effect - fading
    return Course(reduction, dict(use))
