"""People by fracture history and treatment, a year at a time. docs/policies.md gives the method.

Arrays here are [draw, sex, age], after any axis of states or sites. The ages are a window that grows a year older
with each step. The first state is that of people without a fracture. The others are tunnels through the years since
the last fracture: one for each course taken after it, none first, without and with a hip fracture so far.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from burden.cohorts.markov import through_tunnels
from burden.forecast.axes import SEX, YEAR, ZERO
from burden.inputs.drugs import Course, in_years
from burden.inputs.histories import Risks
from projections.ages import AGES, TOP, Array
from projections.rates import ratio


def at(array: Array, year: int, ages: slice) -> Array:
    """[site, draw, sex, age], from an array with the forecast's axes. After its last year that year holds."""
    found = array[:, min(year, array.shape[YEAR] - 1)]
    return (found if found.shape[-1] == 1 else found[..., ages]).swapaxes(0, 1)


def over_sites(counts: Array, value: Array) -> Array:
    """The sum of their product."""
    return np.asarray(np.einsum("sdxa,sdxa->dxa", counts, value))


def _weighted(weights: Array, values: Array, ages: slice) -> Array:
    """Sums over the first axis of `values`, for `weights` of [draw, sex, sum, that axis, age]."""
    sums = np.empty((weights.shape[2], *values.shape[1:]))
    if weights.shape[-1] > 1:
        return np.asarray(np.einsum("dxsra,rdxa->sdxa", weights[..., ages], values, out=sums))
    shape = (values.shape[1], weights.shape[1], -1)  # one product for both sexes, if their weights are the same
    matrices, products = (each.reshape(len(each), *shape).transpose(1, 2, 0, 3) for each in (values, sums))
    np.matmul(weights[..., 0], matrices, out=products)
    return sums


def _by_state(without_fracture: float, tunnels: list[Array], shape: tuple[int, ...]) -> Array:
    """[draw, sex, state, site, age], from arrays whose year axis is a tunnel's."""
    first, *others = np.broadcast_arrays(np.full(shape, without_fracture), *tunnels)
    return np.concatenate([first[:, :1], *others], axis=YEAR).transpose(0, 3, 1, 2, 4)


@dataclass(frozen=True, eq=False)
class States:
    """What is true of a person in each state. Arrays are weights for `_weighted`."""

    courses: int
    years: int  # in each tunnel; people stay in the last
    relative_risk: Array  # a sum over sites for each state
    exposure: Array  # a sum over states for each site: first of those without a hip fracture, then of those with one
    use: dict[str, Array]  # each one sum over states

    @classmethod
    def of(cls, risks: Risks, courses: Sequence[Course] = ()) -> "States":
        ratios = (risks.risk_ratio, risks.risk_ratio_after_hip)
        years = max(2, *(each.shape[YEAR] for each in ratios), *(course.years + 1 for course in courses))
        held = [each.take(np.arange(years), axis=YEAR, mode="clip") for each in ratios]
        with_none = [Course(ZERO, {}), *courses]
        tunnels = [each * (1 - in_years(course.risk_reduction, years)) for course in with_none for each in held]
        risk = _by_state(1, tunnels, (years, risks.is_hip.size, 1, 1))
        had_hip = np.append(0, np.tile(np.repeat([0, 1], years), len(with_none)))[:, None, None]
        exposure = np.concatenate([risk * (1 - had_hip), risk * had_hip], axis=3).swapaxes(2, 3)
        use = {}
        for name in dict.fromkeys(name for course in courses for name in course.use):
            tunnels = [in_years(course.use.get(name, ZERO), years) for course in with_none for _ in held]
            use[name] = np.ascontiguousarray(_by_state(0, tunnels, (years, 1, 1, 1)).swapaxes(2, 3))
        return cls(len(courses), years, np.ascontiguousarray(risk), np.ascontiguousarray(exposure), use)

    @property
    def count(self) -> int:
        return 1 + (self.courses + 1) * 2 * self.years

    def place(self, hip: bool, years_since: int) -> int:
        """The state of an untreated person in the nth year after the last fracture."""
        return hip * self.years + min(years_since, self.years)

    def tunnels(self, people: Array) -> Array:
        """A view of those with a fracture: [year, course, hip, draw, sex, age]."""
        return np.moveaxis(people[1:].reshape(self.courses + 1, 2, self.years, *people.shape[1:]), 2, 0)

    def used_by(self, counts: "Counts") -> dict[str, Array]:
        """[draw]"""
        return {
            name: _weighted(each, counts.people, counts.ages).sum(axis=(0, 2, 3)) for name, each in self.use.items()
        }


@dataclass(frozen=True, eq=False)
class Counts:
    """People at the middle of a year, by state.

    `due` are the deaths that earlier fractures bring, in this year and each later one. Each has three parts: after
    other fractures, after hip fractures, and the part of both that the fracture does not cause.

    `losses` are what earlier fractures have taken for good from the living, in persons: [kind, hip, draw, sex, age].
    """

    youngest: int
    people: Array
    due: tuple[Array, ...] = ()
    losses: Array | None = None

    @property
    def ages(self) -> slice:
        return slice(self.youngest, self.youngest + self.people.shape[-1])

    def changed(self, change: Callable[[Array], Array], youngest: int | None = None) -> "Counts":
        return Counts(
            self.youngest if youngest is None else youngest,
            change(self.people),
            tuple(map(change, self.due)),
            None if self.losses is None else change(self.losses),
        )

    def scaled(self, total: Array) -> "Counts":
        """The same mix with another total. Where there is no mix, nobody has had a fracture."""
        alive = self.people.sum(axis=0)
        factor = ratio(total, alive)
        scaled = self.changed(lambda each: each * factor)
        scaled.people[0] += np.where(alive == 0, total, 0)
        return scaled

    def from_age(self, age: int) -> "Counts":
        """Without the younger ones, or with room for them."""
        older = age - self.youngest
        if older < 0:
            return self.changed(lambda each: np.concatenate([np.zeros((*each.shape[:-1], -older)), each], -1), age)
        return self.changed(lambda each: each[..., older:], age)


@dataclass(frozen=True, eq=False)
class Solved:
    """What makes current care add up to the forecast. Every other arm keeps it."""

    rates: Array  # by site, of people without a fracture
    other_death: Array  # the probability, beside the excess after a fracture
    unattributed: Array | None  # excess deaths per person that preventing their fracture would not prevent


@dataclass(frozen=True, eq=False)
class Year:
    counts: Counts
    solved: Solved
    alive: Array
    fractures: Array  # by site
    after_hip: Array  # those of them in people with an earlier hip fracture
    felt: Array | None  # for each kind of loss: fractures, weighted by what earlier ones have left their patients
    deaths: Array
    survivors: Counts  # a year later


@dataclass(frozen=True, eq=False)
class Flows:
    """What a year does to people with a fracture. The first two are without, and with, an earlier hip fracture."""

    fractured: Array  # [hip, ...]: the people
    patients: Array  # [hip, site, ...]: all who fracture in the year
    again: Array  # by site: those of them with an earlier fracture, but none of the hip
    excess: Array  # by site: a patient's excess risk of death
    surviving: Array  # by site: a patient's chance of living to the next year
    other_death: Array


class Model:
    def __init__(self, risks: Risks, states: States, lasting: Sequence[Array] = ()) -> None:
        """`lasting` are the kinds of loss that a fracture's survivor keeps, by site and single age."""
        self.risks, self.states, self.lasting = risks, states, lasting
        self.rates = risks.by_age(risks.rates) * ((AGES >= risks.ages.start) & (AGES < risks.ages.stop))
        self.excess_deaths = [risks.by_age(each) for each in risks.excess_deaths]
        self.unattributed = risks.by_age(1 - risks.attributable)
        self.is_hip = at(risks.is_hip, 0, slice(None))
        self.hips = np.flatnonzero(self.is_hip)

    def newcomers(self, age: int, draws: int, state: int = 0) -> Counts:
        """One person of each sex."""
        people = np.zeros((self.states.count, draws, self.rates.shape[SEX], 1))
        people[state] = 1
        return Counts(age, people, (), np.zeros((len(self.lasting), 2, *people.shape[1:])) if self.lasting else None)

    def live(
        self,
        counts: Counts,
        year: int,
        starting: Sequence[Array] = (),
        risk_left: Array | None = None,
        solved: Solved | None = None,
    ) -> Year:
        """A year of fractures and deaths. `starting` are the shares of each site's patients who start each course.

        Without `solved`, rates are found that give the forecast's as their mean over the states.
        """
        states, people, ages = self.states, counts.people, counts.ages
        fractured = people[1:].reshape(states.courses + 1, 2, states.years, *people.shape[1:]).sum(axis=(0, 2))
        alive, exposure = people[0] + fractured.sum(axis=0), self._exposure(people, ages)
        first_rates = solved.rates if solved else ratio(alive, exposure.sum(axis=0)) * at(self.rates, year, ages)
        rates = first_rates if risk_left is None else first_rates * risk_left
        by_history = np.multiply(exposure, rates, out=exposure)
        patients = fractures = by_history.sum(axis=0)
        after_hip, risk = by_history[1], _weighted(states.relative_risk, rates, ages)
        first_fractures = people[0] * rates
        if risk.max() > 1:  # everyone fractures, and some more than once
            first_fractures /= np.maximum(risk[0], 1)
            by_history = rates * self._exposure(people / np.maximum(risk, 1), ages)
            patients, risk = by_history.sum(axis=0), np.minimum(risk, 1)

        excess = np.ascontiguousarray(at(self.excess_deaths[0], year, ages))
        excess_deaths, unattributed = over_sites(patients, excess), np.zeros(1)
        if self.unattributed.any():
            unattributed = over_sites(patients, excess * at(self.unattributed, year, ages))
        if counts.due:
            excess_deaths, unattributed = excess_deaths + counts.due[0][:2].sum(axis=0), unattributed + counts.due[0][2]
        unattributed = ratio(unattributed, alive)
        if solved is None:
            other_death = at(self.risks.death, year, ages)[0] - ratio(excess_deaths, alive)
        elif solved.unattributed is None:
            other_death = solved.other_death
        else:
            other_death = solved.other_death + (solved.unattributed - unattributed)
        other_death = np.clip(other_death, 0, 1)

        staying = np.subtract(1, risk, out=risk)
        staying *= people
        staying *= 1 - other_death
        if counts.due:  # they fall evenly on those with that kind of history
            tunnels = states.tunnels(staying)
            tunnels *= np.clip(1 - ratio(counts.due[0][:2], tunnels.sum(axis=(0, 1))), 0, 1)
        surviving = np.maximum(1 - other_death - excess, 0)
        entering = by_history * surviving
        for hip in self.hips:
            entering[1, hip] += entering[0, hip]
            entering[0, hip] = 0
        treated = [np.einsum("hsdxa,sdxa->hdxa", entering, share) for share in starting]
        kept = slice(TOP - counts.youngest)  # nobody outlives the top age
        survivors = np.empty(people[..., kept].shape)
        survivors[0] = staying[0, ..., kept]
        by_course = np.stack([entering.sum(axis=1) - sum(treated), *treated])
        through_tunnels(states.tunnels(staying)[..., kept], by_course[..., kept], out=states.tunnels(survivors))
        due, losses, felt = tuple(each[..., kept] for each in self.due_later(counts, patients, year)), None, None
        if counts.losses is not None:
            flows = Flows(fractured, by_history, by_history[0] - first_fractures, excess, surviving, other_death)
            losses, felt = self._losses_later(counts, counts.losses, flows, year)
        return Year(
            counts,
            Solved(first_rates, other_death, unattributed),
            alive,
            fractures,
            after_hip,
            felt,
            alive * other_death + excess_deaths,
            Counts(counts.youngest + 1, survivors, due, None if losses is None else losses[..., kept]),
        )

    def _losses_later(self, counts: Counts, losses: Array, flows: Flows, year: int) -> tuple[Array, Array]:
        """Next year's losses, and this year's `felt` fractures.

        Losses are spread evenly over those with each kind of history, and so die and move as those do. A fracture
        takes its share of what the earlier ones left.
        """
        dying = np.stack([over_sites(flows.again, flows.excess), over_sites(flows.patients[1], flows.excess)])
        dying = dying + counts.due[0][:2] if counts.due else dying
        later = losses * np.maximum(1 - flows.other_death - ratio(dying, flows.fractured), 0)
        mean_loss = ratio(losses, flows.fractured)
        moving = mean_loss[:, 0] * sum(flows.again[hip] * flows.surviving[hip] for hip in self.hips)
        left = 1 - mean_loss
        left[:, 0] = 1 - mean_loss[:, 0] * ratio(flows.again.sum(axis=0), flows.patients[0].sum(axis=0))
        for kind, share in enumerate(self.lasting):
            kept = flows.surviving * at(share, year, counts.ages)
            later[kind] += left[kind] * np.einsum("hsdxa,sdxa->hdxa", flows.patients, kept)
            moving[kind] += left[kind, 0] * sum(flows.patients[0, hip] * kept[hip] for hip in self.hips)
        later[:, 0] -= moving
        later[:, 1] += moving
        return later, np.einsum("khdxa,hsdxa->ksdxa", left, flows.patients)

    def _exposure(self, people: Array, ages: slice) -> Array:
        """People weighted by their relative risk: [had a hip fracture, site, draw, sex, age]."""
        return _weighted(self.states.exposure, people, ages).reshape(2, -1, *people.shape[1:])

    def due_later(self, counts: Counts, patients: Array, year: int) -> tuple[Array, ...]:
        shares, due = (1 - self.is_hip, self.is_hip, at(self.unattributed, year, counts.ages)), []
        for later, excess in enumerate(self.excess_deaths[1:], 1):
            dying = patients * at(excess, year, counts.ages)
            new = np.stack([over_sites(dying, share) for share in shares])
            due.append(new + counts.due[later] if later < len(counts.due) else new)
        return tuple(due)

    def first_year(self, starting: Sequence[Array], draws: int) -> Counts:
        """The mix at each age, from running one cohort up on the first year's rates. `starting` are by single age."""
        cohort = self.newcomers(self.risks.ages.start, draws)
        cohort = replace(cohort, due=self.due_later(cohort, 0 * cohort.people[:1], 0))
        by_age = [cohort]
        while cohort.youngest < TOP:
            cohort = self.live(cohort, 0, [at(share, 0, cohort.ages) for share in starting]).survivors
            by_age.append(cohort)
        mix = Counts(
            self.risks.ages.start,
            np.concatenate([each.people for each in by_age], -1),
            tuple(np.concatenate(due, -1) for due in zip(*(each.due for each in by_age), strict=True)),
            np.concatenate([each.losses for each in by_age if each.losses is not None], -1) if self.lasting else None,
        )
        return mix.scaled(at(self.risks.people, 0, mix.ages)[0])

    def arrivals(self, survivors: Counts, year: int) -> Counts:
        """Entrants and net migrants: what brings the counts to the forecast's people, with the mix that they have."""
        counts = survivors.from_age(self.risks.ages.start)
        lacking = at(self.risks.people, year, counts.ages)[0] - counts.people.sum(axis=0)
        return counts.scaled(lacking * (AGES[counts.ages] < self.risks.ages.stop))
