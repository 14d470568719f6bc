"""What the choice of a borrowed age pattern does to the last year's totals."""

import pandas as pd

from burden.forecast import sums
from burden.forecast.axes import YEAR, select
from burden.inputs.scenario import Scenario, build


def totals_by_pattern(base: Scenario) -> pd.DataFrame:
    """A row for each pattern, calibrated to the same counts, and a column for each measure. Empty if none is in use."""
    incidence, totals = base.settings.incidence, {}
    for name, table in incidence.patterns.items() if incidence.pattern else ():
        other = incidence.model_copy(update=dict(table) | {"year": table.year or incidence.year})
        settings = base.settings.model_copy(update={"incidence": other, "prevention": None})
        with base.lookup.sources.muted():
            forecast = select(build(settings, base.lookup.sources).forecast, YEAR, slice(-1, None))
        totals[name] = {measure: total[0, 0] for measure, total in sums.national(forecast).items()}
    return pd.DataFrame.from_dict(totals, orient="index")
