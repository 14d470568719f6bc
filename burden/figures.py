"""The report's figures. Each takes results and, optionally, matplotlib axes to draw on, and returns the axes."""

from burden.reports.drawing.cohort import acceptability, net_benefit_tornado, plane, value_of_information
from burden.reports.drawing.forecast import (
    by_age,
    by_sex,
    fan,
    productivity,
    pyramid,
    regions,
    scenarios,
    tornado,
    waterfall,
    yll_and_yld,
)
from burden.reports.drawing.grid import grid_range, heat_map
from burden.reports.drawing.trend import trend, trend_by_age

__all__ = [
    "acceptability",
    "by_age",
    "by_sex",
    "fan",
    "grid_range",
    "heat_map",
    "net_benefit_tornado",
    "plane",
    "productivity",
    "pyramid",
    "regions",
    "scenarios",
    "tornado",
    "trend",
    "trend_by_age",
    "value_of_information",
    "waterfall",
    "yll_and_yld",
]
