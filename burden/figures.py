"""The report's figures. Each takes results and, optionally, matplotlib axes to draw on, and returns the axes."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

from burden.reports.drawing import cohort, forecast, grids
from burden.reports.drawing import trend as trends
from burden.reports.drawing.chart import Chart
from burden.reports.drawing.on_axes import on_axes
from burden.reports.language import speaking
from burden.reports.wording import language_of
from burden.results.record import Record
from projections.calls import public
from projections.messages import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _figure(chart: Callable[..., Chart]) -> Callable[..., "Axes"]:
    def draw(results: Record, ax: "Axes | None" = None, **options: Any) -> "Axes":
        if not isinstance(results, Record):
            raise InputError(f"a figure takes results, not {type(results).__name__}. Give it those of burden.run().")
        with speaking(language_of(results)):
            return on_axes(public(chart)(results, **options), ax)

    signature, options = inspect.signature(draw), list(inspect.signature(chart).parameters.values())[1:]
    parameters = [*list(signature.parameters.values())[:2], *options]
    vars(wraps(chart)(draw))["__signature__"] = signature.replace(parameters=parameters)
    return draw


acceptability = _figure(cohort.acceptability)
by_age = _figure(forecast.by_age)
by_sex = _figure(forecast.by_sex)
fan = _figure(forecast.fan)
grid_range = _figure(grids.grid_range)
heat_map = _figure(grids.heat_map)
net_benefit_tornado = _figure(cohort.net_benefit_tornado)
plane = _figure(cohort.plane)
productivity = _figure(forecast.productivity)
pyramid = _figure(forecast.pyramid)
regions = _figure(forecast.regions)
scenarios = _figure(forecast.scenarios)
tornado = _figure(forecast.tornado)
trend = _figure(trends.trend)
trend_by_age = _figure(trends.trend_by_age)
value_of_information = _figure(cohort.value_of_information)
waterfall = _figure(forecast.waterfall)
yll_and_yld = _figure(forecast.yll_and_yld)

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
