"""From cells to values: their marks, units and spread, and death rates from a life table's other columns."""

from typing import Any

import numpy as np
import pandas as pd

from projections import labels
from projections.ages import Array
from projections.messages import InputError, Notices, listing, spans
from projections.reading import numbers, units
from projections.reading.dimensions import SPREAD, Labelled, mixes
from projections.reading.hints import Findings, Hint, Refusal, Unfit
from projections.reading.measures import constants
from projections.reading.options import ReadOptions, cure
from projections.reading.rows import describe_row, groups_of, ids_of, widths_of


def scale_of(data: Labelled, counts: bool, paired: bool, options: ReadOptions, notices: Notices) -> Any:
    """What the values are multiplied by, to give persons or a rate per person-year: one number, or one for each."""
    multipliers = [each for each in data.with_role("multiplier") if any(each.used)]
    in_words = [each for each in multipliers if not all(map(numbers.looks_numeric, filter(None, each.used)))]
    powers = [each for each in multipliers if each.name not in {other.name for other in in_words}][:1]
    stating = [data.heading, *(each for each in data.with_role("measure") if each.name != "measure")]
    stating += [] if powers else in_words  # a code and its label state one multiplier
    wider = [] if paired else [data.titles, units.of_counts(data.footnotes) if counts else data.footnotes]
    mix, firsts = mixes(stating + powers)
    factors = []
    for first in firsts:
        heading, *own = (each.labels[each.codes[first]] for each in stating)
        own = [f"value {text}" if numbers.looks_numeric(text) else text for text in own]  # a unit column's bare 1000
        power = sum(numbers.number(each.labels[each.codes[first]] or "0", ".") or 0 for each in powers)
        if abs(power) > 15:
            raise InputError(f"{power:g} in '{powers[0].name}' is no power of ten that a unit has. Correct it.")
        if power and options.scale is None:
            notices.note(f"values are multiplied by ten to the power of '{powers[0].name}'")
        factor = units.factor(not counts, [[heading, *own, *constants(data)], *wider], options, notices)
        # A title or a unit may say in words what the multiplier says in figures.
        said_twice = power and (counts or np.isclose(factor, 10.0**power))
        factors.append(factor if options.scale is not None else 10.0**power * (1 if said_twice else factor))
    if paired and options.scale is None and units.factor(False, [[], data.titles], options, Notices(quiet=True)) != 1:
        notices.warn(
            f"a unit in the title is not applied to counts; for person-years in thousands set {cure('scale', 1000)}"
        )
    scale = factors[0] if len(set(factors)) == 1 else np.array(factors)[mix]
    return _percent_once(data, scale, options, notices) if 0.01 in factors else scale


def _percent_once(data: Labelled, scale: Any, options: ReadOptions, notices: Notices) -> Any:
    """A cell that shows 1.5% is 0.015 already, whatever its heading says."""
    shown = data.sheet.percentages
    if shown is None and options.per is None:
        notices.warn(
            "the values are divided by 100, as their unit is %. An xls file does not tell us whether its cells show "
            "the % sign themselves: if they do, save it as xlsx"
        )
    done = [cell.endswith("%") if isinstance(cell, str) else cell in (shown or ()) for cell in data.sheet.cells]
    fractions = np.array(done)[data.cells]
    if shown:  # known by their values, which a cell of another column may have by chance
        fractions = pd.Series(fractions).groupby(data.heading.codes).transform("mean").to_numpy() > 0.5
    return np.where(fractions & (scale == 0.01), 1, scale)


def numbers_in(
    data: Labelled, decimal: str, counts: bool, events: bool, options: ReadOptions, notices: Notices
) -> Array:
    by_title = labels.says("formats", "dash_is_zero", " ".join(data.titles))
    dash_is_zero = options.dash == "zero" if options.dash else data.sheet.dash_is_zero or by_title
    parsed = np.zeros(len(data.sheet.cells))
    hidden = np.zeros(len(parsed), dtype=bool)
    problems: list[str] = []
    for code in np.flatnonzero(np.bincount(data.cells)):
        cell = data.sheet.cells[code]
        value = numbers.number(cell, decimal)
        if value is not None and value >= 0:
            parsed[code] = value
        elif cell in numbers.DASHES:
            parsed[code] = 0.0 if dash_is_zero else np.nan
            notices.note(f"'{cell}' is read as {'zero' if dash_is_zero else 'missing'}; `dash` overrules this")
        elif counts and numbers.is_suppressed(cell):
            parsed[code], hidden[code] = np.nan if options.suppressed is None else options.suppressed, True
        elif value is not None and np.isnan(value):
            parsed[code] = value
        elif len(problems) < 10:
            mask = data.cells == code
            where = f"{data.place(mask)}, column '{data.heading.labels[data.heading.codes[mask][0]]}'"
            problems.append(
                f"{where}: '{str(cell)[:40]}' is not a number with '{decimal}' as the decimal mark. Correct it, or "
                "say what it means in `labels`."
                if value is None
                else f"{where}: {value:g} is negative. Values must be zero or more."
            )
    if problems:
        raise InputError(*problems)
    if events and not hidden.any() and (gaps := _in_place_of_small_counts(parsed, data)).any():
        hidden = gaps
        parsed[gaps] = np.nan if options.suppressed is None else options.suppressed
    if hidden.any():
        _tell_of_suppressed(data, hidden, events, options, notices)
    return np.asarray(parsed[data.cells])


def _in_place_of_small_counts(parsed: Array, data: Labelled) -> Any:
    """The missing cells, if there are counts just above 3 or 5 and none below: some registries hide those as ".."."""
    small = parsed[(parsed > 0) & (parsed < 12)]
    return np.isnan(parsed) & (len(small) > 2 and small.min() >= 3 and np.isnan(parsed[data.cells]).sum() > 1)


def _tell_of_suppressed(data: Labelled, hidden: Any, events: bool, options: ReadOptions, notices: Notices) -> None:
    marks, rows = [data.sheet.cells[code] for code in np.flatnonzero(hidden)], hidden[data.cells]
    are = "are" if any(map(numbers.is_suppressed, marks)) else "seem to be"
    which = (
        f"{rows.sum():,} count(s) {are} suppressed as {listing(map(repr, marks))}, on {data.sheet.line_word} "
        f"{spans(data.lines[rows])}"
    )
    if options.suppressed is not None:
        notices.note(f"{which}; each is taken as {options.suppressed:g}")
    elif ranges := list(filter(None, map(numbers.hidden_range, marks))):
        middle = sum(ranges[0]) / 2
        raise Refusal(
            f"{which}. Give them a value in `suppressed`, or use wider age bands.",
            hints=[Hint("For the middle of their range", "suppressed", middle)],
        )
    elif events:
        notices.warn(
            f"{which}. Only small counts are hidden, so the rates and any trend fitted to the rest are biased upwards "
            f"where they are lowest. Use wider age bands or, if they stand for 1 to 4, set {cure('suppressed', 2.5)}"
        )


def spread_in(data: Labelled, decimal: str, scale: Any, notices: Notices) -> dict[str, Any]:
    """The columns that give each value's distribution."""
    found = {}
    for each in data.with_role(*SPREAD):
        if each.role == "dist":
            found["dist"] = np.array(each.labels, dtype=object)[each.codes]
            continue
        spread = [numbers.number(label, decimal) for label in each.labels]
        if None in [spread[code] for code in pd.unique(each.codes)]:
            raise InputError(f"the column '{each.name}' holds text among its numbers. Give numbers or leave it empty.")
        factor = np.where(each.test(lambda text: text.endswith("%")) & (scale == 0.01), 1, scale)
        found[str(each.role)] = np.array(spread, dtype=float)[each.codes] * factor
    unnamed = found.get("dist", np.array("")) == ""
    if any((~np.isnan(values) & unnamed).any() for name, values in found.items() if name != "dist"):
        notices.warn(
            "intervals or spreads without a `dist` beside them are not drawn. Add that column, as in lognormal"
        )
    return found


def from_probabilities(frame: pd.DataFrame, of_life_table: bool, notices: Notices) -> pd.DataFrame:
    """A life table's probability is that of dying within the whole band. Any other is a yearly one."""
    widths = widths_of(frame)
    years = 1
    if of_life_table and (widths > 1).any():
        notices.warn(
            "qx is read as the chance of dying within the whole age band, so the rate is -ln(1 - qx) over the band's "
            "years. If it is for one year, head the column 'probability'"
        )
        years = widths.fillna(widths.max())
    else:
        notices.note("yearly probabilities are turned into rates: -ln(1 - probability)")
    if "sd" in frame:
        frame["sd"] /= (1 - frame.value.where(frame.value < 1)) * years
    for name in {"value", "ci_low", "ci_high", "min", "max"} & set(frame):
        frame[name] = -np.log1p(-frame[name].where(frame[name] < 1)) / years
    return frame


def from_survivors(frame: pd.DataFrame, notices: Findings) -> pd.DataFrame:
    """The death rate from each age to the next, ln(lx / lx+n) / n. The last age has none."""
    frame = frame[(frame.value > 0) & (frame.age_start >= 0)].sort_values("age_start", kind="stable")
    frame = frame.drop_duplicates([*groups_of(frame), "age_start"])
    following = frame.groupby(ids_of(frame, groups_of(frame)))[["age_start", "value"]].shift(-1)
    if (rising := following.value > frame.value).any():
        row = frame[rising].iloc[0]
        raise Unfit(f"line {row.line}: survivors cannot rise, as they do after {describe_row(row)}. Check the column.")
    if not np.allclose(power := np.log10(born := frame.value[frame.age_start == 0]), power.round(), atol=1e-4):
        notices.doubt(f"survivors fall from a round number, but these start at {born.iloc[0]:,.6g}. Check the column")
    rates = np.log(frame.value / following.value) / (following.age_start - frame.age_start)
    notices.note("death rates are derived from the survivors, as ln(lx / lx+n) / n; the last age has none")
    if rates.isna().all():
        raise Unfit("survivors give death rates only if they are for two ages or more. Download every age.")
    return frame.assign(value=rates, age_end=following.age_start - 1)[rates.notna()].astype({"age_end": np.int16})
