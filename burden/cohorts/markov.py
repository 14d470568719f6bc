"""The one Markov engine.

Every array has the cycle as its last axis, after any leading axes (cohorts, arms, draws) that broadcast together.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from projections.ages import Array
from projections.messages import InputError

REST: None = None  # in place of a probability: whatever the state's other moves leave
TOLERANCE = 1e-9
Correction = Literal["half-cycle", "simpson", "start", "end"]
Move = tuple[str, str]


def weights(cycles: int, correction: Correction) -> Array:
    """The weight of each of the `cycles` + 1 counts of a state. They sum to `cycles`."""
    weight = np.zeros(cycles + 1)
    if correction == "start":
        weight[:-1] = 1
    elif correction == "end":
        weight[1:] = 1
    elif correction == "half-cycle" or cycles == 1:
        weight[:-1] += 0.5
        weight[1:] += 0.5
    else:
        paired = cycles - 3 * (cycles % 2)  # an odd number of cycles ends with three under the 3/8 rule
        for first in range(0, paired, 2):
            weight[first : first + 3] += np.array([1, 4, 1]) / 3
        if paired < cycles:
            weight[paired:] += np.array([3, 9, 9, 3]) / 8
    return weight


def discount_factors(rate: ArrayLike, cycles: int) -> Array:
    """For each of the `cycles` + 1 counts, from the yearly rate of all cycles or of each."""
    yearly = 1 + np.atleast_1d(np.asarray(rate, dtype=float))
    if yearly.shape[-1] == 1:
        return np.asarray(yearly ** -np.arange(cycles + 1))
    return np.concatenate([np.ones_like(yearly[..., :1]), 1 / np.cumprod(yearly, axis=-1)], axis=-1)


@dataclass(frozen=True)
class Trace:
    """`occupancy[state]` is [..., cycles + 1]: the start of each cycle, and the end of the last."""

    occupancy: dict[str, Array]
    probabilities: dict[Move, Array]
    cycles: int

    def flow(self, move: Move) -> Array:
        """How many make the move in each cycle."""
        return self.occupancy[move[0]][..., :-1] * self.probabilities[move]

    def moves_into(self, state: str) -> list[Move]:
        return [move for move in self.probabilities if move[1] == state]

    def total(
        self,
        states: Mapping[str, ArrayLike] | None = None,
        events: Mapping[Move, ArrayLike] | None = None,
        discount: ArrayLike = 0,
        correction: Correction = "half-cycle",
    ) -> Array:
        """The discounted sum of rewards, over the leading axes.

        `discount` is the yearly rate, for all cycles or for each. A state's reward is for a year in it, at each
        of the `cycles` + 1 counts. An event's reward is paid once, at the end of its cycle, and is never
        weighted by the correction.
        """
        factor = discount_factors(discount, self.cycles)
        weighted = factor * weights(self.cycles, correction)
        parts = [(self.occupancy[state], np.multiply(reward, weighted)) for state, reward in (states or {}).items()]
        parts += [(self.flow(move), np.multiply(reward, factor[..., 1:])) for move, reward in (events or {}).items()]
        return sum((np.einsum("...t,...t->...", people, value) for people, value in parts), np.zeros(()))


def run_cohort(
    start: Mapping[str, ArrayLike], transitions: Mapping[str, Mapping[str, ArrayLike | None]], ages: ArrayLike
) -> Trace:
    """Follow a cohort through one cycle for each of `ages`.

    `transitions[state][other]` is the probability of that move, and `start[state]` how many begin there. A state
    without transitions is absorbing.
    """
    ages = np.asarray(ages)
    cycles = ages.shape[-1]
    probabilities: dict[Move, Array] = {}
    checked: dict[int, dict[str, Array]] = {}  # states often share a row, and rows an array: each is prepared once
    for state, row in list(transitions.items()):
        if id(row) not in checked:
            checked[id(row)] = _checked(state, row, ages)
        probabilities |= {(state, other): chance for other, chance in checked[id(row)].items()}
    by_cycle = {key: _cycle_first(chance) for key, chance in {id(p): p for p in probabilities.values()}.items()}
    states = list(dict.fromkeys([*start, *(state for move in probabilities for state in move)]))
    shape = np.broadcast_shapes(
        *(np.shape(count) for count in start.values()), *(p.shape[:-1] for p in probabilities.values())
    )
    counts = {state: np.zeros((cycles + 1, *shape)) for state in states}  # cycle first, so that each step is contiguous
    for state, count in start.items():
        counts[state][0] = count
    steps = [
        (counts[state], counts[other], np.broadcast_to(by_cycle[id(chance)], (cycles, *chance.shape[:-1])))
        for (state, other), chance in probabilities.items()
    ]
    absorbing = [counts[state] for state in states if state not in transitions]
    for cycle in range(cycles):
        for count in absorbing:
            count[cycle + 1] = count[cycle]
        for source, target, chance in steps:
            target[cycle + 1] += source[cycle] * chance[cycle]
    return Trace({state: np.moveaxis(count, 0, -1) for state, count in counts.items()}, probabilities, cycles)


def _cycle_first(array: Array) -> Array:
    return np.ascontiguousarray(np.moveaxis(array, -1, 0))


def _checked(state: str, row: Mapping[str, ArrayLike | None], ages: Array) -> dict[str, Array]:
    chances = {
        other: np.atleast_1d(np.asarray(chance, dtype=float)) for other, chance in row.items() if chance is not None
    }
    rest = [other for other in row if other not in chances]
    if len(rest) > 1:
        raise InputError(f"the state '{state}' gives the rest of its probability to {len(rest)} moves. Keep one.")
    total = sum(sorted(chances.values(), key=np.size), np.zeros(1))

    def refuse(wrong: ArrayLike, values: Array, problem: str) -> None:
        wrong, value, age = np.broadcast_arrays(wrong, values, ages)
        first = np.flatnonzero(wrong)[np.argmin(age[wrong])]
        raise InputError(
            f"in the state '{state}' at age {age.flat[first]:g}, {problem.format(value.flat[first])}. Check its rates."
        )

    for other, chance in chances.items():
        if not chance.min() >= -TOLERANCE:
            refuse(~(chance >= -TOLERANCE), chance, f"the probability of moving to '{other}' is {{:.6g}}")
    least = 0 if rest else 1
    if total.max() > 1 + TOLERANCE or total.min() < least - TOLERANCE:
        refuse((total > 1 + TOLERANCE) | (total < least - TOLERANCE), total, "the probabilities sum to {:.10g}, not 1")
    return chances | dict.fromkeys(rest, 1 - total)


def through_tunnels(staying: Array, entering: Array, out: Array) -> None:
    """One cycle in tunnel states, whose first axis counts the cycles since entering. People stay in the last.

    This is `run_cohort`'s step for a model whose probabilities depend on its counts, and so are not known ahead.
    """
    out[0] = entering
    out[1:] = staying[:-1]
    out[-1] += staying[-1]
