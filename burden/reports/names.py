"""Names in words for what a study calls by a key. The study's own `[names]` come first."""

import re

from burden.analyses.explorer import OWN
from burden.reports.language import N_, _, spoken
from burden.reports.words import capital

_SCENARIOS = {
    "base": N_("base case"),
    "best": N_("best case"),
    "worst": N_("worst case"),
    "constant": N_("constant rates"),
    "constant-rates": N_("constant rates"),
    "half-decline": N_("half the past decline"),
    "full-decline": N_("full past decline"),
    "falling": N_("falling rates"),
    "rising": N_("rising rates"),
    "low-population": N_("low population"),
    "high-population": N_("high population"),
    "half-drift": N_("half the fitted trend"),
    "iof-weights": N_("IOF's disability weights"),
    "national-life-table": N_("national life table"),
    "iof-national": N_("IOF's weights and national life table"),
    "fitted": N_("fitted trend"),
}
KNOWN = {
    "scenario": _SCENARIOS,
    "trend": _SCENARIOS,
    "population": {
        "low": N_("low variant"),
        "medium": N_("medium variant"),
        "high": N_("high variant"),
        "as-given": N_("as given"),
    },
    "sex": {
        "female": N_("women"),
        "male": N_("men"),
        "total": N_("both sexes"),
        "both": N_("both sexes"),
    },
    "site": {
        "hip": N_("hip"),
        "vertebra": N_("vertebra"),
        "spine": N_("spine"),
        "wrist": N_("wrist"),
        "forearm": N_("forearm"),
        "humerus": N_("upper arm"),
        "pelvis": N_("pelvis"),
        "other-femur": N_("other femur"),
        "default": N_("the rest"),
    },
    "weights": {
        "gbd": N_("Global Burden of Disease"),
        "haagsma": N_("Haagsma et al."),
        "iof": N_("International Osteoporosis Foundation"),
    },
    "life_table": {
        "coale-guo": N_("Coale and Guo"),
        "gbd1990": N_("Global Burden of Disease 1990"),
        "gbd2010": N_("Global Burden of Disease 2010"),
        "gbd2019": N_("Global Burden of Disease 2019"),
        "gbd2021": N_("Global Burden of Disease 2021"),
        "who": N_("World Health Organization"),
        "national": N_("national death rates"),
    },
    "standard": {"european-2013": N_("European standard of 2013"), "who": N_("WHO world standard")},
    "model": {
        "auto": N_("automatic"),
        "constant": N_("constant rates"),
        "drift": N_("steady drift"),
        "segmented": N_("segmented trend"),
        "damped": N_("damped drift"),
        "share": N_("part of the drift"),
        "nordpred": N_("Nordpred"),
        "nordpred-log": N_("Nordpred, logarithmic"),
        "average": N_("average of the models"),
    },
    "valuation": {
        "human-capital": N_("human capital"),
        "public-budget": N_("public budget"),
        "friction": N_("friction cost"),
    },
    "component": {
        "direct": N_("direct cost"),
        "surgery": N_("surgery"),
        "care": N_("care"),
        "hospital": N_("hospital"),
        "treatment": N_("treatment"),
        "fractures": N_("fractures"),
        "nursing-home": N_("nursing home"),
    },
    "strategy": {
        "no-treatment": N_("no treatment"),
        "alendronate": N_("alendronate"),
        "zoledronate": N_("zoledronic acid"),
        "denosumab": N_("denosumab"),
        "zoledronic-acid": N_("zoledronic acid"),
        "treatment": N_("treatment"),
    },
    "policy": {
        "current-care": N_("current care"),
        "liaison": N_("fracture liaison service"),
        "screening": N_("screening"),
        "exercise": N_("exercise"),
        "care-homes": N_("measures in care homes"),
        "package": N_("package"),
    },
    "arm": {"vertebral": N_("arm with a vertebral fracture"), "clinical": N_("arm without a vertebral fracture")},
    "trial": {"pooled": N_("the pooled trials")},
    "payer": {"state": N_("state"), "municipalities": N_("municipalities"), "unassigned": N_("not assigned")},
    "history": {
        "none": N_("none"),
        "fracture": N_("other than hip"),
        "hip": N_("hip"),
        "average": N_("as in the population"),
    },
    "pattern": {
        "sweden": N_("Sweden"),
        "usa": N_("United States"),
        "japan": N_("Japan"),
        "saudi-arabia": N_("Saudi Arabia"),
        "kuwait": N_("Kuwait"),
    },
    "part": {
        "costs": N_("costs"),
        "qalys": N_("QALYs"),
        "vertebral": N_("vertebra"),
        "moderate-hip": N_("hip, moderate"),
        "severe-hip": N_("hip, severe"),
    },
    "reading": {"excess": N_("on top of background mortality"), "total": N_("including background mortality")},
    "input": {
        "population": N_("population"),
        "death-rates": N_("death rates"),
        "hip-fractures": N_("number of hip fractures"),
        "age-pattern": N_("age pattern of the rates"),
        "trend": N_("trend in rates"),
        "other-sites": N_("other sites"),
        "excess-deaths": N_("deaths after a fracture"),
        "disability": N_("disability after a fracture"),
        "hip-cost": N_("cost of a hip fracture"),
        "other-costs": N_("costs at other sites"),
        "prevention": N_("prevention"),
        "income": N_("income"),
        "work": N_("work after a fracture"),
    },
    "choice": {
        "forecast": N_("as in the forecast"),
        "rates": N_("by the rates given here"),
        "true": N_("yes"),
        "false": N_("no"),
        "none": N_("none"),
        "hazard-ratio": N_("a multiple of the background rate"),
        "case-fatality": N_("deaths per fracture"),
        "survivors": N_("survivors"),
        "all": N_("all patients"),
        "mid-year": N_("mid-year"),
        "1-january": N_("1 January"),
        "31-december": N_("31 December"),
        "start": N_("start of the year"),
        "middle": N_("mid-year"),
        "end": N_("end of the year"),
        "course": N_("the whole course"),
        "infusion": N_("each infusion"),
    },
}
TITLES = (  # of the bundled studies and models
    N_("Fracture burden"),
    N_("Hip fractures in Norway"),
    N_("Fracture policies in Norway"),
    N_("Hip fractures in Norway, as in Hagen et al. 2020"),
    N_("Fitted trends: an example with invented counts"),
    N_("Alendronate for Danish women with osteoporosis"),
    N_("The Danish Osteoporosis Outcome Model"),
    N_("Productivity gained by preventing hip fractures in Norway: Aamodt's cohort"),
    N_("Zoledronic acid after a first hip fracture in German women"),
)
_KEY = re.compile(r"[a-z][a-z\d]*([-_][a-z][a-z\d]*)*")


def own_name(kind: str, key: object) -> str | None:
    names = spoken().names
    return names.get(f"{kind}.{key}") or names.get(str(key))


def named(kind: str, key: object) -> str:
    """For use within a sentence. A key that we do not know loses its hyphens, and any other text stays as it is."""
    if own := own_name(kind, key):
        return own
    text = str(key)
    if kind == "strategy" and " then " in text:
        first, _then, rest = text.partition(" then ")
        return _("{first}, then {second}", first=named(kind, first), second=named(kind, rest))
    if text == OWN:
        return _("the study's own")
    if known := KNOWN.get(kind, {}).get(re.sub("[ _]", "-", text.lower())):
        return _(known)
    return re.sub("[-_]", " ", text) if kind != "region" and _KEY.fullmatch(text) else text


def label(kind: str, key: object) -> str:
    """To stand alone, in a cell or a figure."""
    name = named(kind, key)
    as_written = (
        own_name(kind, key) or kind == "region" or (name == str(key) and not re.fullmatch("[a-z][a-z\\d -]*", name))
    )
    return name if as_written else capital(name)


def quoted(source: str) -> str:
    """A study's own text, which is translated only if the catalogue has those very words."""
    return spoken().messages.get(source, [source])[0]


def title(text: str) -> str:
    if country := re.fullmatch("(.+): major osteoporotic fractures", text):
        text = _("{country}: major osteoporotic fractures", country=spoken().country(country[1]))
    return own_name("study", "title") or (_(text) if text in TITLES else text)
