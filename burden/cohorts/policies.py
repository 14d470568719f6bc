"""Policies against current care, and strategies in one closed cohort: arms of the model of fracture histories."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from burden.cohorts.histories import Counts, Model, Solved, States, Year, at
from burden.cohorts.valuation import Lived, Series, Valuation, total
from burden.forecast.axes import DRAW, ONE, SEX, YEAR, ZERO, select
from burden.inputs.appraisal import Values
from burden.inputs.cohort import Patients
from burden.inputs.drugs import Course, in_years
from burden.inputs.histories import Risks
from burden.inputs.policies import Offer
from projections.ages import TOP, Array

DRAWS_AT_ONCE = 100  # fewer are slower, and more take memory
THREADS = 2


@dataclass(frozen=True, eq=False)
class Arm:
    """What an arm uses, and its `outcomes`, by year from the study's first; undiscounted and at stated prices."""

    use: Series
    outcomes: Series


def _invited(offer: Offer) -> Array:
    """Screening invites a person once: each year, those of the targeted who were not invited before."""
    so_far = offer.ramp * offer.target
    invited = so_far.copy()
    invited[:, 1:, ..., 1:] -= so_far[:, :-1, ..., :-1]
    return np.maximum(invited, 0)


def _as_they_age(invited: Array, course: Array) -> Array:
    """The sum over all earlier invitations, by year and age. Its last year is 0."""
    ages = np.flatnonzero(invited.any(axis=(0, 1, 2, 3)))
    own, years = slice(ages[0], ages[-1] + 1), invited.shape[YEAR]
    draws, _, sites, sexes, _ = np.broadcast_shapes(invited[:, :1].shape, course.shape)
    total = np.zeros((draws, years + course.shape[YEAR], sites, sexes, TOP + 1 + course.shape[YEAR]))
    for later in range(course.shape[YEAR]):
        effect = course[:, later : later + 1, ..., own if course.shape[-1] > 1 else slice(None)]
        total[:, later : later + years, ..., own.start + later : own.stop + later] += invited[..., own] * effect
    return total


class Care:
    """The offers that make up one option, as what happens in each year."""

    def __init__(self, offers: Sequence[Offer]) -> None:
        self.after_fracture = [offer for offer in offers if offer.kind == "after-fracture"]
        self.reductions: list[tuple[Array, Array]] = []  # each the product of a share and an amount
        self.per_person: list[tuple[str, Array, Array]] = []
        self.today = _today(offers)
        self.start = min(int(np.argmax(offer.ramp.ravel() > 0)) for offer in offers)
        for offer in offers:
            if offer.course is None:
                continue
            offered = _invited(offer) if offer.kind == "screening" else offer.ramp * offer.target
            then_none = in_years(offered, offered.shape[YEAR] + 1)
            self.per_person += [(name, then_none, amount) for name, amount in offer.use.items()]
            if offer.kind == "screening":
                self.reductions.append((ONE, _as_they_age(offered, offer.course.risk_reduction)))
                self.per_person += [(name, ONE, _as_they_age(offered, use)) for name, use in offer.course.use.items()]
            else:
                self.reductions.append((then_none, offer.course.risk_reduction))

    def starting(self, year: int, ages: slice) -> list[Array]:
        shares = {name: at(share, year, ages) for name, share in self.today.items()}
        for offer, offered in self._patients_offered(year, ages):
            for name, referral in offer.referrals.items():
                shares[name] = shares[name] + offered * at(referral.change, year, ages)
        return list(shares.values())

    def risk_left(self, year: int, ages: slice) -> Array | None:
        """Each part of a package acts on the risk that the others leave."""
        left = None
        for share, reduction in self.reductions:
            if year < max(share.shape[YEAR], reduction.shape[YEAR]):
                own = 1 - at(share, year, ages) * at(reduction, year, ages)
                left = own if left is None else left * own
        return left

    def used(self, lived: Year, year: int) -> Iterator[tuple[str, Array]]:
        ages = lived.counts.ages
        for name, share, amount in self.per_person:
            if year < max(share.shape[YEAR], amount.shape[YEAR]):
                yield name, total(lived.alive, at(share, year, ages) * at(amount, year, ages))
        for offer, offered in self._patients_offered(year, ages):
            for name, amount in offer.use.items():
                yield name, total(lived.fractures, offered * at(amount, year, ages))

    def _patients_offered(self, year: int, ages: slice) -> Iterator[tuple[Offer, Array]]:
        """Nobody is after the study's last year."""
        for offer in self.after_fracture:
            if year < offer.ramp.shape[YEAR]:
                yield offer, at(offer.ramp, year, ages) * at(offer.target, year, ages)


def _today(offers: Sequence[Offer]) -> dict[str, Array]:
    """The shares of patients who start each course under current care, as these offers state them."""
    shares: dict[str, Array] = {}
    for offer in offers:
        for name, referral in offer.referrals.items():
            shares[name] = shares.get(name, ZERO) + offer.target * referral.today
    return shares


@dataclass(frozen=True, eq=False)
class Baseline:
    """What a policy needs of one year of current care."""

    counts: Counts | None  # kept for a year in which a policy starts
    arrivals: Counts | None  # at the start of the next year
    solved: Solved
    lived: Lived
    use: dict[str, Array]  # of courses, until those that a policy began have ended


def current_care(
    model: Model, today: Sequence[Array], draws: int, youngest: int = 0
) -> Iterator[tuple[Year, Counts | None]]:
    """Each year, and who arrives after it. Those who reach the age `youngest` in the study are followed for life."""
    counts, year = model.first_year(today, draws), 0
    while counts.youngest <= TOP:
        lived = model.live(counts, year, [at(share, year, counts.ages) for share in today])
        year += 1
        arrivals = model.arrivals(lived.survivors, year) if year < model.risks.years else None
        yield lived, arrivals
        counts = _joined(lived.survivors, arrivals, youngest)


def _joined(survivors: Counts, arrivals: Counts | None, youngest: int) -> Counts:
    if arrivals is None:
        return survivors.from_age(max(survivors.youngest, youngest + 1))
    counts = survivors.from_age(survivors.youngest - 1)
    for own, added in zip(*((each.people, each.losses, *each.due) for each in (counts, arrivals)), strict=True):
        if own is not None:
            own += added
    return counts


def _against(baseline: list[Baseline], model: Model, care: Care, youngest: int, use: Series) -> Iterator[Lived]:
    """The policy less current care, from its first year. `use` gains the same difference."""
    counts = baseline[care.start].counts
    assert counts is not None
    for year, usual in enumerate(baseline[care.start :], care.start):
        ages = counts.ages
        lived = model.live(counts, year, care.starting(year, ages), care.risk_left(year, ages), usual.solved)
        for name, amount in model.states.used_by(lived.counts).items() if usual.use else ():
            use[name][:, year] += amount - usual.use[name]
        for name, amount in care.used(lived, year):
            use[name][:, year] += amount
        yield Lived.of(year, lived).less(usual.lived)
        counts = _joined(lived.survivors, usual.arrivals, youngest)


def _arm(baseline: list[Baseline], model: Model, valuation: Valuation, youngest: int, offers: list[Offer]) -> Arm:
    draws = len(baseline[0].lived.people)
    use: Series = defaultdict(lambda: np.zeros((draws, valuation.years)))
    outcomes = valuation.of(_against(baseline, model, Care(offers), youngest, use), draws)
    for offer in offers:
        for payer, cost in offer.overheads.items():
            use[payer][:, : model.risks.years] += cost[:, :, 0, 0, 0]
    return Arm(dict(use), outcomes)


def _revalued(offers: list[Offer], arm_of: Callable[[list[Offer]], Arm]) -> Arm:
    """A group has no states of its own. What its offer adds to the others is scaled by the group's relative value."""
    so_far = [offer for offer in offers if not offer.relative_value]
    arm = arm_of(so_far) if so_far else Arm({}, {})
    outcomes = arm.outcomes
    for offer in offers:
        if offer.relative_value:
            so_far = [*so_far, offer]
            before, arm = arm.outcomes, arm_of(so_far)
            outcomes = {
                name: outcomes.get(name, 0)
                + (value - before.get(name, 0)) * offer.relative_value.get(name, ONE)[:, :, 0, 0, 0]
                for name, value in arm.outcomes.items()
            }
    return Arm(arm.use, outcomes)


def _alike(options: Mapping[Any, list[Offer]]) -> Iterator[dict[Any, list[Offer]]]:
    """Options that split current care in the same way, and so can share it."""
    groups: dict[Any, dict[Any, list[Offer]]] = defaultdict(dict)
    for name, offers in options.items():
        today = tuple((course, share.shape, share.tobytes()) for course, share in _today(offers).items())
        groups[today][name] = offers
    return iter(groups.values())


def _policies(draws: int, risks: Risks, values: Values, options: Mapping[Any, list[Offer]]) -> dict[Any, Arm]:
    valuation, arms = Valuation(risks, values), {}
    for group in _alike(options):
        first, every = next(iter(group.values())), [offer for offers in group.values() for offer in offers]
        courses = {name: referral.course for offer in first for name, referral in offer.referrals.items()}
        model = Model(risks, States.of(risks, list(courses.values())), valuation.lasting)
        youngest = min(int(np.argmax(offer.target.any(axis=(0, 1, 2, 3)))) for offer in every)
        starts = {int(np.argmax(offer.ramp.ravel() > 0)) for offer in every}
        baseline = [
            Baseline(
                lived.counts if year in starts else None,
                arrivals,
                lived.solved,
                Lived.of(year, lived),
                model.states.used_by(lived.counts) if year < risks.years + model.states.years else {},
            )
            for year, (lived, arrivals) in enumerate(current_care(model, list(_today(first).values()), draws, youngest))
        ]
        for name, offers in group.items():
            arms[name] = _revalued(offers, partial(_arm, baseline, model, valuation, youngest))
    return {name: arms[name] for name in options}


def _in_parts(run: Callable[..., dict[Any, Arm]], draws: int, step: int, *inputs: Any) -> dict[Any, Arm]:
    def part(first: int) -> dict[Any, Arm]:
        return run(min(step, draws - first), *select(list(inputs), DRAW, slice(first, first + step)))

    with ThreadPoolExecutor(THREADS) as pool:
        parts = list(pool.map(part, range(0, draws, step)))

    def joined(series: list[Series]) -> Series:
        return {name: np.concatenate([each.pop(name) for each in series]) for name in list(series[0])}

    return {
        name: Arm(joined([each[name].use for each in parts]), joined([each[name].outcomes for each in parts]))
        for name in parts[0]
    }


def policies(risks: Risks, values: Values, options: dict[Any, list[Offer]], draws: int) -> dict[Any, Arm]:
    """Each option less current care."""
    return _in_parts(_policies, draws, DRAWS_AT_ONCE, risks, values, options)


def _diagonal(model: Model, patients: Patients, draws: int) -> list[Year]:
    """Their birth cohort under current care, from the year in which they start."""
    counts, lived = model.newcomers(model.risks.ages.start, draws), []
    while counts.youngest <= TOP:
        lived.append(model.live(counts, max(patients.year + counts.youngest - patients.age, 0)))
        counts = lived[-1].survivors
    return lived[patients.age - model.risks.ages.start :]


def _at_start(model: Model, patients: Patients, average: Year, draws: int) -> Counts:
    if patients.history == "average":
        return average.counts.changed(lambda each: each / average.alive)
    hip, since = patients.history == "hip", patients.years_since
    counts = model.newcomers(patients.age, draws, 0 if patients.history == "none" else model.states.place(hip, since))
    if hip and counts.losses is not None:
        for kind, share in enumerate(model.lasting):
            counts.losses[kind, 1] = (at(share, 0, counts.ages) * model.is_hip).sum(axis=0)
    if not hip or len(model.excess_deaths) <= since:
        return counts
    # What is left of that fracture's excess deaths, for a person who has survived so far.
    then = replace(counts, youngest=max(patients.age - since, model.risks.ages.start))
    death = at(model.risks.death, patients.year, slice(then.youngest, then.youngest + since))
    survived = np.ones_like(average.alive)
    for later, excess in enumerate(model.excess_deaths[:since]):
        died = (at(excess, patients.year, then.ages) * model.is_hip).sum(axis=0)
        survived = np.maximum(survived * (1 - death[0, ..., later : later + 1]) - died, 1e-9)
    return replace(counts, due=model.due_later(then, model.is_hip / survived, patients.year)[since - 1 :])


def lives(model: Model, patients: Patients, courses: Sequence[Course], draws: int) -> Iterator[list[Year]]:
    """Each year of one person's life under each course. The first course is the comparator."""
    diagonal = _diagonal(model, patients, draws)
    solved = [replace(each.solved, unattributed=None) for each in diagonal]
    for course in courses:
        reduction = in_years(course.risk_reduction, len(diagonal))
        counts, years = _at_start(model, patients, diagonal[0], draws), []
        for cycle, rates in enumerate(solved):
            left = at(patients.relative_risk, 0, counts.ages) * (1 - at(reduction, cycle, counts.ages))
            years.append(model.live(counts, patients.year + cycle, (), left, rates))
            counts = years[-1].survivors
        if course is courses[0]:  # its deaths that no treatment prevents hold for the others
            solved = [each.solved for each in years]
        yield years


def _strategies(
    draws: int, risks: Risks, values: Values, patients: Patients, courses: Mapping[str, Course]
) -> dict[str, Arm]:
    own_sex = slice(patients.sex, patients.sex + 1)
    risks, values, courses = (select(risks, SEX, own_sex), select(values, SEX, own_sex), select(courses, SEX, own_sex))
    valuation, arms = Valuation(risks, values), {}
    model = Model(risks, States.of(risks), valuation.lasting)
    for name, years in zip(courses, lives(model, patients, list(courses.values()), draws), strict=True):
        lived = [Lived.of(year, each) for year, each in enumerate(years, patients.year)]
        use = {payer: np.zeros((draws, valuation.years)) for payer in courses[name].use}
        for payer, amount in courses[name].use.items():
            for cycle, each in enumerate(lived[: amount.shape[YEAR]]):
                use[payer][:, each.year] = total(each.people, at(amount, cycle, each.ages))
        arms[name] = Arm(use, valuation.of(lived, draws))
    return arms


def strategies(
    risks: Risks, values: Values, patients: Patients, courses: dict[str, Course], draws: int
) -> dict[str, Arm]:
    """Per person, for life. The first course is the comparator."""
    return _in_parts(_strategies, draws, 5 * DRAWS_AT_ONCE, risks, values, patients, courses)
