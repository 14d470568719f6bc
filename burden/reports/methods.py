"""The methods in words, written from a study's settings."""

from typing import Any

from burden.reports import words
from burden.reports.page import Block, Topic
from burden.reports.words import rate_of, value_of
from projections.ages import TOP, Band


def _named(setting: Any) -> str:
    """A table's file, or a bundled name."""
    return str(setting["file"] if isinstance(setting, dict) else setting)


def covered(manifest: dict[str, Any]) -> str:
    """As in: women and men aged 50–94."""
    covers = manifest["covers"]
    who = words.joined(["people" if sex == "total" else words.SEX[sex].lower() for sex in covers["sexes"]])
    ages = Band(*covers["ages"])
    return f"{who} aged {f'{ages.start} and over' if ages.end is None else ages}"


def trend_in_words(base: dict[str, Any]) -> str:
    trend = base["trends"][base["trend"]] if isinstance(base["trend"], str) else base["trend"]
    if isinstance(trend, dict) and "model" in trend:
        return f"follow a trend fitted to registry counts (model: {trend['model']})"
    if isinstance(trend, dict) and "value" not in trend:
        return "change yearly by the amounts listed under Inputs"
    change = value_of(trend)
    return f"{'fall' if change < 0 else 'rise'} by {100 * abs(change):g}% a year" if change else "stay constant"


def methods(manifest: dict[str, Any]) -> list[Block]:
    base = manifest["base"]
    topics = {
        "Population": _population(base, manifest),
        "Fractures": _fractures(base, manifest),
        "Deaths": _deaths(base["deaths"]),
        "DALYs": _dalys(base["daly"]),
    }
    if "costs" in base:
        topics["Costs"] = _costs(base["costs"], base["years"][0], words.discounting(manifest))
    if prevention := base.get("prevention"):
        topics["Prevention"] = (
            "Rates in the targeted group fall by the risk reduction times coverage and adherence. Averted deaths do "
            "not add to the population. For the cost per DALY averted, money and DALYs are discounted to the "
            f"programme's first year at {rate_of(prevention.get('discount', base['daly']['discount']))}."
        )
        if "productivity" in base:
            topics["Productivity"] = _productivity(base["productivity"])
    topics["Uncertainty"] = _uncertainty(manifest)
    return [Topic(heading, text) for heading, text in topics.items()]


def _costs(costs: dict[str, Any], first_year: int, discounted: str) -> str:
    parts = words.joined([*costs["per_fracture"], *costs["yearly"]]) or "none stated"
    text = f"Fractures are multiplied by the cost of one in {costs['currency']} ({parts})."
    if costs["yearly"]:
        text += f" Lasting yearly costs ({words.joined(list(costs['yearly']))}) count in the year of the fracture."
    year, growth = costs.get("base_year", first_year), costs["price_growth"]
    prices = (
        f"Real prices change by {rate_of(growth)} a year from {year}" if value_of(growth) else "Prices are constant"
    )
    return f"{text} {prices}, and costs are {discounted or 'not discounted'}."


def _productivity(work: dict[str, Any]) -> str:
    later = ", and each that enters later," if work["later_entrants"] else ""
    return (
        f"Each birth cohort aged {work['first_age']}–{work['retirement_age'] - 1} at the start{later} is followed "
        f"through Aamodt's (2022) seven-state model, with and without prevention, until it turns "
        f"{work['retirement_age']} or the study ends. A year's loss is sick leave for its fractures and the income of "
        f"those disabled or dead from earlier ones, discounted at {rate_of(work['discount'])}."
    )


def _uncertainty(manifest: dict[str, Any]) -> str:
    if not manifest["draws"]:
        return "No draws were made, so there are no intervals. Scenarios show assumptions, not probabilities."
    return (
        f"The 95% intervals rest on {manifest['draws']:,} draws (seed {manifest['seed']}) of: "
        f"{', '.join(manifest['uncertain']) or 'nothing'}. Scenarios share their draws, and totals are summed within "
        "each. The intervals leave out everything else: the choice of population variant, trend, life table and "
        "method, chance variation in a year's count, and correlation between inputs."
    )


def targeted(base: dict[str, Any]) -> str:
    """As in: women aged 50–69."""
    sex, (youngest, oldest) = base["prevention"]["sex"], base["prevention"]["ages"]
    ages = f" aged {youngest}–{oldest}" if oldest < TOP else f" aged {youngest} and over" if youngest else ""
    return ("people" if sex == "both" else words.SEX[sex].lower()) + ages


def _population(base: dict[str, Any], manifest: dict[str, Any]) -> str:
    population = base["population"]
    text = f"The study covers {covered(manifest)}, from {population['file']}"
    text += f" and {population['history']['file']}" if "history" in population else ""
    text += f", in the {manifest['variant']} variant." if manifest["variant"] else "."
    if projection := population.get("projection"):
        text += " That population is aged a year at a time, with survival and net migration"
        text += f", and scaled to the totals in {projection['totals']['file']}." if "totals" in projection else "."
    if population["reference_date"] != "mid-year":
        text += f" Counts for {population['reference_date']} are averaged to mid-year."
    return text


def _fractures(base: dict[str, Any], manifest: dict[str, Any]) -> str:
    incidence = base["incidence"]
    year = f" for {incidence['year']}" if "year" in incidence else ""
    held = " The oldest band's rate holds for everyone older." if incidence["hold_above"] else ""
    standard = "WHO standard population" if base["standard"] == "who" else "European standard population of 2013"
    return (
        f"People are multiplied by rates by sex and age ({words.joined(manifest['covers']['sites'])}), from "
        f"{incidence['file']}{year}. In the base case the rates {trend_in_words(base)}.{held} Standardised rates use "
        f"the {standard}, and the change over time is split by Das Gupta's method."
    )


def _deaths(deaths: dict[str, Any]) -> str:
    lasting = "in the first year" if deaths["years"] == 1 else f"for {deaths['years']} years"
    said = {
        "none": "no deaths are counted",
        "case-fatality": "fractures are multiplied by a case fatality",
        "hazard-ratio": (
            f"patients die at a multiple of the background rate {lasting}, and the excess over the background is "
            "counted"
        ),
    }
    rest = "for other sites, " * (len(deaths["method"]) > 1)
    by_site = sorted(deaths["method"].items(), key=lambda item: item[0] == "default")
    parts = [(rest if site == "default" else f"for {site}, ") + said[method] for site, method in by_site]
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}." + (
        " Only the attributable share of them is counted." if deaths["attributable"] != 1 else ""
    )


def _dalys(daly: dict[str, Any]) -> str:
    weights = words.joined(
        list(dict.fromkeys(name if isinstance(name, str) else "study's own" for name in daly["weights"].values()))
    )
    return (
        "A fracture's whole future loss counts in its year. Years of life lost (YLL) use the "
        f"{_named(daly['life_table'])} life table, discounted at {rate_of(daly['discount'])}. Years lived with "
        f"disability (YLD) use the {weights} weights, discounted at "
        f"{rate_of(daly.get('yld_discount', daly['discount']))}; disability lasts for "
        f"{'all patients' if daly['lasting_for'] == 'all' else 'survivors'} over the remaining years of the "
        f"{_named(daly.get('duration_life_table', daly['life_table']))} table. "
        f"{'The 1990 age weights are applied' if daly['age_weights'] else 'All ages weigh the same'}."
    )
