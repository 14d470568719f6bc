"""Aamodt's seven-state model of hip fractures in working life."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from burden.cohorts.markov import REST, Trace, run_cohort
from projections.ages import Array
from projections.rates import probability, ratio

ACUTE = ("acute first", "acute subsequent")
POST = ("post first", "post subsequent")
FRACTURE_DEATH = "fracture death"


@dataclass(frozen=True)
class Chances:
    """Yearly probabilities, as exclusive branches. `post_death` is of other causes, among those who have fractured."""

    fracture: Array
    second_fracture: Array
    death: Array
    post_death: Array
    acute_death: Array
    later_death: Array
    acute_other_death: Array | float = 0


def from_rates(
    fracture: Array,
    second_fracture: Array,
    death: Array,
    later_death: Array,
    acute_death: Array,
    acute_other_death: Array,
) -> Chances:
    """Death comes first and fractures strike the survivors, so that the branches fit at any rate.

    The last two are probabilities already.
    """
    dies, dies_later = probability(death), probability(death + later_death)
    of_fracture = dies_later * ratio(later_death, death + later_death)
    return Chances(
        probability(fracture) * (1 - dies),
        probability(second_fracture) * (1 - dies_later),
        dies,
        dies_later - of_fracture,
        acute_death,
        of_fracture,
        acute_other_death,
    )


def follow(size: ArrayLike, chances: Chances, ages: ArrayLike) -> Trace:
    later = {FRACTURE_DEATH: chances.later_death, "other death": chances.post_death}
    acute = {FRACTURE_DEATH: chances.acute_death, "other death": chances.acute_other_death}
    return run_cohort(
        {"healthy": size},
        {
            "healthy": {ACUTE[0]: chances.fracture, "other death": chances.death, "healthy": REST},
            ACUTE[0]: {**acute, POST[0]: REST},
            POST[0]: {**later, ACUTE[1]: chances.second_fracture, POST[0]: REST},
            ACUTE[1]: {**acute, POST[1]: REST},
            POST[1]: {**later, POST[1]: REST},
        },
        np.asarray(ages),
    )
