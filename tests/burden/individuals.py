"""An invented country of very old women, as a study and as a plain simulation of each woman.

The simulation shares no code with the model. Each woman has her own history, her own day of stopping her drug and, if
she is screened, her own risk. She lives twice on the same random numbers: under current care, and under the policy.
"""

import numpy as np
import pandas as pd

YEARS, AGES = range(2020, 2026), range(85, 111)
SITES = ("hip", "wrist")
ENTRANTS = 25_000
RATES = np.array([0.05, 0.07])
FATALITY = np.array([0.2, 0.0])
RISK_RATIO, AFTER_HIP = np.array([3.0, 2.0, 1.5]), np.array([4.0, 2.0, 2.0])
DEATH_RATE = 0.2
UTILITY, FIRST_YEAR, LATER = 0.7, np.array([0.7, 0.9]), np.array([0.9, 1.0])
COST = np.array([10_000, 1_000])
DRUG = {"risk_reduction": {"hip": 0.5, "wrist": 0.3}, "years": 3, "persistence": 0.7, "offset": 2, "cost": 200}


def by_site(values):
    return dict(zip(SITES, values.tolist(), strict=True))


def study(**sections):
    alive = {age: ENTRANTS * np.exp(-DEATH_RATE * (age - AGES[0])) for age in AGES}
    people = [(year, "female", str(age), count) for year in YEARS for age, count in alive.items()]
    return {
        "years": [YEARS[0], YEARS[-1]],
        "age_width": 1,
        "population": {"file": pd.DataFrame(people, columns=["year", "sex", "age", "population"])},
        "incidence": {"file": pd.DataFrame({"site": SITES, "sex": "female", "age": "85+", "rate": RATES})},
        "deaths": {
            "method": "case-fatality",
            "case_fatality": by_site(FATALITY),
            "background": pd.DataFrame({"sex": "female", "age": map(str, AGES), "rate": DEATH_RATE}),
        },
        "daly": {"weights": {"default": {"short": 0.1, "long": 0, "duration": 0.5}}},
        "costs": {"currency": "EUR", "per_fracture": {"care": by_site(COST)}},
        "history": {"risk_ratio": RISK_RATIO.tolist(), "after_hip": AFTER_HIP.tolist()},
        "appraisal": {"utility": UTILITY, "first_year_utility": by_site(FIRST_YEAR), "later_utility": by_site(LATER)},
        "drugs": {"drug": DRUG},
    } | sections


class Arm:
    def __init__(self, women):
        self.alive, self.had_hip = np.ones(women, dtype=bool), np.zeros(women, dtype=bool)
        self.last_fracture, self.began = np.full((2, women), -999)
        self.takes_for, self.lasting_loss = np.zeros((2, women))
        self.totals = {
            name: np.zeros(women) for name in ("fractures", "deaths", "life_years", "qalys", "treated", "cost")
        }

    def begin(self, who, year, dice):
        self.began[who] = year
        self.takes_for[who] = 1 + sum(dice[who] < DRUG["persistence"] ** n for n in range(1, DRUG["years"]))

    def relative_risk(self, year):
        """[site, woman]"""
        since = np.clip(year - self.last_fracture, 1, 3) - 1
        ratio = np.where(self.last_fracture < 0, 1, np.where(self.had_hip, AFTER_HIP[since], RISK_RATIO[since]))
        stopped_for = year - self.began + 0.5 - self.takes_for
        effect = np.clip(1 - stopped_for / np.clip(self.takes_for, 1, DRUG["offset"]), 0, 1)
        return ratio * (1 - np.outer(list(DRUG["risk_reduction"].values()), effect))

    def live(self, year, risk, other_death, dice, treated_share):
        hip = self.alive & (dice[0] < risk[0])
        wrist = self.alive & (dice[0] > 1 - risk[1])
        fatality = FATALITY[0] * hip + FATALITY[1] * wrist
        survives = self.alive & (dice[1] > other_death + fatality)
        first, later = (hip * (1 - each[0]) + wrist * (1 - each[1]) for each in (FIRST_YEAR, LATER))
        first, later = first * (1 - self.lasting_loss), later * (1 - self.lasting_loss)
        loss = self.lasting_loss + first * (1 + survives) / 2 - later * survives / 2
        taking = self.alive & (year - self.began < self.takes_for)
        now = {"fractures": hip | wrist, "deaths": fatality, "life_years": self.alive, "treated": taking}
        now |= {"qalys": self.alive * UTILITY * (1 - loss), "cost": COST[0] * hip + COST[1] * wrist}
        for name, value in now.items():
            self.totals[name] += value
        self.alive, self.had_hip, self.lasting_loss = survives, self.had_hip | hip, self.lasting_loss + later
        self.last_fracture[hip | wrist] = year
        if treated_share is not None:
            self.takes_for[hip | wrist], self.began[hip | wrist] = 0, -999
            self.begin((hip | wrist) & (dice[2] < treated_share), year + 1, dice[3])


def birth_cohort(entered, policy, random):
    """Each woman's totals under the policy, less those under current care."""
    usual, changed = Arm(ENTRANTS), Arm(ENTRANTS)
    own_risk, invited = np.ones(ENTRANTS), False
    for year, age in enumerate(AGES, entered):
        dice, running = random.random((7, ENTRANTS)), policy["start"] <= year <= YEARS[-1]
        of_age = policy["ages"][0] <= age <= policy["ages"][1]
        today = treated = None
        risk_left = np.ones(ENTRANTS)
        if policy["kind"] == "after-fracture":
            today = policy["treated_today"] * of_age
            treated = np.where(running & of_age & (dice[4] < policy["reach"]), policy["treated"], today)
        elif policy["kind"] == "screening" and of_age and running and not invited:
            invited, high = True, dice[5] < policy["high_risk"]
            own_risk = np.where(high, policy["relative_risk"], 1)
            share = np.where(dice[4] < policy["uptake"], policy["treated"], policy["treated_today"])
            usual.begin(high & (dice[6] < policy["treated_today"]), year, dice[3])
            changed.begin(high & (dice[6] < share), year, dice[3])
        elif policy["kind"] == "population" and of_age:
            in_group = dice[5] < policy["share"]
            own_risk = np.where(in_group, policy["relative_risk"], 1)
            taking_part = running & in_group & (dice[4] < policy["uptake"])
            risk_left -= taking_part * policy["risk_reduction"]
            changed.totals["treated"] += taking_part & changed.alive
        relative = usual.relative_risk(year) * own_risk
        rates = RATES / relative[:, usual.alive].mean(axis=1)
        other_death = 1 - np.exp(-DEATH_RATE) - RATES @ FATALITY
        changed.live(
            year, rates[:, None] * changed.relative_risk(year) * own_risk * risk_left, other_death, dice, treated
        )
        usual.live(year, rates[:, None] * relative, other_death, dice, today)
        if not usual.alive.any():
            break
    return {name: changed.totals[name] - total for name, total in usual.totals.items()}


def simulated(policy, seed=0):
    """Each total's difference, with its Monte Carlo error."""
    random = np.random.default_rng(seed)
    first = policy["start"] - (policy["ages"][1] - AGES[0])
    cohorts = [birth_cohort(year, policy, random) for year in range(first, YEARS[-1] + 1)]
    by_woman = {name: np.concatenate([each[name] for each in cohorts]) for name in cohorts[0]}
    return {name: (each.sum(), np.sqrt(len(each) * each.var())) for name, each in by_woman.items()}
