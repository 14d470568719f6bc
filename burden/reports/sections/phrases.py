"""Phrases about a study that several sections use."""

from typing import Any

from burden.reports import words
from burden.reports.language import _
from burden.reports.names import named
from projections.ages import TOP


def people(sexes: list[str], youngest: int, oldest: int | None) -> str:
    """As in: women and men aged 50–94."""
    who = words.joined([_("people") if sex in ("total", "both") else named("sex", sex) for sex in sexes])
    if oldest is not None and oldest < TOP:
        return _("{people} aged {youngest}–{oldest}", people=who, youngest=youngest, oldest=oldest)
    return (
        _("{people} aged {youngest} and over", people=who, youngest=youngest)
        if youngest
        else _("{people} of all ages", people=who)
    )


def covered(manifest: dict[str, Any]) -> str:
    return people(manifest["covers"]["sexes"], *manifest["covers"]["ages"])


def targeted(programme: dict[str, Any]) -> str:
    return people([programme["sex"]], *programme["ages"])


def sites(manifest: dict[str, Any]) -> str:
    return words.joined([named("site", site) for site in manifest["covers"]["sites"]])


def fractures(manifest: dict[str, Any], count: float) -> str:
    """As in: 9,600 hip fractures."""
    return words.counted("hip" if manifest["covers"]["sites"] == ["hip"] else "fractures", count)


def trend(base: dict[str, Any]) -> str:
    """A sentence on the base case's trend."""
    chosen = base["trends"][base["trend"]] if isinstance(base["trend"], str) else base["trend"]
    if isinstance(chosen, dict) and "model" in chosen:
        model = named("model", chosen["model"])
        return _("In the base case, rates follow a trend fitted to registry counts (model: {model}).", model=model)
    if isinstance(chosen, dict) and "value" not in chosen:
        return _("In the base case, rates change each year by the amounts listed under Inputs.")
    change = words.value_of(chosen)
    if change < 0:
        return _("In the base case, rates fall by {share} a year.", share=words.rate_of(-change))
    if change > 0:
        return _("In the base case, rates rise by {share} a year.", share=words.rate_of(change))
    return _("In the base case, rates stay constant.")
