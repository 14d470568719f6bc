"""One task of a grid. It gives the same result wherever it runs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses import breakdown, policies, productivity
from burden.analyses.comparison import National, differences
from burden.analyses.tables import with_intervals
from burden.analyses.variation import labels_of
from burden.forecast.sums import Totals
from burden.grids.plan import Job
from burden.inputs.scenario import Scenario, build
from projections.messages import InputError

Columns = dict[str, Any]  # each an array, or one value for all rows


@dataclass(frozen=True)
class Part:
    """One task's tables: the dataset's rows, totals over regions, and differences from the base case."""

    tables: dict[str, pd.DataFrame]
    notices: dict[str, str]
    uncertain: list[str]


def run_task(job: Job, task: int) -> Part:
    labels = [labels_of(values) for values in job.axes.values()]
    blocks: dict[str, list[Columns]] = {}
    for scenario in range(task * job.per_task, min((task + 1) * job.per_task, job.size)):
        places = np.unravel_index(scenario, [len(each) for each in labels])
        keys = {axis: each[place] for axis, each, place in zip(job.axes, labels, places, strict=True)}
        for name, columns in _one(job, scenario).items():
            blocks.setdefault(name, []).append(keys | columns)
    tables = {name: _stacked(rows) for name, rows in blocks.items()}
    return Part({"grid": tables["totals"]} | tables, dict(job.sources.notices.levels), sorted(job.sampler.uncertain))


def _one(job: Job, scenario: int) -> dict[str, Columns]:
    settings = job.settings(scenario)
    point = build(settings, job.sources)
    regions, years = point.forecast.regions, np.array(point.forecast.cells.years)
    if bool(regions) != job.regional:
        raise InputError(
            f"{job.study.document.name}: grid: some scenarios have regions and others none. Run them apart."
        )
    drawn = build(settings, job.sources, job.sampler) if job.sampler.draws else None
    national = National.of(point, drawn)
    for each, totals in ((point, national.point), (drawn, national.drawn)):
        if totals and (gains := productivity.gains_of(each)):
            gain = gains.totals["total"][0]
            totals["productivity"] = np.pad(gain, [(len(years) - len(gain), 0), (0, 0)])
    currency = {"currency": settings.currency}
    columns = _columns(with_intervals(national.point, national.drawn), job.measures, point, job)
    found = {"totals": {"year": years} | columns | currency, "comparison": differences(national, job.base)}
    if "productivity" in job.measures:
        found["totals"]["productivity_currency"] = settings.productivity.currency if settings.productivity else ""
    if regions:
        by_region = breakdown.by_region(point.forecast, drawn.forecast if drawn else None, prevention=True)
        columns = _columns(by_region, [each for each in job.measures if each != "productivity"], point, job)
        places = {
            "region": np.repeat(np.array(regions, dtype=object), len(years)),
            "year": np.tile(years, len(regions)),
        }
        found["grid"] = places | columns | currency
    for name, table in policies.tables(point, drawn).items():
        if name in policies.IN_A_GRID:
            found[name] = {column: values.to_numpy() for column, values in table.items()}
    return found


def _columns(found: Totals, measures: list[str], scenario: Scenario, job: Job) -> Columns:
    """The same columns for every scenario. The head count gives way where `population` names an axis."""
    names = {"productivity": "productivity_gain"} | ({"population": "persons"} if "population" in job.axes else {})
    wanted = [(measure, "") for measure in measures]
    wanted += [(measure, end) for measure in measures for end in ("_low", "_high") if job.sampler.draws]
    columns = {}
    for measure, suffix in wanted:
        unknown = scenario.forecast.programme is not None and measure in ("programme_cost", "net_cost")
        value = np.ravel(found[measure + suffix]) if measure in found else np.nan if unknown else 0.0
        columns[names.get(measure, measure) + suffix] = value
    return columns


def _stacked(blocks: list[Columns]) -> pd.DataFrame:
    sizes = [len(block["year" if "year" in block else "policy"]) for block in blocks]

    def column(name: str) -> Any:
        if all(np.ndim(block[name]) == 0 for block in blocks):
            return pd.Index([block[name] for block in blocks]).repeat(sizes)
        return np.concatenate([np.broadcast_to(block[name], size) for block, size in zip(blocks, sizes, strict=True)])

    return pd.DataFrame({name: column(name) for name in blocks[0]})
