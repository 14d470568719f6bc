"""A study's closed cohort, and the strategies that it compares."""

from dataclasses import dataclass

from burden.forecast.axes import ZERO
from burden.inputs.drugs import Course, course
from burden.inputs.histories import singles
from burden.inputs.scenario import Scenario
from burden.study.policies import NO_TREATMENT
from projections.ages import AGES, Array
from projections.messages import listing


@dataclass(frozen=True, eq=False)
class Patients:
    """A closed cohort. `year` counts from the study's first."""

    sex: int
    age: int
    year: int
    history: str
    years_since: int
    relative_risk: Array


def patients_of(scenario: Scenario) -> Patients:
    settings, lookup, cells = scenario.settings, scenario.lookup, scenario.forecast.cells
    cohort = settings.cohort
    assert cohort is not None
    start = cohort.start or cells.years[0]
    if start not in cells.years:
        raise lookup.error("cohort.start", f"{start} is outside the study's years. Change it, or extend `years`.")
    if cohort.sex not in cells.sexes:
        raise lookup.error(
            "cohort.sex", f"the study has no rows for '{cohort.sex}'. Choose from {listing(cells.sexes)}."
        )
    if not cells.ages.start <= cohort.age < cells.ages.stop:
        raise lookup.error("cohort.age", f"the study covers age {cells.ages}. Choose an age within that.")
    if "years_since" in cohort.model_fields_set and cohort.history in ("none", "average"):
        lookup.notices.warn(f"cohort.years_since has no effect, because its history is '{cohort.history}'")
    return Patients(
        cells.sexes.index(cohort.sex),
        cohort.age,
        start - cells.years[0],
        cohort.history,
        cohort.years_since,
        singles(cohort.relative_risk, "cohort.relative_risk", lookup.within(sexes=(cohort.sex,)), AGES >= cohort.age),
    )


def strategies_of(scenario: Scenario) -> dict[str, Course]:
    """The comparator first."""
    settings = scenario.settings
    courses = {name: course(drugs, settings.drugs, scenario.lookup) for name, drugs in settings.strategies.items()}
    return {NO_TREATMENT: Course(ZERO, {})} | courses
