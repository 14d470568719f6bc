"""What a table's values measure, and which of those measures give the kind of table that is wanted."""

import re

import numpy as np

from projections import labels
from projections.messages import Notices, listing
from projections.reading import units
from projections.reading.dimensions import Dimension, Labelled, dimension
from projections.reading.headings import HEADING, parts_of
from projections.reading.hints import Findings, Hint, Refusal
from projections.reading.names import subject_of
from projections.reading.numbers import looks_numeric
from projections.reading.options import Kind, ReadOptions, table_of

Recipe = tuple[str, ...]
# For each kind, the measures that can give its values, best first. A pair is events and their denominator.
_RECIPES: dict[str, list[Recipe]] = {
    "population": [("population",), ("value",), ("person_years",)],
    "incidence": [
        *((events, people) for events in ("cases", "value") for people in ("person_years", "population")),
        ("rate",), ("probability",), ("value",),
    ],
    "mortality": [
        ("rate",),
        *((events, people) for events in ("deaths", "cases") for people in ("person_years", "population")),
        ("probability",), ("survivors",), ("value",),
    ],
    "life-table": [("ex",), ("value",)],
    "counts": [("cases",), ("value",)],
    "value": [("value",), ("probability",), ("rate",), ("other",), ("deaths", "cases"), ("deaths",)],
}  # fmt: skip
_EVENTS = {"incidence": [("cases",), ("value",)], "mortality": [("deaths",), ("cases",), ("value",)]}
_NAMES = list(labels.WORDS["measures"])  # in order of precedence, with "value" last
_CALLED = {"other": "shares or the like", "ex": "life expectancy", "value": "values", "rate": "rates"}
_CALLED |= {"life_table": "other columns of a life table", "probability": "probabilities", "cases": "counts of cases"}
LIFE_TABLE = {"life_table", "survivors", "probability", "rate"}  # beside life expectancy, these show a full one


def constants(data: Labelled) -> list[str]:
    """What columns of no known role say on every row."""
    return [each.used[0] for each in data.with_role(None) if len(each.used) == 1 and not looks_numeric(each.used[0])]


def measures(data: Labelled, kind: Kind) -> Dimension:
    """What each value measures, by its heading or a column such as "contents"; "value" where nothing says."""
    value = len(_NAMES) - 1
    found = np.full(len(data.cells), value, dtype=np.int8)
    headed = found
    of_events = counted = np.zeros(len(found), dtype=bool)
    for each in data.with_role("measure"):
        said = [label if label in _NAMES else subject_of(label) or "value" for label in each.labels]
        codes = np.array([_NAMES.index(name) for name in said], dtype=np.int8)[each.codes]
        found = np.minimum(found, codes)
        if each.name != "measure" or not set(each.labels) <= {"", *_NAMES}:
            of_events = of_events | each.test(lambda text: labels.meaning("labels", text) == "of_events")
            counted = counted | each.test(lambda text: labels.meaning("labels", text) == "number")
        elif len(each.labels) > 1:
            headed = codes
    found[of_events & counted & (found == _NAMES.index("rate"))] = _NAMES.index("cases")
    found = np.where((headed < value) & (found != _NAMES.index("other")), headed, found)
    if kind in ("population", "counts") and not all("%" in heading for heading in data.heading.used):
        found[data.heading.test(lambda heading: "%" in heading)] = _NAMES.index("other")
    if kind in ("mortality", "life-table"):
        about = [*constants(data), *data.titles[:1] * (kind == "mortality")]
        named = [name for name in map(subject_of, about) if name in ("probability", "survivors")]
        found[found == value] = _NAMES.index(named[0]) if named else value
    return dimension("measure", "measure", _NAMES, found)


def recipes(data: Labelled, measure: Dimension, kind: Kind, options: ReadOptions) -> list[Recipe]:
    """The ways to make the table of these measures, best first. Values without a name are the last resort."""
    wanted = _EVENTS[kind] if options.population is not None else _RECIPES[kind]
    found = [recipe for recipe in wanted if set(recipe) <= set(measure.used)]
    if found:
        return [found[0], *(recipe for recipe in found[1:] if "value" not in recipe and kind == "mortality")]
    held = listing(_CALLED.get(name, name.replace("_", "-")) for name in measure.used)
    columns = [each for each in data.with_role("measure") if not set(each.labels) <= {"", *_NAMES}]
    names = listing(dict.fromkeys(label for each in columns or [data.heading] for label in each.used), 4)
    if options.population is not None:
        advice = "With `population` it must hold counts of cases or deaths."
    elif kind in _EVENTS and {"cases", "deaths"} & set(measure.used):
        advice = "Counts need person-years: add that column, or name a table of the `population`."
    elif kind == "life-table" and {"survivors", "probability", "rate"} & set(measure.used):
        advice = 'It gives death rates: read it as mortality, from which a study\'s life_table = "national" is made.'
    else:
        advice = "Check the kind of table, or say what a column holds in `columns`."
    unnamed = [each for each in data.with_role(None) if not labels.measure_of(each.name)]
    hints = [
        Hint(f"If '{each.name}' holds the person-years", "columns", each.name, "person_years")
        for each in unnamed
        if kind in _EVENTS and "other" not in measure.used and all(map(looks_numeric, each.used[:20]))
    ]
    raise Refusal(f"it holds {held} ({names}), which gives no {table_of(kind)}. {advice}", hints=hints[:3])


def other_readings(data: Labelled, kind: Kind, options: ReadOptions) -> list[Hint]:
    """What columns with headings that we do not know could hold, in a life table."""
    roles = {"mortality": ("probability", "survivors"), "life-table": ("ex",)}.get(kind, ())
    ages = {band.start for each in data.with_role("age") for band in labels.ages_of(each.used).values()}
    about = subject_of("".join(data.titles[:1]))
    if len(ages) < 10 or about in ("deaths", "population", "cases") or options.columns.keys() & set(roles):
        return []
    unknown = [text for text in data.heading.used[:10] if text and parts_of(text).keys() <= {HEADING, "measure"}]
    return [
        Hint(f"If '{heading}' holds {_CALLED.get(role, role)}", "columns", heading, role)
        for role in roles
        for heading in unknown
        if role != "survivors" or 0 in ages  # only there does their round number show
    ]


def other_subject(data: Labelled, kind: Kind, recipe: Recipe) -> str | None:
    """The title, or the name of the sheet, if it says that values without a name are not of this kind."""
    if kind == "population" and all("%" in heading for heading in data.heading.used):
        return data.heading.used[0]
    if recipe != ("value",) or kind not in ("population", "life-table"):
        return None
    for text in constants(data) if kind == "population" else []:
        if subject_of(text) in ("probability", "survivors", "ex"):
            return text
    title = next(filter(None, data.titles), "")
    folded = labels.fold(title)
    wanted = labels.says("measures", "population" if kind == "population" else "ex", title)
    events = any(labels.finder("measures", "deaths").match(part.strip()) for part in re.split(r"[,:;]", folded))
    of_others = labels.measure_of(units.without_units(folded)) in ("deaths", "cases", "rate", "ex", *LIFE_TABLE)
    wrong = (of_others and not wanted) or (events and kind == "population") or labels.says("labels", "percent", title)
    return title if wrong else None


def warn_of_other_rates(data: Labelled, kind: Kind, recipe: Recipe, others: set[str], notices: Findings) -> None:
    """Numbers that could be rates of this kind, in a table that seems to be of people or of deaths."""
    title = next(filter(None, data.titles), "")
    subjects = {subject_of(text): text for text in reversed(data.titles[:3])}
    if recipe == ("value",) and subjects.keys() - {None, "value"} == {"population"}:
        notices.doubt(f"by its title, '{subjects['population'][:80]}', it holds a population, but it is read as rates")
    said = [title, *constants(data), *data.heading.used[:3]]
    of_deaths = others & {"ex", "survivors", "life_table"} or any(labels.says("labels", "of_deaths", t) for t in said)
    if kind == "incidence" and of_deaths and not any(labels.says("measures", "cases", text) for text in said):
        notices.doubt("it seems to hold death rates, but it is read as incidence. Check the file and the kind of table")


def check_choice(data: Labelled, recipe: Recipe, options: ReadOptions, notices: Notices) -> None:
    """Hold what the user says of a column against its own heading."""
    chosen = [name for role in ("value", *recipe) for name in options.columns.get(role, [])]  # type: ignore[call-overload]
    for heading in data.heading.used if chosen else []:
        said = labels.measure_of(heading)
        share = said == "other" and (
            labels.says("labels", "percent", heading) or labels.says("labels", "share", heading)
        )
        if share and (options.per or 1) > 100:
            raise Refusal(f"the column '{heading}' holds shares, which `per` cannot turn into rates. Choose another.")
        if (share or said in ("life_table", "survivors", "probability", "ex")) and said not in recipe:
            notices.warn(f"the column '{heading}' is read as {_CALLED.get(recipe[0], recipe[0])}, against its heading")
