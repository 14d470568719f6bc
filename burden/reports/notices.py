"""A run's notices in the report's language. They are saved in English, so each is matched to its message."""

import re
from functools import cache
from typing import Any

from burden.reports.content import Item
from burden.reports.language import FIELD, N_, _, spoken
from burden.reports.names import quoted
from burden.reports.words import capital

MESSAGES = (
    N_("{file} has no rate for age {ages}, so they are left out"),
    N_("{file} has nobody aged {ages}, so those ages are left out"),
    N_("{file}: its age bands are split into single years for the projection, keeping each band's total"),
    N_("{file}: age {ages} is split to fit the rates, keeping each band's total"),
    N_("{file}: the open band {ages} is split by our assumed pattern of survival; finer ages would be better"),
    N_("{file}: the rates at {ages} are held for everyone older"),
    N_("{file}: the rates of {year} are used; set incidence.year for another"),
    N_("{file}: the values of {year} are used in every year; set its `year` for another"),
    N_("{file}: it is not by sex, so its values are used for each sex"),
    N_("{file}: each population variant takes the death rates of the same name"),
    N_("{file}: a count without an age is taken as that of the study's ages, {ages}"),
    N_("{file}: the rates are multiplied by {number}, to give its counts up to {year}"),
    N_(
        "{file}: in years that the study's population lacks, the rates are applied to that of {country} from the "
        "{source}"
    ),
    N_(
        "{file}: the model is far from the counts. For line {line} it gives {modelled} fractures, where {observed} "
        "were observed. Check the rates' year and the counts' definition, or set observed.calibrate = true"
    ),
    N_(
        "{file}: the model is far from the counts. For line {line} it gives {modelled} fractures, where {observed} "
        "were observed. The level is calibrated, so check the trend"
    ),
    N_("{file}: the remaining years at {ages} are held for all older ages"),
    N_("{file}: the remaining years between {first} and {last} are interpolated"),
    N_(
        "{file}: each region has its own level, shrunk towards the pooled one as far as its cases are few, with the "
        "pooled trend and shape by age"
    ),
    N_("{file} has rates for {sites}, so these are not imputed"),
    N_("the {name} life table ends at {ages}; its last value is held for older ages"),
    N_("the sex '{sex}' is left out, as {file} has no rows for it"),
    N_("the study has no [costs], so every cost is 0"),
    N_("the study has no [deaths], so no deaths or years of life lost are counted"),
    N_("[daly] takes its defaults for: {settings}"),
    N_("the base case holds the rates of {year} constant, and rates can change by a third in 20 years"),
    N_("present is {year}, outside the study's years, so the report uses the nearest of them"),
    N_("nothing in the study has a distribution, so its conditional intervals have no width; give numbers a `dist`"),
    N_("amounts at the prices of {years} are added as they are. Bring them to one year"),
    N_("productivity: the public-budget valuation is left out, as it needs `tax` and `pension`"),
    N_(
        "productivity values deaths by its own rates after a fracture, not by [deaths], so it counts other deaths "
        'than prevention does. Set productivity.mortality to "forecast", or to "rates" if that is meant'
    ),
    N_("appraisal.utility: quality of life by sex and age is that of {source}"),
    N_("appraisal.discount: costs and QALYs take the {number}% of [{section}]"),
    N_("{setting}: it has no `cost`, so it is counted as free"),
    N_("{setting} changes no result. Check that the base case uses that setting"),
    N_("timing of discounting: everything in a year is discounted from its start, so the first year is not"),
    N_(
        "timing of discounting: everything in a year is discounted from its start, so the first year is not; the "
        "report does not say, and this is our assumption"
    ),
    N_(
        "timing of discounting: everything in a year is discounted from its start, so the first year is not; the "
        "paper does not say, and this is our assumption"
    ),
    N_(
        "timing of discounting: a fracture's cost is discounted from the end of its year; time in a state, and the "
        "drug, half from the year's start and half from its end"
    ),
)


@cache
def _pattern(message: str) -> re.Pattern[str]:
    parts = FIELD.split(message)
    return re.compile("".join(f"(?P<{part}>.+?)" if n % 2 else re.escape(part) for n, part in enumerate(parts)))


def _field(text: str) -> str:
    """A number in the report's format, and a source in its words."""
    if number := re.fullmatch(r"\d{1,3}(?:,\d{3})+|\d+\.(\d+)", text):
        return spoken().number(float(text.replace(",", "")), len(number[1] or ""))
    return quoted(text).text


def timing(manifest: dict[str, Any]) -> str:
    """A sentence on when a cohort model discounts."""
    text = manifest.get("discount_timing")
    return capital(translated(f"timing of discounting: {text}").text) + "." if text else ""


def translated(notice: str) -> Item:
    """One that has no message stays in English, and is marked as that."""
    if spoken().code.startswith("en"):
        return Item(notice)
    for message in MESSAGES:
        if message in spoken().messages and (found := _pattern(message).fullmatch(notice)):
            return Item(_(message, **{name: _field(text) for name, text in found.groupdict().items()}))
    return Item(notice, "en")
