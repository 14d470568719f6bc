"""The methods in words, written from a study's settings."""

from typing import Any

from burden.reports import words
from burden.reports.content import Block, Topic
from burden.reports.language import N_, _, ngettext
from burden.reports.names import label, named
from burden.reports.sections import appraisal, phrases
from burden.reports.words import joined, percent, rate_of, sentences, value_of

Manifest = dict[str, Any]


def methods(manifest: Manifest) -> list[Block]:
    base = manifest["base"]
    own_cohort = manifest["kind"] == "cohort"
    topics = {
        _("Population"): _population(manifest),
        _("Fractures"): _fractures(manifest),
        _("Deaths"): _deaths(base["deaths"], manifest.get("background") or "fixed"),
        _("DALYs"): "" if own_cohort else _dalys(base["daly"]),
        _("Costs"): _costs(manifest),
        _("Prevention"): "" if own_cohort else _prevention(base),
        _("Productivity"): "" if own_cohort else _productivity(base),
        _("Policies"): _policies(manifest),
        _("The cohort"): sentences(appraisal.model(), appraisal.discounting(base)) if own_cohort else "",
        _("The outlook"): _outlook(manifest),
        _("Conditional intervals"): _uncertainty(manifest),
    }
    return [Topic(heading, text) for heading, text in topics.items() if text]


def _is_number(given: Any) -> bool:
    return isinstance(given, int | float) or (isinstance(given, dict) and "value" in given)


def _population(manifest: Manifest) -> str:
    population = manifest["base"]["population"]
    said = [_("The study covers {people}.", people=phrases.covered(manifest))]
    if manifest["variant"]:
        said.append(
            _("The base case uses this population: {variant}.", variant=named("population", manifest["variant"]))
        )
    if "history" in population:
        said.append(_("Observed counts are used in the years that they cover."))
    if projection := population.get("projection"):
        said.append(_("The population is aged a year at a time, with survival and net migration."))
        said.append(_("It is then scaled to the official totals.") * ("totals" in projection))
    if population["reference_date"] != "mid-year":
        said.append(
            _("Counts for {date} are averaged to mid-year.", date=named("choice", population["reference_date"]))
        )
    return sentences(*said)


def _fractures(manifest: Manifest) -> str:
    base, incidence = manifest["base"], manifest["base"]["incidence"]
    said = [_("People are multiplied by fracture rates by sex and age ({sites}).", sites=phrases.sites(manifest))]
    fitted = phrases.fitted_model(base)
    if "year" in incidence and not fitted:
        said.append(_("The rates hold for {year}.", year=incidence["year"]))
    if (past := incidence.get("past_trend")) and not fitted:
        said.append(
            _(
                "They are moved to {year} by their past change, and by the scenario's trend after that.",
                year=past["until"],
            )
        )
    if manifest["base"].get("grades", {}).get("age_pattern") == "borrowed":
        said.append(_("Their pattern by sex and age is borrowed from another country."))
    if base.get("observed", {}).get("calibrate"):
        said.append(_("They are scaled to give the latest observed counts."))
    if imputed := base.get("impute", {}).get("sites"):
        sites = joined([named("site", site) for site in imputed])
        said.append(
            _("Some sites are not counted, but imputed from the hip's rates by borrowed ratios: {sites}.", sites=sites)
        )
    said.append(phrases.trend(base))
    if fitted and (fitted != "auto" or "report" in manifest):  # the first release's auto was another method
        said.append(phrases.trend_model(fitted))
    if fitted and "each region's level" in manifest["uncertain"]:
        said.append(_("Regions share that trend. Each has its own level, drawn towards the common one if it is small."))
    said.append(_("The oldest band's rate holds for everyone older.") * incidence["hold_above"])
    if not _is_number(times := incidence["multiplier"]) or value_of(times) != 1:
        said.append(_("The rates are scaled by the level under Inputs."))
    if manifest["kind"] != "run":
        return sentences(*said)
    standard = named("standard", base["standard"]) if isinstance(base["standard"], str) else _("the study's own")
    said.append(_("The standard population for rates: {standard}.", standard=standard))
    return sentences(*said, _("The change over time is split by Das Gupta's method."))


def _deaths(deaths: dict[str, Any], background: str) -> str:
    texts = {
        "none": _("No deaths are counted."),
        "case-fatality": _("Fractures are multiplied by a number of deaths per fracture."),
        "hazard-ratio": ngettext(
            "Patients die at a multiple of the background rate for {n} year, and the excess is counted.",
            "Patients die at a multiple of the background rate for {n} years, and the excess is counted.",
            deaths["years"],
        ),
    }
    said, used = [], dict.fromkeys(deaths["method"].values())
    for method in used:
        sites = [named("site", site) for site, own in deaths["method"].items() if own == method]
        said.append(f"{words.capital(joined(sites))}: " * (len(used) > 1) + texts[method])
    if "hazard-ratio" in used:
        moves = {
            "fixed": _("Background death rates are the same in every year."),
            "table": _("Background death rates follow their table year by year."),
            "projection": _("Background death rates fall as they do in the population projection."),
        }
        said.append(moves[background])
    if not _is_number(share := deaths["attributable"]):
        said.append(_("Only a share of those deaths is put down to the fracture."))
    elif value_of(share) != 1:
        said.append(_("Of those deaths, {share} are put down to the fracture.", share=rate_of(share)))
    elif "hazard-ratio" in used:
        said.append(_("All of the excess is put down to the fracture, although frailty explains some of it."))
    return sentences(*said)


def _table_name(table: Any) -> str:
    if not isinstance(table, dict):
        return named("life_table", table)
    return joined(table["file"]) if isinstance(table["file"], list) else str(table["file"])


def _dalys(daly: dict[str, Any]) -> str:
    weights = [
        named("weights", name) if isinstance(name, str) else _("the study's own") for name in daly["weights"].values()
    ]
    rates = {"yll": rate_of(daly["discount"]), "yld": rate_of(daly.get("yld_discount", daly["discount"]))}
    lasting = _table_name(daly.get("duration_life_table", daly["life_table"]))
    return sentences(
        _("A fracture's whole future loss counts in its year."),
        _("The life table for years of life lost (YLL): {table}.", table=_table_name(daly["life_table"])),
        _(
            "The weights for years lived with disability (YLD): {weights}.",
            weights=joined(list(dict.fromkeys(weights))),
        ),
        _(
            "Lasting disability is counted for {who}, over their remaining years (life table: {table}).",
            who=named("choice", daly["lasting_for"]),
            table=lasting,
        ),
        _("YLL are discounted at {yll} a year, and YLD at {yld}.", **rates)
        if set(rates.values()) != {rate_of(0)}
        else _("DALYs are not discounted."),
        _("The 1990 age weights are applied.") if daly["age_weights"] else _("All ages weigh the same."),
    )


def _costs(manifest: Manifest) -> str:
    if not (costs := manifest["base"].get("costs")):
        return ""
    once, yearly = ([named("component", name) for name in costs[kind]] for kind in ("per_fracture", "yearly"))
    said = [_("Fractures are multiplied by the cost of one ({parts}).", parts=joined(once))] if once else []
    if yearly:
        said.append(_("Lasting yearly costs ({parts}) count in the year of the fracture.", parts=joined(yearly)))
    said.append(words.priced(manifest))
    if value_of(growth := costs["price_growth"]):
        year = costs.get("price_year") or costs.get("base_year", manifest["base"]["years"][0])
        said.append(_("Real prices change by {share} a year from {year}.", share=rate_of(growth), year=year))
    else:
        said.append(_("Real prices are constant."))
    if manifest["base"].get("impute"):
        said.append(_("An imputed site without a cost of its own costs a share of a hip fracture's."))
    if manifest["kind"] == "cohort":
        return sentences(*said)
    return sentences(*said, words.discounting(manifest) or _("The forecast's costs are not discounted."))


def _prevention(base: dict[str, Any]) -> str:
    if not (prevention := base.get("prevention")):
        return ""
    return _(
        "Rates in the targeted group fall by the risk reduction times coverage and adherence. Averted deaths do not "
        "add to the population. For the cost per DALY averted, money and DALYs are discounted to the programme's "
        "first year at {rate}.",
        rate=rate_of(prevention.get("discount", base["daly"]["discount"])),
    )


def _productivity(base: dict[str, Any]) -> str:
    if not (base.get("prevention") and (work := base.get("productivity"))):
        return ""
    followed = _(
        "Each birth cohort aged {youngest}–{oldest} at the start is followed through Aamodt's (2022) seven-state "
        "model, with and without prevention, until it turns {retirement} or the study ends. A year's loss is sick "
        "leave for its fractures and the income of those disabled or dead from earlier ones, discounted at {rate}.",
        youngest=work["first_age"],
        oldest=work["retirement_age"] - 1,
        retirement=work["retirement_age"],
        rate=rate_of(work["discount"]),
    )
    deaths = _("Deaths after a fracture follow the study's separate rates for people of working age.")
    if work.get("mortality") == "forecast":
        deaths = _("Deaths after a fracture are the forecast's.")
    return sentences(followed, deaths, _("Younger cohorts enter as they come of age.") * work["later_entrants"])


def _policies(manifest: Manifest) -> str:
    base = manifest["base"]
    if not base.get("policies") or manifest["kind"] == "cohort":
        return ""
    today = _(
        "Today's treatment is already in the rates, so a policy acts through the difference from it. After the study's "
        "last year its rates are held."
    )
    groups = {name: policy for name, policy in base["policies"].items() if policy["kind"] == "population"}
    frail, cheaper = ([name for name in groups if key in groups[name]] for key in ("relative_health", "relative_cost"))
    said = {
        N_(
            "For {options}, the group has the life expectancy and quality of life of everyone of its age, which "
            "flatters a measure for the frail."
        ): [name for name in groups if name not in frail],
        N_(
            "For {options}, the group's health gains are scaled by its remaining health against others of its age."
        ): frail,
        N_("For {options}, the care saved is scaled by what the group's fractures cost against others'."): cheaper,
    }
    about_groups = [_(text, options=joined([*map(phrases.option, names)])) for text, names in said.items() if names]
    return sentences(appraisal.model(), today, *about_groups, appraisal.discounting(base))


def _outlook(manifest: Manifest) -> str:
    if not (outlook := manifest.get("outlook")):
        return ""
    said = [
        _(
            "Each draw takes the uncertain inputs, a lasting error in the trend, a shock for each year and chance in "
            "the count."
        )
    ]
    if outlook["trend"] == "fitted":
        said.append(
            _(
                "The errors and shocks are estimated from the registry's counts, which end in {year}.",
                year=outlook["anchor_year"],
            )
        )
    else:
        said.append(
            _(
                "The trend's error has a standard deviation of {trend} a year from {year}, and the shocks one of "
                "{shock}.",
                trend=percent(outlook["trend_sd"], 1),
                year=outlook["anchor_year"],
                shock=percent(outlook["shock_sd"], 1),
            )
        )
        said.append(
            _("That error is derived from published changes in hip fracture rates.")
            * (outlook["trend_sd_from"] == "record")
        )
    if not outlook["variants"]:
        return sentences(*said, _("The population is taken as known."))
    low, high = (label("population", name) for name in outlook["variants"])
    between = _(
        "The population lies between “{low}” and “{high}” with a probability of {share}, which is an assumption.",
        low=low,
        high=high,
        share=percent(outlook["between_variants"]),
    )
    return sentences(*said, between)


def _uncertainty(manifest: Manifest) -> str:
    if not manifest["draws"]:
        return _("No draws were made, so there are no intervals. Scenarios show assumptions, not probabilities.")
    drawn = " ".join(manifest["uncertain"])
    return sentences(
        ngettext(
            "They rest on {n} draw of the numbers that have an uncertainty under Inputs.",
            "They rest on {n} draws of the numbers that have an uncertainty under Inputs.",
            manifest["draws"],
        ),
        _("A table that states distributions for its values is drawn too.") * ("(cells)" in drawn),
        _("Rates that come from counts have their sampling error.") * ("(sampling error" in drawn),
        _("A fitted trend has its error, under its own model.") * ("the fitted trend" in drawn),
        _(
            "Scenarios share their draws, and totals are summed within each. The intervals leave out the choice of "
            "population, trend, life table and method, chance in a year's count, and correlation between inputs."
        ),
    )
