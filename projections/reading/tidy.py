"""From labelled dimensions to a tidy table of one kind."""

import re

import numpy as np
import pandas as pd

from projections import labels
from projections.messages import InputError, Notices, listing, spans
from projections.reading import keys, numbers, overlaps, plausible, regions, roles, totals, units
from projections.reading.dimensions import SPREAD, Dimension, Labelled, dimension, mixes
from projections.reading.options import Kind, ReadOptions, cure, table_of

VALUE_OF = {"population": "population", "incidence": "rate", "mortality": "rate", "life-table": "ex"}
VALUE_OF |= {"counts": "cases", "value": "value"}
# For each kind, the measures that can give its values, best first. A pair is events and their denominator.
_RECIPES: dict[str, list[tuple[str, ...]]] = {
    "population": [("population",), ("value",), ("person_years",)],
    "incidence": [
        *((events, people) for events in ("cases", "value") for people in ("person_years", "population")),
        ("rate",), ("probability",), ("value",),
    ],
    "mortality": [
        ("rate",),
        *((events, people) for events in ("deaths", "cases") for people in ("person_years", "population")),
        ("probability",), ("value",),
    ],
    "life-table": [("ex",), ("value",)],
    "counts": [("cases",), ("value",)],
    "value": [("value",), ("probability",), ("rate",), ("other",), ("deaths", "cases"), ("deaths",)],
}  # fmt: skip


def tidy(data: Labelled, kind: Kind, options: ReadOptions, notices: Notices) -> pd.DataFrame:
    """The tidy table, with the source `line` of each row. `age_end` is NaN for an open band."""
    data = keys.filtered(data, options)
    measure = _measures(data)
    recipe = next((recipe for recipe in _RECIPES[kind] if set(recipe) <= set(measure.used)), None)
    if recipe is None:
        raise InputError(
            f"it holds {listing(name.replace('_', ' ') for name in measure.used)} ({listing(data.heading.used, 4)}), "
            f"which gives no {table_of(kind)}. Rates need a rate, or cases and person_years. Check the kind (--as), or "
            f"name the column, as in {cure('columns', data.heading.used[0], 'value')}."
        )
    if unused := set(data.heading.used) - set(data.keep(measure.test(recipe.__contains__)).heading.used):
        notices.note(f"columns not used: {listing(sorted(unused))}")
    parts = {name: data.keep(measure.test(name.__eq__)) for name in recipe}
    plausible.check_meaning(parts[recipe[0]], kind, recipe, options, notices)
    abridged = "life_table" in measure.used or {"rate", "probability"} & set(measure.used) != set()
    counts = kind in ("population", "counts") or len(recipe) == 2
    frames, scaled = zip(
        *(_one_measure(part, name, kind, recipe, abridged, options, notices) for name, part in parts.items()),
        strict=True,
    )
    value, unit_known = VALUE_OF[kind], options.scale is not None or scaled[0]
    frame = (
        _with_denominator(frames[0], frames[1], value)
        if len(recipe) == 2
        else frames[0].rename(columns={"value": value})
    )
    summed = ("person_years" if len(recipe) == 2 else value) if counts else None
    frame = _drop_empty_regions(_one_sex(frame, options), value, notices)
    if kind == "counts":
        frame = totals.keep_totals(frame, notices)
    else:
        frame = totals.drop_totals(frame, summed or value, counts, notices)
        if kind != "life-table" or (frame.age_start != frame.age_end).any():
            frame = overlaps.resolve_overlaps(frame, summed or value, counts, notices)
    plausible.check_values(frame, kind, unit_known, data, notices)
    declared = {label for _, label in data.sheet.wholes}
    if "region" in frame and (found := regions.aggregates(frame, summed, declared, options, notices)):
        frame = frame.assign(aggregate=frame.region.isin(found))
    if (missing := frame[value].isna()).any():
        notices.warn(
            f"{missing.sum():,} missing value(s) stay empty, on {data.sheet.line_word} {spans(frame.line[missing])}; "
            f"the first is {totals.describe_row(frame[missing].iloc[0])}"
        )
    frame = frame.astype(dict.fromkeys(totals.groups_of(frame, "year", "year_end"), str))
    frame = frame.sort_values(totals.groups_of(frame) + totals.AGE, ignore_index=True)
    return frame.assign(age_end=frame.age_end.where(frame.age_end != keys.OPEN).astype(float))


def _measures(data: Labelled) -> Dimension:
    """What each value measures, by its heading or a column such as "contents"; "value" where nothing says."""
    found = np.zeros(len(data.cells), dtype=np.intp)
    names = ["value", *labels.WORDS["measures"]]
    for each in data.with_role("measure"):
        said = [
            label if label in names else labels.measure_of(units.without_units(labels.fold(label)))
            for label in each.labels
        ]
        codes = np.array([names.index(name or "value") for name in said])[each.codes]
        found = np.where(found == 0, codes, found)
    return dimension("measure", "measure", names, found)


def _one_measure(
    data: Labelled,
    measure: str,
    kind: Kind,
    recipe: tuple[str, ...],
    abridged: bool,
    options: ReadOptions,
    notices: Notices,
) -> tuple[pd.DataFrame, bool]:
    """One measure's rows, and whether a unit was applied to them."""
    counts = kind in ("population", "counts") or len(recipe) == 2
    data = data if kind == "value" else roles.with_regions(data, notices)
    data = keys.one_time_a_year(data, len(recipe) == 2 or kind == "counts", notices)
    start, end = keys.ages(data, kind, abridged, options, notices)
    blank = "total" if kind == "counts" else None
    first, last = keys.periods(data, options) if kind == "counts" else (keys.years(data, options, notices), None)
    columns = {
        "variant": keys.variants(data, options, notices),
        "region": keys.regions(data, blank),
        "year": first,
        "year_end": last,
        "sex": keys.sexes(data, kind, options, notices),
        "site": keys.sites(data, blank) if kind in ("incidence", "counts", "value") else None,
        "age_start": start,
        "age_end": end,
    }
    if columns["year"] is None and kind == "population":
        columns["year"] = _year_in_title(data, notices)
    frame = pd.DataFrame({**{name: c for name, c in columns.items() if c is not None}, "line": data.lines})
    is_events = len(recipe) == 2 and measure == recipe[0]
    scale = _scale(data, kind, counts, len(recipe) == 2, _scale_options(options, is_events), notices)
    decimal = options.decimal or numbers.decimal_mark(
        [data.sheet.cells[code] for code in pd.unique(data.cells)],
        counts and bool(np.all(scale == 1)),
        data.sheet.separator,
        notices,
    )
    frame["value"] = _values(data, decimal, options, notices) * scale
    if len(recipe) == 1:
        frame = frame.assign(**_spread(data, decimal, scale, notices))
    elif is_events and data.with_role("dist"):
        notices.warn(
            "`dist` is not used, as rates from counts get their sampling error. To state one, give rates alone"
        )
    if measure == "probability" and kind != "value":
        if (frame.value > 1).any():
            raise InputError(
                f"{data.place((frame.value > 1).to_numpy())}: a probability above 1. Set its unit, as in "
                f"{cure('per', 1000)}."
            )
        years = _years_at_risk(frame, data, notices)
        if "sd" in frame:
            frame["sd"] /= (1 - frame.value.where(frame.value < 1)) * years
        for name in {"value", "ci_low", "ci_high", "min", "max"} & set(frame):
            frame[name] = -np.log1p(-frame[name].where(frame[name] < 1)) / years
    frame = totals.date_open_class(frame, notices)
    frame = totals.collapse(frame, data, counts, len(recipe) == 2 and not is_events, options, notices)
    return frame, bool((scale != 1).any())


def _spread(data: Labelled, decimal: str, scale: np.ndarray, notices: Notices) -> dict[str, np.ndarray]:
    """The columns that give each value's distribution."""
    found = {}
    for each in data.with_role(*SPREAD):
        if each.role == "dist":
            found["dist"] = np.array(each.labels, dtype=object)[each.codes]
            continue
        spread = [numbers.number(label, decimal) for label in each.labels]
        if None in [spread[code] for code in pd.unique(each.codes)]:
            raise InputError(f"the column '{each.name}' holds text among its numbers. Give numbers or leave it empty.")
        found[str(each.role)] = np.array(spread, dtype=float)[each.codes] * scale
    unnamed = found.get("dist", np.array("")) == ""
    if any((~np.isnan(values) & unnamed).any() for name, values in found.items() if name != "dist"):
        notices.warn(
            "intervals or spreads without a `dist` beside them are not drawn. Add that column, as in lognormal"
        )
    return found


def _years_at_risk(frame: pd.DataFrame, data: Labelled, notices: Notices) -> pd.Series | int:
    """A life table's qx is the chance of dying within the whole band. Any other probability is a yearly one."""
    widths = (frame.age_end - frame.age_start + 1).where(frame.age_end != keys.OPEN)
    names = [label for each in (data.heading, *data.with_role("measure")) for label in each.used]
    if not (widths > 1).any() or not any(re.search(r"\bn?qx\b", labels.fold(name)) for name in names):
        notices.note("yearly probabilities are turned into rates: -ln(1 - probability)")
        return 1
    notices.warn(
        "qx is read as the chance of dying within the whole age band, so the rate is -ln(1 - qx) over the band's "
        "years. If it is for one year, head the column 'probability'"
    )
    return widths.fillna(widths.max())


def _scale_options(options: ReadOptions, is_events: bool) -> ReadOptions:
    """With cases and person-years, `scale` is for the person-years alone."""
    return options.model_copy(update={"scale": None}) if is_events else options


def _year_in_title(data: Labelled, notices: Notices) -> int | None:
    dated = [title for title in data.titles if labels.heading_role(title) == "year"]  # as in "Date: 2022"
    years = {
        int(year)
        for title in dated or [data.sheet.name, *data.titles[:3]]
        for year in re.findall(rf"(?<!\d){labels.YEAR}(?!\d)", title)
    }
    if len(years) != 1:
        notices.detail(f"no year is named; a study's population needs one, as in {cure('year', 2020)}")
        return None
    notices.warn(f"the year is {min(years)}, from the title; otherwise set {cure('year', min(years) - 1)}")
    return min(years)


def _scale(
    data: Labelled, kind: Kind, counts: bool, paired: bool, options: ReadOptions, notices: Notices
) -> np.ndarray:
    """What each value is multiplied by, to give persons or a rate per person-year."""
    if kind == "life-table":
        return np.full(len(data.cells), options.scale or 1.0)
    constant = [each.used[0] for each in data.with_role(None) if len(each.used) == 1]
    constant = [text for text in constant if not numbers.looks_numeric(text)]
    stating = [data.heading, *(each for each in data.with_role("measure") if each.name != "measure")]
    mix, firsts = mixes(stating)
    wider = [] if paired else [data.titles, units.of_counts(data.footnotes) if counts else data.footnotes]
    factors = []
    for first in firsts:
        heading, *own = (each.labels[each.codes[first]] for each in stating)
        own = [f"value {text}" if numbers.looks_numeric(text) else text for text in own]  # a unit column's bare 1000
        factors.append(units.factor(not counts, [[heading, *own, *constant], *wider], options, notices))
    if paired and options.scale is None and units.factor(False, [[], data.titles], options, Notices(quiet=True)) != 1:
        notices.warn(
            f"a unit in the title is not applied to counts; for person-years in thousands set {cure('scale', 1000)}"
        )
    scale: np.ndarray = np.array(factors)[mix]
    for each in data.with_role("multiplier") if options.scale is None else []:
        scale = scale * np.array([10.0 ** int(label) if label.isdecimal() else 1 for label in each.labels])[each.codes]
        notices.note(f"values are multiplied by ten to the power of '{each.name}'")
    return scale


def _values(data: Labelled, decimal: str, options: ReadOptions, notices: Notices) -> np.ndarray:
    by_title = labels.finder("formats", "dash_is_zero").search(" ".join(map(labels.fold, data.titles)))
    dash_is_zero = options.dash == "zero" if options.dash else data.sheet.dash_is_zero or bool(by_title)
    codes, distinct = pd.factorize(data.cells)
    parsed = []
    problems: list[str] = []
    for place, cell in enumerate(data.sheet.cells[code] for code in distinct):
        value = numbers.number(cell, decimal)
        if cell in numbers.DASHES:
            value = 0.0 if dash_is_zero else np.nan
            said, other = ("zero", "missing") if dash_is_zero else ("missing", "zero")
            notices.note(f"'{cell}' is read as {said}; otherwise set {cure('dash', other)}")
        if (value is None or value < 0) and len(problems) < 10:
            mask = codes == place
            where = f"{data.place(mask)}, column '{data.heading.labels[data.heading.codes[mask][0]]}'"
            problems.append(
                f"{where}: '{str(cell)[:40]}' is not a number with '{decimal}' as the decimal mark. Correct it."
                if value is None
                else f"{where}: {value:g} is negative. Values must be zero or more."
            )
        parsed.append(value)
    if problems:
        raise InputError(*problems)
    return np.asarray(np.array(parsed, dtype=float)[codes])


def _with_denominator(events: pd.DataFrame, people: pd.DataFrame, value: str) -> pd.DataFrame:
    shared = [name for name in totals.groups_of(people) + totals.AGE if name in events]
    people = people.drop(columns="line").rename(columns={"value": "person_years"})
    frame = events.rename(columns={"value": "cases"}).merge(people, on=shared, how="left")
    if (impossible := (frame.person_years == 0) & (frame.cases > 0)).any():
        row = frame[impossible].iloc[0]
        raise InputError(f"line {row.line}: {totals.describe_row(row)} has cases but no person-years. Correct it.")
    return frame.assign(**{value: frame.cases / frame.person_years.where(frame.person_years > 0)})


def _one_sex(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    if options.sex is None:
        return frame
    if not (frame.sex == options.sex).any():
        raise InputError(
            f"no row has the sex '{options.sex}', only {listing(frame.sex.unique())}. Remove the setting `sex`."
        )
    return frame[frame.sex == options.sex]


def _drop_empty_regions(frame: pd.DataFrame, value: str, notices: Notices) -> pd.DataFrame:
    if frame[value].isna().all():
        raise InputError("every value is missing. Check the file and its filters.")
    if "region" not in frame:
        return frame
    has_values = frame.region.isin(frame.region[frame[value].notna()].unique())
    if not has_values.all():
        notices.warn(f"regions without any value are left out: {listing(frame.region[~has_values].unique())}")
    return frame[has_values]
