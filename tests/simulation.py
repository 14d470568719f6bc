"""Invented countries whose future is known: three sites, small regions, and shocks that all of them share."""

import numpy as np
import pandas as pd

import burden
from burden.analyses.outlook import outlook_draws
from burden.forecast import sums
from burden.inputs.draws import Sampler
from burden.inputs.scenario import build
from burden.inputs.sources import Sources
from burden.study.outlook import Outlook

SITES, SEXES, AGES = ("forearm", "hip", "humerus"), ("female", "male"), ("70-79", "80-89")
PAST, AHEAD, REGIONS, SHOCK = range(2008, 2020), 10, 15, 0.04
RATES = np.einsum("s,x,a->sxa", [0.6, 1, 0.4], [1, 0.5], [0.005, 0.02])


def _long(axes, **values):
    index = pd.MultiIndex.from_product(axes.values(), names=list(axes))
    return pd.DataFrame({name: np.ravel(value) for name, value in values.items()}, index).reset_index()


def covered(seed, model, turning, draws=400):
    """Whether the 95% intervals held the truth, ten years after the counts end.

    Rates fall by 1% a year; or, if `turning`, by a slope of standard deviation 2% that keeps 95% of itself each year.
    The regions have 1 to 300 fractures a year, and levels with a standard deviation of 20%.
    """
    random, years = np.random.default_rng(seed), len(PAST) + AHEAD
    slopes = np.full(years, random.normal(0, 0.02) if turning else -0.01)
    for year in range(1, years if turning else 0):
        slopes[year] = 0.95 * slopes[year - 1] + random.normal(0, 0.02 * np.sqrt(1 - 0.95**2))
    people = np.einsum("r,xa->rxa", np.geomspace(15, 4000, REGIONS), np.ones((2, 2)))
    levels = np.exp(random.normal(0, 0.2, REGIONS))
    expected = np.einsum("y,r,rxa,sxa->yrsxa", np.exp(slopes.cumsum()), levels, people, RATES)
    cases = random.poisson(expected * np.exp(random.normal(-(SHOCK**2) / 2, SHOCK, (years, 1, 1, 1, 1))))

    regions, last, past = [f"Region {n:02}" for n in range(REGIONS)], PAST[-1] + AHEAD, cases[: len(PAST)]
    counts = _long(
        {"year": PAST, "region": regions, "site": SITES, "sex": SEXES, "age": AGES},
        cases=past,
        person_years=np.broadcast_to(people[:, None], past.shape),
    )
    population = _long({"year": [last], "region": regions, "sex": SEXES, "age": AGES}, population=people)
    study = burden.load(
        {"years": [last, last], "population": {"file": population}, "incidence": {"file": counts}}
        | {"trend": {"model": model}}
    )
    base, sampler = build(study.settings(), Sources(study.document)), Sampler(draws, seed)
    by_region = sums.by_region(build(base.settings, base.lookup.sources, sampler).forecast)["fractures"][:, 0]

    def holds(drawn, truth):
        low, high = np.quantile(drawn, [0.025, 0.975], axis=-1)
        return np.mean((low <= truth) & (truth <= high))

    truth = expected[-1].sum(axis=(1, 2, 3))
    return {
        "total": holds(by_region.sum(axis=0), truth.sum()),
        "regions": holds(by_region, truth),
        "smallest regions": holds(by_region[:5], truth[:5]),
        "outlook": holds(outlook_draws(base, Outlook(), sampler)[0]["fractures"], cases[-1].sum()),
    }
