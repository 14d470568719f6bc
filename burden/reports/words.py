"""Numbers, amounts and units, as the report's language writes them."""

import math
import re
from collections.abc import Sequence
from typing import Any

from burden.reports.language import N_, _, ngettext, spoken

MEASURE = {
    "population": N_("People"),
    "fractures": N_("Fractures"),
    "deaths": N_("Deaths"),
    "yll": N_("YLL"),
    "yld": N_("YLD"),
    "dalys": N_("DALYs"),
    "cost": N_("Cost"),
}
SEX = {"female": N_("Women"), "male": N_("Men"), "total": N_("Both sexes")}

_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def legible(text: str) -> str:
    """Without the control characters that XML cannot hold."""
    return _UNWRITABLE.sub(" ", text)


def missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def fixed(value: float, decimals: int = 0) -> str:
    return "–" if missing(value) else spoken().number(round(value, decimals) + 0.0, decimals)


def about(value: float, digits: int = 3, signed: bool = False) -> str:
    """Rounded to a few significant digits: 54,200."""
    if missing(value):
        return "–"
    if abs(value) < 1e-9:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    decimals = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    return "+" * bool(signed and rounded > 0) + fixed(rounded, decimals)


def exact(value: float, digits: int = 6) -> str:
    """As it was given, without trailing zeros: 0.258, 24,252.7."""
    if missing(value) or not value:
        return about(value)
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    return fixed(value, len(f"{value:.{decimals}f}".partition(".")[2].rstrip("0")))


def whole(value: float) -> str:
    """To the nearest one, or to one decimal if that would hide it."""
    return "–" if missing(value) else fixed(value, 1 if 0.05 <= abs(value) < 9.95 else 0)


def percent(share: float, decimals: int = 0, signed: bool = False) -> str:
    if missing(share):
        return "–"
    shown = round(100 * share, decimals)
    return "+" * bool(signed and shown > 0) + spoken().as_percent(fixed(shown, decimals))


def value_of(setting: Any) -> float:
    """A manifest's number, written plain or with its source and distribution."""
    return float(setting["value"] if isinstance(setting, dict) else setting)


def rate_of(setting: Any) -> str:
    return spoken().as_percent(exact(100 * value_of(setting)))


def between(low: str, high: str) -> str:
    """A range in a sentence, or one number if its ends read the same."""
    return low if low == high else _("{low} to {high}", low=low, high=high)


def interval(low: str, high: str) -> str:
    """A range in a cell: short, and with no space to break at."""
    if low != high and low[0].isdigit() and high[0].isdigit():
        return f"{low}–{high}"
    return between(low, high).replace(" ", "\u00a0")


def _ends(low: float, high: float) -> list[str]:
    """The smaller has no more decimals than the larger: 92–452, not 92.4–452."""
    decimals = 2 - math.floor(math.log10(float(f"{max(abs(low), abs(high)):.3g}")))
    return [fixed(float(f"{end:.3g}") if abs(end) >= 100 else end, max(decimals, 0)) for end in (low, high)]


def span(row: Any, column: str, size: float = 1) -> str:
    """A cell's number, and under it its interval if it has one."""
    value, low, high = (row.get(f"{column}{end}", math.nan) / size for end in ("", "_low", "_high"))
    if missing(low) or missing(high) or about(low) == about(high):
        return about(value)
    return f"{about(value)}\n{interval(*_ends(low, high))}"


def conditional(manifest: dict[str, Any]) -> str:
    """Under a table of scenarios' numbers."""
    if not manifest["draws"]:
        return ""
    return _("Small figures are conditional 95% intervals: they hold if the scenario's trend and population do.")


def size_of(largest: float) -> float:
    """A billion, a million or 1: what numbers up to `largest` are divided by."""
    return next((size for size in (1e9, 1e6) if abs(largest) >= 0.9995 * size), 1)


def money(value: float, currency: str, digits: int = 3) -> str:
    if missing(value):
        return "–"
    size = size_of(float(f"{value:.{digits}g}"))
    forms = {1e9: N_("{currency} {amount} billion"), 1e6: N_("{currency} {amount} million")}
    form = forms.get(size, N_("{currency} {amount}"))
    return _(form, currency=currency, amount=about(value / size, digits)).strip().replace(" ", "\u00a0")


def money_unit(currency: str, size: float) -> str:
    forms = {1e9: N_("{currency} billion"), 1e6: N_("{currency} million")}
    return _(forms[size], currency=currency).strip() if size in forms else currency


def unit(measure: str, currency: str, largest: float) -> tuple[float, str]:
    """What to divide a measure by in a table or on an axis, and its name with that unit."""
    size = size_of(largest)
    within = money_unit(currency if measure == "cost" else "", size)
    return size, _(MEASURE[measure]) + (f" ({within})" if within else "")


def counted(measure: str, value: float, shown: str = "") -> str:
    """As in: 9,600 fractures. `shown` stands in place of the rounded number."""
    count, n = float(f"{value:.3g}") if abs(value) >= 100 else 2.5, shown or about(value)  # 1.00 is a fraction
    if measure == "hip":
        return ngettext("{n} hip fracture", "{n} hip fractures", count, n=n)
    if measure == "fractures":
        return ngettext("{n} fracture", "{n} fractures", count, n=n)
    if measure == "deaths":
        return ngettext("{n} death", "{n} deaths", count, n=n)
    if measure == "qalys":
        return ngettext("{n} QALY", "{n} QALYs", count, n=n)
    return ngettext("{n} DALY", "{n} DALYs", count, n=n)


def amount(measure: str, value: float, currency: str) -> str:
    return money(value, currency) if measure == "cost" else about(value)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(items: Sequence[str]) -> str:
    return spoken().joined(items)


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def change(first: float, last: float) -> str:
    """As in: +51%."""
    return percent(last / first - 1, signed=True) if first else "–"


def price_year(manifest: dict[str, Any], of: str = "costs") -> int | None:
    year: int | None = manifest.get("price_years", {}).get(of)
    return year


def prices(manifest: dict[str, Any], of: str = "costs") -> str:
    """For brackets after an amount: its price year, or that it is unknown."""
    year = price_year(manifest, of)
    return _("{year} prices", year=year) if year else _("price year unknown")


def priced(manifest: dict[str, Any], of: str = "costs") -> str:
    """The same as a sentence, for a table or figure with money in it."""
    if of == "costs" and not manifest["currency"]:
        return ""
    year = price_year(manifest, of)
    return _("Amounts are in {year} prices.", year=year) if year else _("The price year of the amounts is unknown.")


def discounting(manifest: dict[str, Any]) -> str:
    """How the base case's costs are discounted, or "" if they are not."""
    costs = manifest["base"].get("costs") or {"discount": 0}
    if not value_of(costs["discount"]):
        return ""
    year = costs.get("base_year", manifest["base"]["years"][0])
    return _("Costs are discounted to {year} at {rate} a year.", year=year, rate=rate_of(costs["discount"]))
