"""One table from its parts: the files, the sheets in each, and the blocks in each sheet."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from projections import labels
from projections.messages import InputError, Notices, TooLarge, listing, within
from projections.reading import measures, roles
from projections.reading.dimensions import PARTS, Labelled, dimension, label_values
from projections.reading.files import File
from projections.reading.further import without_repeats
from projections.reading.hints import Findings, Hint, Refusal
from projections.reading.layout import find_layouts
from projections.reading.names import remainders, subject_of, told_apart, words_of
from projections.reading.options import Kind, ReadOptions, cure
from projections.reading.rows import AGE, groups_of
from projections.reading.selection import Meanings, selected
from projections.reading.tidy import Rows, rows_of


@dataclass
class Part:
    names: dict[str, str]  # its file, sheet and block, where they have names
    data: Labelled
    notices: Findings


def all_rows(files: list[File], kind: Kind, options: ReadOptions, notices: Findings) -> Rows:
    """The rows of every part that holds this kind of table, as one."""
    meanings, parts = Meanings(options), []
    try:
        for file in files:
            with within(file.name if len(files) > 1 else ""):
                parts += _parts_in(file, kind, options, meanings, notices)
        _add_names(parts, kind, options, meanings, notices)
        meanings.check_used()
        places = _places(parts)
        kept = selected([roles.with_named_roles(part.data) for part in parts], options)
        found = []
        for part, data, place in zip(parts, kept, places, strict=True):
            with within(place):
                found += [rows_of(data, kind, options, part.notices)] if len(data.cells) else []
    finally:
        _tell(files, parts, notices)
    among = next(iter(_differing(parts)), "")
    rows = _joined(found, among, notices) if len(found) > 1 else found[0]
    for name, wanted in options.variants.items():
        if "variant" in rows.frame and name not in set(rows.frame.variant.unique()):
            raise InputError(f"variants: '{wanted}' names none of {listing(rows.frame.variant.unique(), 20)}.")
    return rows


def _differing(parts: list[Part]) -> list[str]:
    """Of file, sheet and block, those that the parts differ in."""
    return [level for level in PARTS if len({part.names.get(level) for part in parts}) > 1]


def _places(parts: list[Part]) -> list[str]:
    """What to call each part, to tell it from the others."""
    levels = _differing(parts)
    places = []
    for part in parts:
        names = {level: name for level in levels if (name := part.names[level])}
        places.append(
            ", ".join(PurePath(n).name if level == "file" else f"{level} '{n[:60]}'" for level, n in names.items())
        )
    return places


def _tell(files: list[File], parts: list[Part], notices: Findings) -> None:
    """Pass on the parts' notices, each once."""
    of_files = [(file.name, file.notices) for file in files]
    for sources in (of_files, list(zip(_places(parts), (part.notices for part in parts), strict=True))):
        said: dict[tuple[str, str], list[str]] = defaultdict(list)
        for place, found in sources:
            for notice in found.levels.items():
                said[notice].append(place)
        for (text, level), own in said.items():
            notices.add(
                text if len(own) == len(sources) else f"{own[0]}{f' and {len(own) - 1} more' * (len(own) > 1)}: {text}",
                level,
            )
    notices.doubted |= any(part.notices.doubted for part in parts)


def _parts_in(file: File, kind: Kind, options: ReadOptions, meanings: Meanings, notices: Findings) -> list[Part]:
    def blocks(name: str, found: Findings) -> list[Part]:
        sheet = meanings.in_cells(file.sheets.load[name]())
        sheet.name = name
        tables = [label_values(sheet, each, kind, options, found) for each in find_layouts(sheet, options, found)]
        return [
            Part(
                {"file": file.name, "sheet": name, "block": data.block_title if len(tables) > 1 else ""},
                meanings.in_columns(data),
                found,
            )
            for data in tables
        ]

    names = file.sheets.chosen(options.sheet)
    if not names:
        raise InputError("it has no visible sheet or file. Name a hidden one in `sheet`.")
    sheets: dict[str, list[Part]] = {}
    problems = []
    for name in names:
        found = Findings(quiet=True)
        try:
            with within(f"sheet '{name}'" if len(names) > 1 else ""):
                sheets[name] = blocks(name, found)
        except InputError as error:
            if len(names) == 1 or options.sheet is not None or isinstance(error, TooLarge):
                notices.take(file.notices)
                notices.take(found)
                raise
            problems.append(error)
    if len(names) > 1 and options.sheet is None:
        sheets = _with_the_table(sheets, names, problems, kind, options, notices)
    if names != [""]:
        notices.note(f"read the sheet{'s' * (len(sheets) > 1)} {listing(map(repr, sheets))}")
    return [part for own in sheets.values() for part in own]


def _with_the_table(
    sheets: dict[str, list[Part]],
    names: list[str],
    problems: list[InputError],
    kind: Kind,
    options: ReadOptions,
    notices: Notices,
) -> dict[str, list[Part]]:
    """The sheets that hold this kind of table, if there is one, or their names say how they make one."""
    keys = ("age", "age_start", *["year"] * (kind == "counts"))
    tables = {name: own for name, own in sheets.items() if own[0].data.with_role(*keys)}
    fitting = {name: own for name, own in tables.items() if _may_hold(own[0].data, kind, options)} or tables
    if len(fitting) == 1 or (fitting and _plainly_one_table(fitting, options)):
        alike = {" ".join(words_of(name)[:-1]) for name in fitting}
        for name in (name for name in names if name not in tables and len(fitting) > 1):
            if _same_family(name, alike):
                notices.warn(f"the sheet '{name}' is named like the others, but has no table that we can read")
        return fitting
    hints = [Hint("For the first that holds such a table", "sheet", name) for name in list(fitting)[:8]]
    if len(fitting) > 2 and not any(re.search(r"\d", name) for name in fitting):
        hints.append(Hint("If each sheet is a region", "columns", "sheet", "region"))
    lacking = (
        ""
        if fitting
        else f" None has a table by age{f' ({problems[0].problems[0].rstrip(chr(46))})' if problems else ''}."
    )
    raise Refusal(
        f"it has the sheets {listing(fitting or names, 12)}.{lacking} Choose one or more in `sheet`.", hints=hints
    )


def _same_family(name: str, alike: set[str]) -> bool:
    """Whether the name differs from the others as they do from each other, by a sex, a year or a variant."""
    own = words_of(name)
    said = any(labels.time_of(word) or labels.sex_in(word) or labels.variant_of(word) for word in own[-1:])
    return said and " ".join(own[:-1]) in alike


def _may_hold(data: Labelled, kind: Kind, options: ReadOptions) -> bool:
    """Whether a sheet has the measure, and is not by its name or title about something else."""
    try:
        recipe = measures.recipes(data, measures.measures(data, kind), kind, options)[0]
    except InputError:
        return False
    about = " ".join([*words_of(data.sheet.name), *data.titles[:1]])
    subject = subject_of(about)
    if recipe != ("value",) or kind == "value":
        return True
    wanted = {"population": ["population"], "life-table": ["ex"], "counts": ["cases"], "incidence": ["rate", "cases"]}
    own = wanted.get(kind, ["rate"]) + ["deaths"] * (options.population is not None)
    other = labels.says("labels", "other_subject", about) and subject != "population"
    return not other and not measures.other_subject(data, kind, recipe) and subject in (None, "value", *own)


def _plainly_one_table(sheets: dict[str, list[Part]], options: ReadOptions) -> bool:
    names = list(sheets)
    if any("sheet" in wanted for wanted in options.columns.values()) or "sheet" in options.where:
        return True
    said, rests = told_apart(names), remainders(names)
    if said and (len(set(rests)) == 1 or said.keys() & {"variant", "site"}):
        return True
    # One wide table that is continued on the next sheet, as from Data1 to Data2.
    first, *others = (own[0].data for own in sheets.values())
    continued = all(
        data.titles == first.titles and not set(data.heading.used) & set(first.heading.used) for data in others
    )
    return continued and len(first.heading.used) > 50 and all(rest.isdecimal() for rest in rests)


def _add_names(parts: list[Part], kind: Kind, options: ReadOptions, meanings: Meanings, notices: Notices) -> None:
    """Give each part the dimensions that its file, sheet and block are named for."""
    for level in reversed(PARTS):
        names = list(dict.fromkeys(part.names[level] for part in parts))
        stems = [PurePath(name).name for name in names] if level == "file" else names
        stems = stems if len(set(stems)) == len(stems) else names
        meant = [meanings.of(stem) if stem else "" for stem in stems]
        given = next((role for role, wanted in options.columns.items() if level in wanted), None)
        known = frozenset(
            role for role in ("sex", "year", "variant", "site") if all(p.data.with_role(role) for p in parts)
        )
        said = told_apart(meant, known=known) if len(names) > 1 else {}
        if given:
            rests = remainders(meant, known) if len(names) > 1 else [""]
            whole = given in ("sex", "year") or not all(rests) or stems == names != meant
            own = [" ".join(words_of(name)) if level == "file" else name for name in meant] if whole else rests
            said = {role: each for role, each in said.items() if role in ("sex", "year")}
            said.setdefault(given, own)
        for role, own in said.items():
            pairs = (f"'{name[:40]}' is {label}" for name, label in zip(stems, own, strict=True))
            notices.note(f"the {role} is taken from each {level}'s name: {listing(pairs, 4)}")
        for part in parts if any(names) else []:
            place, data = names.index(part.names[level]), part.data
            if "sex" in said and level != "block" and meant == stems and not data.with_role("sex"):
                _check_title(data, f"the {level} '{stems[place]}'", said["sex"][place])
            labelled = [(role, role, own[place]) for role, own in said.items() if not data.with_role(role)]
            same = np.broadcast_to(np.int8(0), len(data.cells))
            added = [
                dimension(name, role, [text], same) for name, role, text in [*labelled, (level, "ignore", stems[place])]
            ]
            part.data = replace(data, dimensions=data.dimensions + added)
    if len(parts) == 1 and not parts[0].data.with_role("sex") and options.sex is None and kind != "value":
        words = words_of(PurePath(parts[0].names["file"]).name)
        sexes = {labels.sex_in(word) or {"F": "female", "M": "male"}.get(word) for word in words} - {None}
        if len(sexes) == 1 and not labels.sex_in(" ".join([parts[0].data.sheet.name, *parts[0].data.titles])):
            sex = str(sexes.pop())
            notices.warn(f"only the file's name suggests a sex. If it is for that sex, set {cure('sex', sex)}")


def _check_title(data: Labelled, named: str, sex: str) -> None:
    if (titled := labels.sex_in("".join(data.titles[:1]))) not in (None, "total", sex):
        raise InputError(
            f"{named} is {sex} by its name, but {titled} by its title. Correct one, or say what the name means in "
            "`labels`."
        )


def _joined(found: list[Rows], among: str, notices: Notices) -> Rows:
    frames = [rows.frame for rows in found]
    names = max((list(frame) for frame in frames), key=len)
    if any("variant" in frame for frame in frames):
        observed = [frame.get("variant", pd.Categorical(["observed"] * len(frame))) for frame in frames]
        frames = [frame.assign(variant=own) for frame, own in zip(frames, observed, strict=True)]
        names = ["variant", *(name for name in names if name != "variant")]
    for name in ("region", "year", "site", "cases", "person_years"):
        if len({name in frame for frame in frames}) > 1:
            raise InputError(f"one {among} has a column for {name}, and another has none. Give them the same columns.")
    for name in groups_of(frames[0], "year", "year_end"):
        every = union_categoricals([frame[name].cat.rename_categories(str) for frame in frames]).categories
        frames = [frame.assign(**{name: frame[name].cat.set_categories(every)}) for frame in frames]
    frame = pd.concat(frames, ignore_index=True)
    frame = frame[[*names, *(name for name in frame if name not in names)]]
    dates = {rows.reference_date for rows in found} - {None}
    if len(dates) > 1:
        notices.warn(f"its parts were counted on different days of the year: {listing(sorted(map(str, dates)))}")
    return Rows(
        without_repeats(
            frame,
            groups_of(frame) + AGE,
            found[0].line_word,
            notices,
            "cases" not in frame or "person_years" in frame,
            among,
        ),
        found[0].line_word,
        all(rows.unit_known for rows in found),
        {name for rows in found for name in rows.wholes},
        {year: period for rows in found for year, period in rows.periods.items()},
        dates.pop() if len(dates) == 1 else None,
        all(rows.averaged for rows in found),
    )
