"""The results of `norway-policy`, and its checks."""

from functools import partial

import burden
from burden.reports.words import about
from docs.blocks import table
from docs.blocks.measured import published

HEADER = ["Fractures averted, 2027–36", "Net cost, € million", "QALYs gained"]
OTHERWISE = {
    "As bundled": {},
    "The default `risk_ratio`, 1.88 in every year": {"history.risk_ratio": 1.88},
    "Twice the death rate in years 2–10 after a hip fracture": {"deaths.years": 10, "deaths.later_ratio": 2},
    "A quarter of the excess deaths are `attributable`": {"deaths.attributable": 0.25},
    "No care costs are saved": {"costs.per_fracture.care": 0},
}


def _cells(row):
    return about(row.fractures_averted), about(row.discounted_net_cost / 1e6, 2), about(row.discounted_qalys_gained)


def options():
    results, rows = burden.run("norway-policy"), []
    for row in results.policy_summary.itertuples():
        trials = results.policy_trials[results.policy_trials.policy == row.policy].itertuples()
        for name, each in [(f"`{row.policy}`", row), *((f"… with the effect in {t.trial}", t) for t in trials)]:
            ends = each.discounted_qalys_gained_low, each.discounted_qalys_gained_high
            rows.append((name, *_cells(each), " to ".join(map(about, ends))))
    return table(["Option", *HEADER, "Their 95% interval"], rows, 4)


def liaison():
    off = {f"policies.{name}": False for name in burden.load("norway-policy").shared["policies"] if name != "liaison"}
    rows = []
    for label, changes in OTHERWISE.items():
        summary = burden.run(burden.load("norway-policy", off | changes), draws=0).policy_summary
        rows.append((label, *_cells(summary.iloc[0])))
    return table(["`liaison`", *HEADER], rows, 3)


BLOCKS = {"policy-options": options, "policy-liaison": liaison, "policy-checks": partial(published, "policies")}
