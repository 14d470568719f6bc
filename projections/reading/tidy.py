"""From labelled dimensions to a tidy table of one kind: first each part's rows, and then the whole."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from projections import labels
from projections.messages import InputError, Notices, listing, spans
from projections.reading import (
    bands,
    keys,
    measures,
    numbers,
    overlaps,
    plausible,
    regions,
    roles,
    times,
    totals,
    values,
)
from projections.reading.dimensions import Dimension, Labelled
from projections.reading.exposure import person_years
from projections.reading.further import collapse
from projections.reading.hints import Findings, Hint, Refusal, Unfit
from projections.reading.measures import Recipe
from projections.reading.names import subject_of
from projections.reading.options import Kind, ReadOptions, table_of
from projections.reading.outliers import doubtful_years, last_year_of_deaths
from projections.reading.rows import AGE, describe_row, groups_of, ids_of
from projections.tables import Table

VALUE_OF = {"population": "population", "incidence": "rate", "mortality": "rate", "life-table": "ex"}
VALUE_OF |= {"counts": "cases", "value": "value"}
_CURES = {
    "incidence": "Leave it out of a fitted trend with exclude = [{year}], and start from another `incidence.year`",
    "counts": "If so, `drop` that year",
}


@dataclass
class Rows:
    """Rows with one value for each key, whose totals and overlaps are still there. Counts have no rate yet."""

    frame: pd.DataFrame
    line_word: str
    unit_known: bool
    wholes: set[str]
    periods: keys.Periods = field(default_factory=dict)
    reference_date: str | None = None
    averaged: bool = False  # a period's cases are those of its average year


def rows_of(data: Labelled, kind: Kind, options: ReadOptions, notices: Findings) -> Rows:
    """The rows from the first of the part's measures whose numbers are fit for this kind of table."""
    data = times.without_sums(data, kind, notices)
    measure = measures.measures(data, kind)
    refusals: list[Unfit] = []
    for recipe in measures.recipes(data, measure, kind, options):
        found = Findings(quiet=True)
        try:
            rows = _by_recipe(data, measure, recipe, kind, options, found)
        except Unfit as refusal:
            if recipe == ("value",):
                refusal.hints += measures.other_readings(data, kind, options)
            refusals.append(refusal)
            continue
        except InputError:
            if refusals:
                continue
            notices.take(found)
            raise
        for earlier in refusals[:1]:
            notices.note(
                f"the rates are from its {' and '.join(recipe)}, since {earlier.problems[0].partition('. ')[0]}"
            )
        notices.take(found)
        notices.doubted |= found.doubted
        return rows
    raise refusals[0]


def _by_recipe(
    data: Labelled, measure: Dimension, recipe: Recipe, kind: Kind, options: ReadOptions, notices: Findings
) -> Rows:
    parts = {name: data.keep(measure.test(name.__eq__)) for name in recipe}
    if unused := set(data.heading.used) - {label for part in parts.values() for label in part.heading.used}:
        notices.note(f"columns not used: {listing(sorted(' '.join(label.split())[:60] for label in unused))}")
    first, others = parts[recipe[0]], set(measure.used) - {recipe[0]}
    _check_meaning(first, kind, recipe, options, notices)
    if kind in ("incidence", "mortality") and options.population is None:
        measures.warn_of_other_rates(first, kind, recipe, others, notices)
    if len(recipe) == 2 or options.population is not None:
        roles_ = ["events" if len(recipe) == 2 else "events alone", "denominator"]
    else:
        roles_ = [{"population": "people", "counts": "events alone"}.get(kind, "rates")]
    frames, scaled = zip(
        *(
            _one_measure(part, name, role, kind, others, options, notices)
            for (name, part), role in zip(parts.items(), roles_, strict=False)
        ),
        strict=True,
    )
    if len(recipe) == 2:
        frame = _with_denominator(*frames)
    else:
        frame = frames[0].rename(columns={"value": "cases" if roles_[0] == "events alone" else VALUE_OF[kind]})
    return Rows(
        frame,
        data.sheet.line_word,
        options.scale is not None or scaled[0],
        {label for _, label in data.sheet.wholes},
        times.periods_in(first, options) if kind != "counts" else {},
        times.reference_date(first) if kind == "population" else None,
        options.population is not None and times.averaged(first),
    )


def _check_meaning(data: Labelled, kind: Kind, recipe: Recipe, options: ReadOptions, notices: Findings) -> None:
    """What only the title or the period gives away. `data` holds the values of the recipe's first measure."""
    if title := measures.other_subject(data, kind, recipe):
        said_in = "heading" if title in data.heading.used else "title"
        text = f"by its {said_in}, '{title[:80]}', this is no {table_of(kind)}"
        if options.scale is None and not options.columns.get("value"):
            raise InputError(f"{text}. Check the file and the kind of table. If it misleads, remove it.")
        notices.doubt(text)
    if kind != "value":
        measures.check_choice(data, recipe, options, notices)
    if recipe[1:] == ("population",) and options.scale is None and (years := times.longest_period(data)) > 1:
        raise Refusal(
            f"the cases are for {years} years, and the population may be for one. Say which in `scale`.",
            hints=[
                Hint("If the cases are a sum and it is for one", "scale", years),
                Hint("If both are sums, or both yearly averages", "scale", 1),
            ],
        )
    if kind == "counts" and times.averaged(data):
        notices.warn(
            "it speaks of a yearly average, but a period's count is read as its sum. If these are averages, set "
            "`scale` to the number of years"
        )
    if kind == "mortality" and labels.says("formats", "cohort", next(filter(None, data.titles), "")):
        notices.warn("by its title this table is by cohort, but its years are read as calendar years")
    if kind in ("incidence", "mortality") and recipe[0] == "value":
        counted = len(recipe) == 2 or options.population is not None
        notices.note(f"the values are read as {'cases' if counted else 'rates, not probabilities or counts'}")


def _keys(data: Labelled, kind: Kind, others: set[str], options: ReadOptions, notices: Notices) -> pd.DataFrame:
    start, end = bands.ages(data, kind, bool(others & measures.LIFE_TABLE), options, notices)
    blank = "total" if kind == "counts" else None
    first, last = times.periods(data, options) if kind == "counts" else (times.years(data, options, notices), None)
    if first is None and kind == "population":
        first = times.year_in_title(data, notices)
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
    return pd.DataFrame({**{name: c for name, c in columns.items() if c is not None}, "line": data.lines}, copy=False)


def _one_measure(
    data: Labelled, measure: str, role: str, kind: Kind, others: set[str], options: ReadOptions, notices: Findings
) -> tuple[pd.DataFrame, bool]:
    """One measure's rows, and whether a unit was applied to them. `role` is as in `collapse`."""
    counts, events = role != "rates", role.startswith("events")
    paired = role == "denominator" or (events and kind != "counts")
    data = data if kind == "value" else roles.with_regions(data, notices)
    data = times.one_time_a_year(data, events or role == "denominator", notices)
    frame = _keys(data, kind, others, options, notices)
    if kind == "life-table" or measure == "survivors":
        scale = options.scale or 1.0
    else:  # with cases and person-years, `scale` is for the person-years alone
        own = options.model_copy(update={"scale": None}) if paired and events else options
        scale = values.scale_of(data, counts, paired, own, notices)
    cells = [data.sheet.cells[code] for code in np.flatnonzero(np.bincount(data.cells))]
    whole = (counts or measure == "survivors") and bool(np.all(scale == 1))
    decimal = options.decimal or numbers.decimal_mark(cells, whole, data.sheet.separator, notices)
    frame["value"] = values.numbers_in(data, decimal, counts, events, options, notices) * scale
    unstated = kind == "mortality" and role == "rates" and measure != "survivors" and np.all(scale == 1)
    if unstated and not (options.per or options.scale) and (per := plausible.unit_of_death_rates(frame)) > 1:
        notices.warn(
            f"no unit is stated, and the values fit death rates only if they are per {per:,}; so they are read"
        )
        frame["value"], scale = frame.value / per, 1 / per
    if not paired:
        frame = frame.assign(**values.spread_in(data, decimal, scale, notices))
    elif events and data.with_role("dist"):
        notices.warn(
            "`dist` is not used, as rates from counts get their sampling error. To state one, give rates alone"
        )
    if role == "people" and others & {"cases", "deaths"}:  # they may stand again beside each cause
        role = "denominator"
    frame = collapse(totals.date_open_class(frame, notices), data, role, options, notices)
    if role == "rates" and kind != "value":
        frame = _as_rates(frame, data, measure, kind, others, options, notices)
    return frame, bool(np.any(scale != 1))


def _as_rates(
    frame: pd.DataFrame,
    data: Labelled,
    measure: str,
    kind: Kind,
    others: set[str],
    options: ReadOptions,
    notices: Findings,
) -> pd.DataFrame:
    line_word = data.sheet.line_word
    if kind == "life-table":
        plausible.check_life_expectancy(frame, line_word, notices)
        return frame
    if measure == "survivors":
        frame = values.from_survivors(frame, notices)
    elif measure == "probability":
        plausible.check_probabilities(frame, line_word, options)
        names = [label for each in (data.heading, *data.with_role("measure")) for label in each.used]
        is_qx = any(labels.says("labels", "qx", name) for name in names)
        of_life_table = is_qx or bool(others & {"survivors", "life_table", "ex"})
        frame = values.from_probabilities(frame, of_life_table, notices)
        if kind == "mortality" and not of_life_table:
            plausible.warn_of_whole_bands(frame, notices)
    elif measure == "value" and frame.value.max() > 1 and "deaths" in map(subject_of, data.titles[:1]):
        raise Unfit("by its title it holds deaths, which need person-years. Name a table of the `population`.")
    if kind == "incidence":
        plausible.check_shares(frame, "".join(data.titles[:1]), options, notices)
    plausible.check_rates(frame, frame.value, kind, line_word, options, notices)
    return frame


def _with_denominator(events: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    shared = [name for name in groups_of(people) + AGE if name in events]
    people = people.drop(columns="line").rename(columns={"value": "person_years"})
    frame = events.rename(columns={"value": "cases"}).merge(people, on=shared, how="left")
    return frame.astype(dict.fromkeys(groups_of(frame, "year", "year_end"), "category"))


def finished(
    rows: Rows, kind: Kind, options: ReadOptions, population: Table | None, name: str, notices: Findings
) -> Table:
    """The tidy table, with the source `line` of each row. `age_end` is NaN for an open band."""
    frame, value = _one_sex(rows.frame, options), VALUE_OF[kind]
    rows.frame = frame[:0]  # so that each step frees the last one's rows
    if population is not None:
        frame = frame.assign(person_years=person_years(frame, rows.periods, rows.averaged, population, notices))
    paired = "person_years" in frame
    count = "cases" if paired or kind == "counts" else "population" if kind == "population" else None
    summed = "person_years" if paired else count
    if kind == "counts":
        frame = totals.keep_totals(frame, notices)
    else:
        frame, aside = totals.without_totals(frame, count or value, bool(count), notices)
        if kind != "life-table" or (frame.age_start != frame.age_end).any():
            frame = overlaps.resolve_overlaps(frame, summed or value, bool(count), notices)
        if summed and count:
            frame = plausible.with_open_top(frame, summed, options, notices)
            totals.check_age_totals(frame, aside, count, notices)
            frame = totals.with_unknown(frame, aside, count, options, notices)
    if paired:
        frame = frame.assign(**{value: _rates(frame)})
        plausible.check_rates(frame, frame[value], kind, rows.line_word, options, notices)
    elif kind == "population":
        plausible.check_population(frame, rows.unit_known, notices)
    frame = _drop_empty_regions(frame, value, notices)
    if "region" in frame and (found := regions.aggregates(frame, summed, rows.wholes, options, notices)):
        frame = frame.assign(aggregate=frame.region.isin(found))
        if paired:
            totals.check_region_totals(frame, notices)
    if (missing := frame[value].isna()).any():
        notices.warn(
            f"{missing.sum():,} missing value(s) stay empty, on {rows.line_word} "
            f"{spans(frame.line[missing].unique())}; the first is {describe_row(frame[missing].iloc[0])}"
        )
    doubts = doubtful_years(frame, _CURES[kind]) if kind in _CURES else {}
    if kind == "mortality" and paired and (doubt := last_year_of_deaths(frame)):
        notices.warn(doubt)
    return Table(name, _sorted(frame), reference_date=rows.reference_date, periods=rows.periods, doubts=doubts)


def _rates(frame: pd.DataFrame) -> pd.Series:
    if (impossible := (frame.person_years == 0) & (frame.cases > 0)).any():
        row = frame[impossible].iloc[0]
        raise InputError(f"line {row.line}: {describe_row(row)} has cases but no person-years. Correct it.")
    return frame.cases / frame.person_years.where(frame.person_years > 0)


def _sorted(frame: pd.DataFrame) -> pd.DataFrame:
    """In the order of its keys, with plain types for the columns."""
    names = groups_of(frame, "year", "year_end")
    frame = frame.assign(
        **{name: frame[name].cat.reorder_categories(sorted(frame[name].cat.categories)) for name in names}
    )
    order = np.argsort(ids_of(frame, groups_of(frame) + AGE), kind="stable")
    columns = {}
    for name in frame:
        column = frame[name].array.take(order)
        if name in names:
            column = column.categories.astype(str).array.take(column.codes)
        elif name == "age_end":
            column = np.where(column == keys.OPEN, np.nan, np.asarray(column, dtype=float))
        elif name in ("year", "year_end", "age_start"):
            column = np.asarray(column, dtype=np.int64)
        columns[name] = column
    return pd.DataFrame(columns, copy=False)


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
    if "region" not in frame or (has_values := frame.region.isin(frame.region[frame[value].notna()].unique())).all():
        return frame
    lost = frame.cases[~has_values].sum() if "person_years" in frame else 0
    notices.warn(
        f"regions without any value are left out: {listing(frame.region[~has_values].unique())}"
        + f". Their {lost:,.0f} cases have no person-years; to share them out, call the region Unknown in `labels`"
        * bool(lost)
    )
    return frame[has_values]
