"""Grids at municipal scale, beside bare numpy and beside pandas as an analyst would write it. The data are invented."""

import time

import numpy as np
import pandas as pd
from measure import command, seconds

from burden.inputs.draws import Sampler
from burden.study.values import Limits, parse_number

REGIONS, YEARS, DRAWS, SCENARIOS = 356, range(2020, 2041), 1000, 9
AGES = range(50, 95, 5)
MEASURES = ["fractures", "deaths", "yll", "yld", "dalys", "cost"]
UNCERTAIN = {  # value, and the ends of a lognormal 95% interval
    "incidence.multiplier": (1, 0.9, 1.1),
    "deaths.case_fatality": (0.2, 0.15, 0.25),
    "daly.weights.long": (0.06, 0.04, 0.08),
    "costs.per_fracture.care": (30000, 25000, 36000),
}
NUMBERS = [
    f'{{ value = {value}, dist = "lognormal", ci = [{low}, {high}] }}' for value, low, high in UNCERTAIN.values()
]
STUDY = """
years = [2020, 2040]
population.file = "population.parquet"
incidence = {{ file = "incidence.csv", year = 2020, multiplier = {} }}
trends = {{ constant = 0.0, half = -0.007, full = -0.014 }}
deaths = {{ method = "case-fatality", case_fatality = {} }}
daly = {{ life_table = "life.csv", weights = {{ short = 0.25, duration = 0.5, long = {} }} }}
costs = {{ currency = "EUR", per_fracture.care = {} }}
uncertainty = {{ draws = 1000, seed = 1 }}
grid = {{ population = ["low", "medium", "high"], trend = ["constant", "half", "full"] }}
""".format(*NUMBERS)


def write_study(folder, regions):
    folder.mkdir()
    random = np.random.default_rng(0)
    axes = {"variant": ["low", "medium", "high"], "region": [f"Place {n:04}" for n in range(regions)], "year": YEARS}
    axes |= {"sex": ["female", "male"], "age_start": AGES}
    people = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    people["age_end"] = people.age_start + 4
    people["population"] = random.integers(800, 1200, len(people))
    people.to_parquet(folder / "population.parquet")
    cells = people[["sex", "age_start", "age_end"]].drop_duplicates()
    cells.assign(rate=0.0004 * 1.12 ** (cells.age_start - 50)).to_csv(folder / "incidence.csv", index=False)
    cells.assign(ex=(100 - cells.age_start) * 0.7).to_csv(folder / "life.csv", index=False)
    (folder / "study.toml").write_text(STUDY)


def bare_numpy():
    random = np.random.default_rng(0)
    people, per_person = random.random((REGIONS, 2 * len(AGES))), random.random((2 * len(AGES), DRAWS))
    for _ in range(SCENARIOS * len(YEARS) * len(MEASURES)):
        (people @ per_person).sort()


def with_pandas(folder):
    """One scenario of the nine, draw by draw: its time, and the intervals. Reading the files is not timed."""
    people = pd.read_parquet(folder / "population.parquet").query("variant == 'medium'")
    rates, life = pd.read_csv(folder / "incidence.csv"), pd.read_csv(folder / "life.csv")
    sampler = Sampler(DRAWS, seed=1)
    numbers = [
        parse_number({"value": value, "dist": "lognormal", "ci": ci, "stream": key}, Limits())
        for key, (value, *ci) in UNCERTAIN.items()
    ]
    start, results = time.perf_counter(), []
    for multiplier, fatality, weight, cost in zip(*map(sampler.number, numbers), strict=True):
        rows = people.merge(rates).merge(life)
        rows["fractures"] = rows.population * rows.rate * multiplier * (1 - 0.007) ** (rows.year - 2020)
        rows["deaths"] = rows.fractures * fatality
        rows["yll"] = rows.deaths * rows.ex
        rows["yld"] = rows.fractures * (0.25 * 0.5 + weight * (1 - fatality) * (rows.ex - 0.5))
        rows["dalys"] = rows.yll + rows.yld
        rows["cost"] = rows.fractures * cost
        results.append(rows.groupby(["region", "year"])[MEASURES].sum())
    ends = pd.concat(results).groupby(["region", "year"]).quantile([0.025, 0.975])
    return time.perf_counter() - start, ends


def rows(folder):
    write_study(small := folder / "small", REGIONS)
    ours = command("grid", small, "--no-report", "--out", small / "out")
    before = command("grid", small, "--no-report", "--out", small / "before", released=True)
    bare = seconds(bare_numpy, 3)
    yield (
        "356 regions × 9 scenarios × 1,000 draws × 21 years, from files to Parquet",
        "1.5× bare numpy, 1,500 MB",
        f"{ours.seconds:.1f} s, {ours.seconds / bare:.1f}× numpy's {bare:.1f} s; {ours.megabytes:,.0f} MB. Baseline "
        f"{before.seconds / bare:.1f}×",
    )
    taken, ends = with_pandas(small)
    found = pd.read_parquet(small / "out" / "grid").query("population == 'medium' and trend == 'half'")
    found = found.set_index(["region", "year"]).sort_index()
    gap = max(
        np.abs(found[[f"{m}_{side}" for m in MEASURES]].to_numpy() / ends.xs(share, level=2).to_numpy() - 1).max()
        for side, share in (("low", 0.025), ("high", 0.975))
    )
    yield (
        "The same with pandas for each draw (one scenario timed, times nine)",
        "100× slower, same numbers",
        f"{SCENARIOS * taken:.0f} s, {SCENARIOS * taken / ours.seconds:.0f}× slower; intervals differ by {gap:.0e}",
    )
    write_study(large := folder / "large", 10 * REGIONS)
    ten = command("grid", large, "--no-report", "--out", large / "out", repeats=1)
    reading = command("read", large / "population.parquet", repeats=1)
    yield (
        "Ten times the regions",
        "at most 10× the time; memory as the input needs",
        f"{ten.seconds / ours.seconds:.1f}×; {ten.megabytes:,.0f} MB, where `burden read` on the input takes "
        f"{reading.megabytes:,.0f} MB",
    )
    axes = {"trend": np.linspace(-0.02, 0, 10), "daly.discount": np.linspace(0, 0.05, 10)}
    axes["deaths.ratio"] = np.linspace(2, 5, 10)
    grid = ", ".join(f'"{axis}" = {values.round(4).tolist()}' for axis, values in axes.items())
    many = command("grid", "norway", "--set", f"grid={{{grid}}}", "--draws", "0", "--no-report", "--out", folder / "n")
    yield "1,000 scenarios of `norway` without draws, tables only", "5 s", f"{many.seconds:.1f} s"
