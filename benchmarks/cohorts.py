"""The Markov engine beside heormodel, on an invented model; the individual simulation; and the policy model."""

import time

import numpy as np
import pandas as pd
from measure import command, seconds

from burden.cohorts.markov import REST, run_cohort

DRAWS, CYCLES = 10_000, 30
STATES = ("well", "hip", "spine", "wrist", "post hip", "dead")
AGES = np.arange(70, 70 + CYCLES)
DIES, RISK = 0.02 * 1.09 ** (AGES - 70), 1.05 ** (AGES - 70)
UTILITY = np.array([0.8, 0.55, 0.65, 0.77, 0.7, 0])


def transitions(hip, left, ratio):
    """Arguments broadcast against the cycles."""
    hip, spine, wrist = hip * RISK * left, 0.012 * RISK * left, 0.01 * left
    moves = {"hip": hip, "spine": spine, "wrist": wrist, "dead": DIES, "well": REST}
    return dict.fromkeys(("well", "spine", "wrist"), moves) | {
        "hip": {"dead": DIES * ratio, "post hip": REST},
        "post hip": {"hip": hip, "dead": DIES, "post hip": REST},
    }


def costs(hip_cost, drug):
    return [drug, drug + hip_cost, drug + 3000, drug + 1000, drug + 2000, 0]


def ours(draws):
    hip, effect, ratio, hip_cost = draws.to_numpy().T[:, :, None, None]
    treated = np.array([[0], [1]])
    trace = run_cohort({"well": 1}, transitions(hip, 1 - treated * effect, ratio), AGES)
    rewards = (costs(hip_cost, 500 * treated), UTILITY)
    return np.stack([trace.total(dict(zip(STATES, each, strict=True)), discount=0.03) for each in rewards], axis=-1)


def theirs(draws):
    from heormodel.models import CohortSpec, MarkovModel

    def spec(draw, arm):
        treated, matrix = arm == "treated", np.zeros((CYCLES, len(STATES), len(STATES)))
        for state, row in transitions(draw["hip"], 1 - treated * draw["effect"], draw["ratio"]).items():
            own = matrix[:, STATES.index(state)]
            for other, chance in row.items():
                own[:, STATES.index(other)] = 1 - own.sum(axis=1) if chance is REST else chance
        matrix[:, -1, -1] = 1
        return CohortSpec(matrix, np.array(costs(draw["hip_cost"], 500 * treated), dtype=float), UTILITY)

    arms = ("untreated", "treated")
    model = MarkovModel(
        states=STATES, interventions=arms, transitions_and_rewards=spec, n_cycles=CYCLES, cycle_correction="half_cycle"
    )
    found = model.evaluate(draws).data
    return np.stack([found.loc[arm][["cost", "qaly"]].to_numpy() for arm in arms], axis=1)


def rows(folder):
    ranges = {"hip": (0.005, 0.02), "effect": (0.2, 0.6), "ratio": (2, 3.5), "hip_cost": (10_000, 20_000)}
    random = np.random.default_rng(0)
    draws = pd.DataFrame({name: random.uniform(*ends, DRAWS) for name, ends in ranges.items()}).rename_axis("iteration")
    taken = seconds(lambda: ours(draws))
    try:
        start = time.perf_counter()
        gap = np.abs(theirs(draws) / ours(draws) - 1).max()
        other = time.perf_counter() - start - taken
        beside = f", {other / taken:.0f}× faster than its {other:.1f} s; results differ by {gap:.0e}"
    except ImportError:
        beside = "; for the comparison, `pip install heormodel`"
    yield "10,000 draws of 6 states, 30 cycles and 2 arms", "50× faster than heormodel", f"{taken:.2f} s{beside}"
    only = ["--set", "sensitivity={}", "--draws", "0", "--no-report"]
    women = command("cohort", "zoledronate-germany", *only, "--out", folder)
    yield "400,000 simulated women in both arms", "8 s, 500 MB", f"{women.seconds:.1f} s, {women.megabytes:.0f} MB"
    for work, target, arguments in (
        ("`burden run norway-policy`, 1,000 draws, with its report", "30 s, 1,500 MB", ["run"]),
        ("The same without its report", "", ["run", "--no-report"]),
        ("`burden cohort norway-policy`, 1,000 draws, with its report", "", ["cohort"]),
    ):
        used = command(*arguments, "norway-policy", "--draws", "1000", "--out", folder / "-".join(arguments))
        yield work, target, f"{used.seconds:.0f} s, {used.megabytes:,.0f} MB"
