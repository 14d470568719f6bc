"""One row for each key: dimensions beyond the table's own, and rows that repeat."""

import numpy as np
import pandas as pd

from projections import labels
from projections.messages import Notices, listing
from projections.reading.dimensions import PARTS, Dimension, Labelled
from projections.reading.hints import Hint, Refusal, Unfit
from projections.reading.numbers import looks_numeric
from projections.reading.options import ReadOptions
from projections.reading.rows import AGE, any_in, describe_row, distinct, groups_of, ids_of


def collapse(frame: pd.DataFrame, data: Labelled, measure: str, options: ReadOptions, notices: Notices) -> pd.DataFrame:
    """A further dimension is taken at its total, or summed if it divides counts.

    `measure` is "people", "events", "denominator" or "rates".
    """
    further = [each for each in data.with_role(None, "additive", "alternative", "measure") if len(each.used) > 1]
    needed = {f"_{n}": each for n, each in enumerate(further)}
    frame = frame.assign(key=ids_of(frame, groups_of(frame) + AGE), **{n: each.codes for n, each in needed.items()})
    rows = distinct(ids_of(frame, ["key", *needed]))
    # Drop those that only describe a row: codes and serial numbers before words.
    for name, each in sorted(needed.items(), key=lambda item: (not _is_code(item[1]), -len(item[1].used))):
        if distinct(ids_of(frame, ["key", *(other for other in needed if other != name)])) == rows:
            del needed[name]
            if each.name != "heading" and each.role != "measure":
                notices.note(f"the column '{each.name}' is not used")
    if rows < len(frame):
        frame = without_repeats(frame, ["key", *needed], data.sheet.line_word, notices, same=measure != "events alone")
    for name, each in list(needed.items()) if measure == "denominator" else []:
        rest = ["key", *(other for other in needed if other != name)]
        if each.role != "additive" and (frame.groupby(rest).value.nunique() <= 1).all():
            notices.note(f"the person-years are the same for each '{each.name}', so they are counted once")
            frame = frame.sort_values("value").drop_duplicates(rest).sort_index()
            del needed[name]
    for name, each in list(needed.items()):
        del needed[name]
        rest = ["key", *needed]
        total = _total_of(each, frame, name, rest, measure != "rates", data.sheet.wholes, options, notices)
        if total is not None:
            notices.note(f"'{each.name}' is taken at its total, '{each.labels[total]}'")
            without = ~frame.key.isin(frame.key[frame[name] == total])
            frame = frame.assign(value=frame.value.mask(without))[
                (frame[name] == total) | (without & ~frame.duplicated(rest))
            ]
            continue
        used = [each.labels[code] for code in frame[name].unique()]
        group = ids_of(frame, rest)
        say = notices.note if each.role == "additive" or each.name in options.sum else notices.warn
        unsexed = len(used) == 2 and each.role is None and not data.with_role("sex")
        sexes = ". If they are sexes, say which is which in `labels`" * unsexed
        say(f"summed over '{each.name}' ({listing(used)}); `where` keeps one{sexes}")
        if measure == "events" and distinct(group) * len(used) > len(frame):
            notices.warn(
                f"some groups have no row for some '{each.name}', and those count as zero. If the download leaves out "
                f"small counts, the sums are too low: download it without '{each.name}'"
            )
        frame = frame.assign(value=np.bincount(group, frame.value)[group])[~pd.Series(group).duplicated().to_numpy()]
    return frame[[name for name in frame if name != "key" and not name.startswith("_")]]


def _is_code(each: Dimension) -> bool:
    return looks_numeric(each.used[0]) or each.name.lower().endswith(("code", "id"))


def without_repeats(
    frame: pd.DataFrame, keys: list[str], line_word: str, notices: Notices, same: bool = True, among: str = ""
) -> pd.DataFrame:
    """Of rows with the same keys, one without a value gives way, and identical ones count once if `same` allows.

    Two equal counts of events with nothing beside them may well be two hospitals'. `among` names the part that
    could tell the rows apart.
    """
    key = ids_of(frame, keys)
    if distinct(key) == len(frame):
        return frame
    values = [name for name in frame if name in ("value", "population", "rate", "ex", "cases", "person_years")]
    given = frame[values].notna().any(axis=1).to_numpy()
    frame = frame[given | ~(any_in(key, given) | frame.duplicated(keys))]
    if same and (again := frame.duplicated([*keys, *values])).any():
        first = frame[again].iloc[0]
        notices.warn(
            f"{again.sum():,} row(s) repeat an earlier one exactly, and are counted once; the first is {line_word} "
            f"{first.line} ({describe_row(first)})"
        )
        frame = frame[~again]
    repeated = frame[frame.duplicated(keys, keep=False)]
    if repeated.empty:
        return frame
    if among in PARTS:
        raise Refusal(
            f"more than one {among} has a value for {describe_row(repeated.iloc[0])}, and their names do not say how "
            f"they differ. Keep one, or say what the names mean in `labels`.",
            hints=[Hint(f"If each is a {role}", "columns", among, role) for role in ("variant", "region")],
        )
    key = ids_of(frame, keys)
    shown = frame[np.isin(key, pd.unique(key[frame.index.isin(repeated.index)])[:5])]
    raise Refusal(
        *(
            f"{line_word}{'s' * (rows.line.nunique() > 1)} {listing(rows.line.unique())}: duplicate values for "
            f"{describe_row(rows.iloc[0])}. Keep one, or add the column that tells them apart."
            for _, rows in shown.groupby(keys, sort=False, observed=True)
        )
    )


def _total_of(
    each: Dimension,
    frame: pd.DataFrame,
    name: str,
    rest: list[str],
    counts: bool,
    wholes: set[tuple[str, str]],
    options: ReadOptions,
    notices: Notices,
) -> int | None:
    """The category that is the dimension's total, or None if its categories can be summed."""
    codes = [int(code) for code in frame[name].unique()]
    used = [each.labels[code] for code in codes]
    totals = [code for code in codes if labels.meaning("labels", each.labels[code]) == "total"]
    totals = totals or [code for code in codes if (each.name, each.labels[code]) in wholes]
    totals = totals or [code for code in codes if labels.is_total(each.labels[code])]
    if len(totals) == 1:
        return totals[0]
    reason, may_divide = "rates are never summed", False
    if counts:
        table = frame.pivot(index=rest, columns=name, values="value").dropna()
        largest = table.sum().idxmax()
        others = table.drop(columns=largest)
        alike = any(np.isclose(others[code], table[largest], rtol=0.15).mean() > 0.7 for code in others if len(table))
        alike = alike and each.role != "additive"
        adds_up = len(table) and others.shape[1] > 1 and np.allclose(others.sum(axis=1), table[largest], 0.002, 2)
        says_all = labels.finder("labels", "all_of").match(labels.fold(each.labels[largest]))
        if each.name in options.sum:
            if alike or adds_up:
                why = "they are so alike that they may be alternatives" if alike else "one is the sum of the others"
                notices.warn(f"'{each.name}' is summed, though {why}. Check that its values divide the people")
            return None
        if each.role in ("alternative", "measure") or (all(map(looks_numeric, used)) and each.role is None):
            reason, may_divide = "they may not be parts of one whole", each.role is None and not (alike or adds_up)
        elif any(labels.says("labels", "bound", label) for label in used):
            reason = "some are the ends of an interval"
        elif totals or any(labels.says("labels", "part", label) for label in used):
            reason = "some are parts of others"
        elif adds_up or (len(table) and says_all and (others.max(axis=1) <= table[largest]).all()):
            return int(largest)
        elif alike:
            reason = "their values are so alike that they may be alternatives"
        else:
            return None
    kept = next((label for label in used if labels.variant_of(label) == "medium"), used[0])
    hints = [Hint(f"To keep '{kept}'", "where", kept, each.name)]
    hints += [Hint("If they divide the people", "sum", each.name)] * may_divide
    raise (Refusal if counts else Unfit)(
        f"'{each.name}' has several values ({listing(used)}), and {reason}. Keep one with `where`, or say in "
        f"`columns` that they are regions or variants{', or `sum` them if they divide the people' * counts}.",
        hints=hints,
    )
