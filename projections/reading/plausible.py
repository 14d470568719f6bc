"""Whether a table can be what it is read as."""

import numpy as np
import pandas as pd

from projections import labels
from projections.messages import InputError, Notices
from projections.reading import keys, totals, units
from projections.reading.dimensions import Labelled
from projections.reading.options import Kind, ReadOptions, cure, table_of


def check_meaning(data: Labelled, kind: Kind, recipe: tuple[str, ...], options: ReadOptions, notices: Notices) -> None:
    """What only the title or the period gives away. `data` holds the values of the recipe's first measure."""
    title = next(filter(None, data.titles), "")
    folded = labels.fold(title)
    if kind in ("population", "life-table") and recipe == ("value",) and options.scale is None:
        wanted = labels.finder("measures", "population" if kind == "population" else "ex").search(folded)
        of_others = labels.measure_of(units.without_units(folded)) in ("deaths", "cases", "rate", "ex") and not wanted
        if of_others or labels.finder("labels", "percent").search(folded):
            raise InputError(
                f"by its title, '{title[:80]}', this is no {table_of(kind)}. Check the file and the kind (--as). "
                f"If it is one, set {cure('scale', 1)}."
            )
    if recipe[1:] == ("population",) and options.scale is None and (years := keys.longest_period(data)) > 1:
        raise InputError(
            f"the cases are for {years} years, and the population may be for one. If it is, set "
            f"{cure('scale', years)}; if it is summed over those years, set {cure('scale', 1)}."
        )
    if kind == "mortality" and labels.finder("formats", "cohort").search(folded):
        notices.warn("by its title this table is by cohort, but its years are read as calendar years")
    if kind in ("incidence", "mortality") and recipe[0] == "value":
        what = "cases" if len(recipe) == 2 else "rates, not probabilities or counts"
        notices.note(f"the values are read as {what}")


def check_values(frame: pd.DataFrame, kind: Kind, unit_known: bool, data: Labelled, notices: Notices) -> None:
    if kind == "population" and not unit_known:
        _warn_of_thousands(frame, notices)
    elif kind == "life-table":
        wrong = frame.ex + frame.age_start.clip(upper=105) > 135
        _refuse(frame, "ex", wrong, data, "is too many remaining years. Give the years left, not the age at death.")
    elif kind in ("incidence", "mortality"):
        _check_rates(frame, kind, data, notices)


def _refuse(frame: pd.DataFrame, value: str, wrong: pd.Series, data: Labelled, advice: str) -> None:
    if wrong.any():
        row = frame.loc[frame[value][wrong].idxmax()]
        raise InputError(f"{data.sheet.place(row.line)}: {row[value]:g} ({totals.describe_row(row)}) {advice}")


def _warn_of_thousands(frame: pd.DataFrame, notices: Notices) -> None:
    """Counts in thousands are small, and written with up to three decimals."""
    people = frame.population[frame.population > 0]
    if (people % 1 > 0).mean() > 0.5 and np.allclose(people, people.round(3), rtol=1e-12, atol=0):
        groups = totals.ids_of(frame, totals.groups_of(frame, "region", "sex"))
        if (most := people.groupby(groups).sum().max()) < 200_000:
            notices.warn(
                f"the counts have decimals, and add up to only {most:,.0f} people. If they are in thousands, set "
                f"{cure('scale', 1000)}; if not, {cure('scale', 1)} silences this"
            )


def _check_rates(frame: pd.DataFrame, kind: Kind, data: Labelled, notices: Notices) -> None:
    # Among the very old, and in tiny groups, a true rate can pass 1.
    rate, counted = frame.rate, "person_years" in frame
    firm = ~((frame.person_years < 20) & (frame.cases < 20)) if counted else rate.notna()
    limit = np.where(frame.age_start >= 90, 1 if kind == "incidence" else 20, 1)
    unit = cure("scale", 1000) if counted else cure("per", 100_000 if rate.max() > 100 else 1000)
    cause = "If the person-years are in thousands" if counted else "If these are rates per so many"
    typo = "" if counted else " Counts need person-years beside them."
    advice = f"is too high for a rate per person-year. {cause}, say so, as in {unit}.{typo} Otherwise correct it."
    _refuse(frame, "rate", firm & (rate > limit), data, advice)
    if kind == "incidence" and (firm & (rate > 0.2)).any():
        notices.warn(f"rates reach {rate[firm].max():.2g} per person-year. {cause}, say so, as in {unit}")
    if 0 < rate.max() < 5e-6:
        notices.warn(f"no rate is above {rate.max():.2g} per person-year. Check the unit, and `per` or `scale`")
