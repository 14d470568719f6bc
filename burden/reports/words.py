"""Numbers and names as a report writes them."""

import math
from collections.abc import Sequence
from typing import Any

from projections.messages import InputError, suggest

MEASURE = {
    "population": "People",
    "fractures": "Fractures",
    "deaths": "Deaths",
    "yll": "YLL",
    "yld": "YLD",
    "dalys": "DALYs",
    "cost": "Cost",
}
SEX = {"female": "Women", "male": "Men", "total": "Both sexes"}
DRIVER = {"growth": "Population size", "ageing": "Ageing", "rates": "Fracture rates", "other": "Prices and other"}
VALUATION = {"human-capital": "Human capital", "public-budget": "Public budget", "friction": "Friction cost"}
TABLES = {
    "summary": "Totals by scenario and year",
    "burden": "By scenario, year, sex, age band, site and region. The population is repeated for each site",
    "rates": "Rates: per 100,000 (crude and age-standardised) in a run, and per person-year by model in a trend",
    "regions": "Totals by scenario, region and year",
    "comparison": "Differences from the base case, taken within each draw",
    "decomposition": "The change since the first year, split into its drivers",
    "break_even": "The yearly change in rates that would hold each year at the first year's level",
    "prevention": "What prevention averts and costs, by year",
    "prevention_summary": "What prevention averts and costs over all years, and the cost per DALY averted",
    "productivity": "Discounted productivity gained, by valuation and cohort",
    "productivity_summary": "Discounted productivity gained in total, and per fracture averted",
    "sensitivity": "Results with settings changed",
    "explorer": "Every mix of population, trend, weights and life table, by sex",
    "assumptions": "Every setting of the base case, with its source",
    "grid": "Every scenario of the grid by year, and by region if there are any",
    "totals": "Every scenario of the grid by year, summed over regions",
    "spread": "The share of the variance between scenarios that each axis explains, in the last year",
    "trend": "The fitted yearly change in rates, with its 95% interval",
    "trend_by_age": "The fitted yearly change for each age band",
    "backtest": "Forecast errors by model and horizon",
    "models": "What each model found, and which was chosen",
    "standardised": "Observed, fitted and projected rates per 100,000, European standard 2013",
    "cea": "Costs and effects per person, and the ICER",
    "one_way": "Incremental results with one setting changed",
    "psa": "Incremental results in each draw",
    "acceptability": "The chance that treatment is cost-effective, and the value of perfect information per person",
    "fracture_rates": "Simulated fractures per untreated woman and year, beside the input",
}


def check_measure(measure: str, *but: str) -> None:
    if measure not in (known := [name for name in MEASURE if name not in but]):
        raise InputError(f"this figure has no measure '{measure}'. {suggest(measure, known)}")


def missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def about(value: float, digits: int = 3, signed: bool = False) -> str:
    """Rounded to a few significant digits: 54,200."""
    if missing(value):
        return "–"
    if abs(value) < 1e-9:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    decimals = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    return f"{rounded:{'+' if signed else ''},.{decimals}f}".replace("-", "−")


def whole(value: float) -> str:
    """To the nearest one, or to one decimal if that would hide it."""
    return "–" if missing(value) else f"{value:,.{1 if 0.05 <= abs(value) < 9.95 else 0}f}".replace("-", "−")


def percent(share: float, decimals: int = 0, signed: bool = False) -> str:
    if missing(share) or math.isinf(share):
        return "–"
    shown = round(share, decimals + 2) + 0.0
    return f"{shown:{'+' if signed and shown else ''}.{decimals}%}".replace("-", "−")


def scale_of(largest: float) -> tuple[float, str]:
    return next(
        ((size, name) for size, name in ((1e9, "billion"), (1e6, "million")) if abs(largest) >= 0.9995 * size), (1, "")
    )


def money(value: float, currency: str) -> str:
    if missing(value):
        return "–"
    size, name = scale_of(value)
    return f"{currency}\u00a0{about(value / size)}\u00a0{name}".strip("\u00a0")


def value_of(setting: Any) -> float:
    """A manifest's number, written plain or with its source and distribution."""
    return float(setting["value"] if isinstance(setting, dict) else setting)


def rate_of(setting: Any) -> str:
    return f"{100 * value_of(setting):g}%"


def discounting(manifest: dict[str, Any]) -> str:
    """How the base case's costs are discounted, or "" if they are not."""
    costs = manifest["base"].get("costs") or {"discount": 0}
    year = costs.get("base_year", manifest["base"]["years"][0])
    return f"discounted to {year} at {rate_of(costs['discount'])} a year" if value_of(costs["discount"]) else ""


def unit(measure: str, currency: str, largest: float) -> tuple[float, str]:
    """What to divide a measure by in a table or on an axis, and its name with that unit."""
    size, name = scale_of(largest)
    within = f"{currency} {name}".strip() if measure == "cost" else name
    return size, MEASURE[measure] + (f" ({within})" if within else "")


def noun(measure: str) -> str:
    return MEASURE[measure] if measure in ("yll", "yld", "dalys") else MEASURE[measure].lower()


def joined(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def change(first: float, last: float) -> str:
    """As in: up 51%, down 3%, about the same."""
    if not first:
        return "up from none" if last else "the same"
    share = last / first - 1
    return "about the same" if abs(share) < 0.005 else f"{'up' if share > 0 else 'down'} {percent(abs(share))}"


def setting_name(key: str) -> str:
    """A dotted key, as a reader would say it."""
    names = {
        "daly": "DALY",
        "per_fracture": "",
        "incidence": "fracture rates",
        "multiplier": "",
        "ratio": "mortality ratio",
        "yld_discount": "YLD discount",
    }
    names |= {
        "short": "short-term",
        "long": "long-term",
        "life_table": "life table",
        "costs": "cost",
        "female": "women",
        "male": "men",
    }
    parts = [names.get(part, part.replace("_", " ")) for part in key.split(".")]
    parts = (
        parts[1:]
        if len(parts) > 1 and parts[1] in ("weights", "mortality ratio", "YLD discount", "life table")
        else parts
    )
    text = ", ".join(filter(None, parts))
    return text[:1].upper() + text[1:]
