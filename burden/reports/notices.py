"""A run's notices in the report's language. They are saved in English, so each is matched to its message."""

import re
from functools import cache
from typing import Any

from burden.reports.content import Item
from burden.reports.language import FIELD, N_, _, spoken
from burden.reports.names import named, quoted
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
    N_(
        "{file} has no rate for age {ages}, so they are left out; incidence.hold_above = true holds the oldest rate"
        " for them"
    ),
    N_(
        "{file}: the people in the open band {ages} are given ages by an assumed pattern of survival; a table up to"
        " 100 would be better"
    ),
    N_(
        "{file}: the oldest value is held for age {ages}. That understates how fast it changes with age; add the "
        "older ages"
    ),
    N_("{file}: the oldest value is held for age {ages}"),
    N_(
        "{file}: the one death rate for {ages} holds at every age, so deaths and years of life lost there are "
        "approximate. Give death rates up to 100"
    ),
    N_(
        "{file}: the one death rate for {ages} is made to rise with age, so deaths and years of life lost there are"
        " approximate. Give death rates up to 100"
    ),
    N_("{file} gives the population in {years}, and {other} in other years"),
    N_("{file}: the population in {years} is interpolated between the given years"),
    N_("{file}: the population changes by {share} a year into {year}; check its units and coverage"),
    N_("{file}: left out, as they contain other regions: {regions}"),
    N_("{file}: these regions contain others, and are never added to them: {regions}"),
    N_(
        "{setting}: it is taken as that of all regions in {file}, so the study's, with {share} of the people, get "
        'their share by sex and age. If it is their own, set migration_for = "study"'
    ),
    N_(
        "the population variants do not differ at the study's ages and years ({variants}), so their range shows no "
        "uncertainty. Variants that differ only in fertility are the same above 50 for fifty years"
    ),
    N_("{file}: the trend is fitted to all regions together"),
    N_(
        "{group}: rates follow a level and slope that drift, with a change of {change} a year after {year} that "
        "shrinks by {share} each year"
    ),
    N_("{group}: rates follow constant rates, pooled over {years}"),
    N_("{group}: the series is too short for a back-test, which needs {number} years"),
    N_(
        "{group}: a trend from {number} years of data is extrapolated {ahead} years, to {year}. Nothing in so short"
        " a series can confirm that; show a damped or constant scenario beside it"
    ),
    N_("{group}: there are no cases at all in {years}. If that means not reported, leave it out with `exclude`"),
    N_(
        "{file}: it names no site, so its counts are taken as the sum of {sites}. If they are of one, add a `site` "
        "column"
    ),
    N_(
        "{file}: line {lines} counts a region, site, sex or age that the study does not cover, so the model is not "
        "held against it. Spell names as the other tables do"
    ),
    N_(
        "{file}: line {lines} calibrates a group to fewer than {number} cases, so chance sets its level. Pool "
        "years, ages or regions"
    ),
    N_("{file}: a count includes age {ages}, which the study leaves out. Give counts for age {covered}"),
    N_(
        "{setting}: the same value is used for {sites} as for {site}, though sites differ widely. Give it by site, "
        "as in {example}, or as { default = ... }"
    ),
    N_(
        "{setting}: a case fatality of {number} for {sex}, age {ages}, means more deaths than fractures; it is used"
        " as given, because the study allows it"
    ),
    N_("{setting}: it has no `treated_today`, so none of those people is taken to be treated today"),
    N_("{setting}: it has no `cost`, so it is counted as free, but for any drug"),
    N_("the study ends at age {age}, so policies and [cohort] count no fractures after it"),
    N_(
        "productivity is in {currency} and costs in {other}, so they are not added; set productivity.exchange_rate "
        "for the cost per DALY averted with productivity"
    ),
    N_(
        "productivity is in {currency}, which is not the currency of [costs], so policies are ranked without it. "
        "Set productivity.exchange_rate"
    ),
    N_("the override of {setting} changes nothing, as the study's methods do not use it"),
    N_("the override of {setting} does not reach the scenarios that set it themselves: {names}"),
    N_("the value of information by parameter needs appraisal.threshold"),
    N_(
        "{file} replaces the general population's risk for: {sites}; the model keeps its own for: {others}. Its "
        "relative risks still apply"
    ),
    N_("{file} replaces the general population's risk for: {sites}. Its relative risks still apply"),
    N_(
        "{file} also replaces the general population's mortality. Deaths after a fracture, quality of life and "
        "costs stay the model's own"
    ),
    N_(
        "{file} has no death rates, so its fracture rates are mixed with the mortality in {model}. If that is of "
        "another country or time, the cost per QALY can be off by half. Add deaths.background to the study"
    ),
    N_(
        "{file} has no death rates, so its fracture rates are mixed with the mortality in {model}. If that is of "
        "another country or time, the cost per QALY can be off by half. Give --incidence the study in place of its "
        "table"
    ),
    N_("{file} has one rate for each age, which the cohort meets at that age"),
    N_("{file} ends at age {age}; that age's rate is held until {last}"),
    N_("the cohort is {age} in {year}; after {last}, the rates of {held} are held"),
    N_("the cohort is {age} in {year}"),
    N_(
        "costs: it has no cost of a fracture, so preventing one saves nothing, and net costs are too high. Add "
        "`per_fracture`"
    ),
    N_("appraisal.discount: it is not set, so costs and QALYs are not discounted. Give your country's rate"),
    N_(
        "{setting}: its group is taken to live as long, and its fractures to cost as much, as others of that age. "
        "For a frail group, set `relative_health` and `relative_cost`"
    ),
    N_(
        "{file}: the rates of {names} rest on fewer than {number} cases, so with a stated trend they are unstable "
        "and their intervals too narrow. Pool several years or places, or fit the trend"
    ),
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


def _field(name: str, text: str) -> str:
    """A number in the report's format, and a sex, site or source in its words."""
    if number := re.fullmatch(r"([-+]?)(\d{1,3}(?:,\d{3})+|\d+\.(\d+)|\d+(?=%))(%?)", text):
        shown = number[1].replace("-", "−") + spoken().number(float(number[2].replace(",", "")), len(number[3] or ""))
        return spoken().as_percent(shown) if number[4] else shown
    if more := re.fullmatch(r"(.+) and ([\d,]+) more", text):
        return _("{names} and {number} more", names=_field(name, more[1]), number=_field("", more[2]))
    if name in ("sex", "site", "sites", "others", "group"):
        return re.sub(r"(?<![^ ])[a-z]+(?![^ ,])", lambda word: named("sex", named("site", word[0])), text)
    return spoken().country(text) if name == "country" else quoted(text)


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
            return Item(_(message, **{name: _field(name, text) for name, text in found.groupdict().items()}))
    return Item(notice, "en")
