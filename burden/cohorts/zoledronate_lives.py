"""The simulated lives of `zoledronate-germany`.

A woman lives once until her first hip fracture, and from there in both arms, on the same random numbers. `values`
holds the model's settings, each as [draw, site or 1, cycle].
"""

from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burden.cohorts.parameters import Treatment, effect_left
from projections.ages import Array

SITES = ("hip", "other-femur", "vertebra", "humerus", "pelvis", "wrist")
MEASURES = ["cost", "qalys", "life_years", "cost_treatment", "cost_fractures", "cost_nursing_home"]
MEASURES += [f"fractures_{site}" for site in SITES]
# The values that decide who has a first hip fracture, when, and in what state.
BEFORE_HIP = (
    "earlier", "risk", "risk_after_other", "risk_in_nursing_home", "risk_in_community", "nursing_home_entry", "entry",
    "mortality_in_community", "mortality_in_nursing_home", "first_year_mortality", "later_mortality", "excess_years",
)  # fmt: skip
NEVER = -120  # the cycle of a fracture that has not happened
Index = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Dice:
    """Uniform random numbers, with the woman as the last axis."""

    earlier: Array
    returns: Array
    yearly: NDArray[np.float32]  # [cycle, (each site, entry to a home, entry after a fracture, death), woman]

    @classmethod
    def thrown(cls, stream: np.random.Generator, women: int, cycles: int) -> "Dice":
        once = stream.random((2, women))
        return cls(once[0], once[1], stream.random((cycles, len(SITES) + 3, women), dtype=np.float32))


@dataclass(frozen=True)
class Lives:
    """The state of some lives, with the life as the last axis."""

    woman: Index
    draw: Index
    earlier: Flags  # she had fractured before the start
    in_home: Flags
    in_home_anyway: Flags  # where she would live had she never fractured
    fractured: Flags
    last: NDArray[np.int16]  # the cycle of the last fracture at each site: [site, life]
    first_hip: NDArray[np.int16]
    infusions: Array

    def take(self, index: Index) -> "Lives":
        return Lives(*(getattr(self, each.name).take(index, axis=-1) for each in fields(self)))

    def in_each_of(self, draws: int) -> "Lives":
        count = len(self.woman)
        return replace(self.take(np.tile(np.arange(count), draws)), draw=np.repeat(np.arange(draws), count))


def until_first_hip(
    values: dict[str, Array], dice: Dice, draw: Index, tally: Array | None = None
) -> tuple[Array, Lives]:
    """Totals [measure, woman] to the end of the year of a first hip fracture, and the women who survive that year.

    `tally` [site + 1, cycle] gains the untreated women's fractures, and then their number at risk.
    """
    count = len(draw)
    earlier = dice.earlier < _value(values, 0, "earlier", draw)
    in_home, in_home_anyway, fractured = np.zeros((3, count), dtype=bool)
    never = np.full((len(SITES) + 1, count), NEVER, dtype=np.int16)
    woman = np.arange(count)
    lives = Lives(woman, draw, earlier, in_home, in_home_anyway, fractured, never[:-1], never[-1], np.zeros(count))
    totals, alive, patients = np.zeros((len(MEASURES), count)), woman, []
    for cycle in range(len(dice.yearly)):
        fractures = _fractures(values, cycle, dice, lives, alive, None)
        _count(tally, cycle, fractures[0], len(alive))
        alive = _live_a_year(values, cycle, dice, lives, alive, fractures, totals)
        had_hip = lives.last[0, alive] == cycle
        lives.first_hip[alive[had_hip]] = cycle
        patients.append(alive[had_hip])
        alive = alive[~had_hip]
    return _with_cost(totals), lives.take(np.concatenate(patients))


def after_first_hip(
    values: dict[str, Array], dice: Dice, patients: Lives, treatment: Treatment, tally: Array | None = None
) -> Array:
    """Totals [measure, arm, patient] from the year after the first hip fracture."""
    count, value = len(patients.woman), partial(_value, values, 0, draw=patients.draw)
    persistence = np.clip(value("persistence"), 1e-300, 1 - 1e-16)
    returns = np.floor(np.log1p(-dice.returns[patients.woman]) / np.log(persistence))
    returns = np.where((value("for_course") > 0) & (returns > 0), np.inf, returns)
    lives = patients.take(np.tile(np.arange(count), 2))
    lives.infusions[count:] = np.minimum(1 + returns, value("infusions"))
    totals, alive = np.zeros((len(MEASURES), 2 * count)), np.zeros(0, dtype=np.intp)
    for cycle in range(1, len(dice.yearly)):
        value = partial(_value, values, cycle)
        alive = np.concatenate([alive, np.flatnonzero(lives.first_hip == cycle - 1)])
        treated = alive[cycle - lives.first_hip[alive] <= lives.infusions[alive]]
        draw = lives.draw[treated]
        totals[MEASURES.index("cost_treatment"), treated] += value("drug", draw) * value("discount", draw)
        site, life = fractures = _fractures(values, cycle, dice, lives, alive, treatment)
        _count(tally, cycle, site[life < count], int((alive < count).sum()))
        alive = _live_a_year(values, cycle, dice, lives, alive, fractures, totals)
    return _with_cost(totals).reshape(len(MEASURES), 2, count)


def _value(values: dict[str, Array], cycle: int, name: str, draw: Index, site: Index | int = 0) -> Any:
    by_draw = values[name][:, :, cycle]
    return by_draw[0 if len(by_draw) == 1 else draw, site]


def _count(tally: Array | None, cycle: int, sites: Index, at_risk: int) -> None:
    if tally is not None:
        tally[:, cycle] += [*np.bincount(sites, minlength=len(SITES)), at_risk]


def _with_cost(totals: Array) -> Array:
    totals[MEASURES.index("cost")] = totals[[name.startswith("cost_") for name in MEASURES]].sum(axis=0)
    return totals


def _fractures(
    values: dict[str, Array], cycle: int, dice: Dice, lives: Lives, alive: Index, treatment: Treatment | None
) -> tuple[Index, Index]:
    """The site and life of each of the year's fractures. `treatment` is None before a first hip fracture."""
    value, now = partial(_value, values, cycle), {name: each[:, :, cycle] for name, each in values.items()}
    highest = now["risk"] * np.maximum(now["risk_in_nursing_home"], now["risk_in_community"])
    if treatment is None:
        highest = highest * np.maximum(now["risk_after_other"], 1)
    else:
        highest = highest * now["risk_after_hip"] * np.maximum(1 - now["reduction"], 1)
    # Fractures are rare, so a risk is worked out only where the random number is low enough to matter.
    low = dice.yearly[cycle, : len(SITES)] <= highest.max(axis=0).astype(np.float32)[:, None]
    life = alive[low.any(axis=0)[lives.woman[alive]]]
    site, place = np.nonzero(low[:, lives.woman[life]])
    life = life[place]
    draw = lives.draw[life]
    risk = value("risk", draw, site) * np.where(
        lives.in_home[life], value("risk_in_nursing_home", draw, site), value("risk_in_community", draw, site)
    )
    if treatment is None:
        risk *= np.where(lives.earlier[life] | lives.fractured[life], value("risk_after_other", draw, site), 1)
    else:
        infusions = lives.infusions[life]
        effect = effect_left(cycle - lives.first_hip[life] - infusions, value("offset", draw), treatment)
        risk *= value("risk_after_hip", draw, site) * (1 - (infusions > 0) * effect * value("reduction", draw, site))
    breaks = dice.yearly[cycle, site, lives.woman[life]] < risk
    return site[breaks], life[breaks]


def _live_a_year(
    values: dict[str, Array],
    cycle: int,
    dice: Dice,
    lives: Lives,
    alive: Index,
    fractures: tuple[Index, Index],
    totals: Array,
) -> Index:
    """Update `lives` and `totals` for the year and its fractures, and give the survivors."""
    value, total = partial(_value, values, cycle), dict(zip(MEASURES, totals, strict=True))
    for_entry, for_fracture_entry, for_death = dice.yearly[cycle, len(SITES) :]
    site, life = fractures
    draw = lives.draw[life]
    cost = value("cost", draw, site) + ~lives.in_home[life] * value("home_care", draw, site)
    np.add.at(total["cost_fractures"], life, cost * value("discount", draw))
    totals[MEASURES.index("fractures_hip") + site, life] += 1
    lives.last[site, life], lives.fractured[life] = cycle, True
    admitted = life[for_fracture_entry[lives.woman[life]] < value("entry", draw, site)]

    woman, draw = lives.woman[alive], lives.draw[alive]
    anyway = lives.in_home_anyway[alive]
    attributable_before = lives.in_home[alive] & ~anyway
    enters = for_entry[woman] < value("nursing_home_entry", draw)
    lives.in_home_anyway[alive[enters]] = lives.in_home[alive[enters]] = lives.in_home[admitted] = True
    in_home, anyway = lives.in_home[alive], anyway | enters

    dies = np.where(in_home, value("mortality_in_nursing_home", draw), value("mortality_in_community", draw))
    utility = np.where(in_home, value("utility_in_nursing_home", draw), value("utility_in_community", draw))
    place = np.flatnonzero(lives.fractured[alive])
    death_ratio, multiplier = _after_fractures(values, cycle, draw[place], cycle - lives.last.take(alive[place], 1))
    dies[place] = 1 - (1 - dies[place]) ** death_ratio
    utility[place] *= multiplier

    survives = for_death[woman] >= dies
    years = (1.0 + survives) / 2  # half a year for those who die
    discounted = years * value("health_discount", draw)
    total["life_years"][alive] += discounted
    total["qalys"][alive] += discounted * utility
    place = np.flatnonzero(attributable_before | (in_home & ~anyway))
    share = (1.0 * attributable_before[place] + ~anyway[place]) / 2  # half in the first and last year
    cost = share * years[place] * value("nursing_home_cost", draw[place])
    total["cost_nursing_home"][alive[place]] += cost * value("discount", draw[place])
    return alive.compress(survives)


def _after_fractures(values: dict[str, Array], cycle: int, draw: Index, since: NDArray[Any]) -> tuple[Array, Array]:
    """The highest ratio of death rates and the lowest utility multiplier, from the years `since` each site broke."""
    value = partial(_value, values, cycle)
    site, place = np.nonzero(since <= cycle)
    elapsed, draw = since[site, place], draw[place]
    later_ratio = np.where(elapsed <= value("excess_years", draw, site) - 1, value("later_mortality", draw, site), 1)
    later_utility = np.where(elapsed <= value("later_utility_years", draw, site), value("later_utility", draw, site), 1)
    ratios, multipliers = np.ones((2, *since.shape))
    ratios[site, place] = np.where(elapsed == 0, value("first_year_mortality", draw, site), later_ratio)
    multipliers[site, place] = np.where(elapsed == 0, value("first_year_utility", draw, site), later_utility)
    return ratios.max(axis=0), multipliers.min(axis=0)
