"""Whether numbers can be what they are read as, whatever a heading or a setting says."""

import numpy as np
import pandas as pd

from projections import labels
from projections.messages import Notices
from projections.reading.hints import Findings, Hint, Unfit
from projections.reading.keys import OPEN
from projections.reading.options import Kind, ReadOptions, cure
from projections.reading.rows import AGE, describe_row, groups_of, ids_of, widths_of

UNITS = (1, 100, 1000, 10_000, 100_000)
# From 70 to 95, all-cause death rates lie within these multiples of `_usual_death_rate`. The bounds are our own, and
# leave room for the 19th century and for projections to 2120.
LEVELS = (0.12, 7)


def _usual_death_rate(age: pd.Index) -> np.ndarray:
    return np.asarray(0.05 * np.exp(0.1 * (age - 80)))


def _by_age(frame: pd.DataFrame, values: pd.Series, first: int, last: int) -> pd.Series:
    """The median value at each band's middle, from one age to another. A wide band has no middle to speak of."""
    is_open = frame.age_end == OPEN
    middle = (frame.age_start + 5).where(is_open, (frame.age_start + frame.age_end + 1) / 2)
    narrow = (frame.age_start >= 75).where(is_open, frame.age_end - frame.age_start < 20)
    rows = narrow & (frame.age_start >= 0) & (values > 0) & middle.between(first, last + 1)
    return values[rows].groupby(middle[rows]).median()


def _levels(frame: pd.DataFrame, rates: pd.Series, first: int = 70) -> pd.Series:
    by_age = _by_age(frame, rates, first, 95)
    return by_age / _usual_death_rate(by_age.index)


def _nearest_unit(level: float) -> int:
    return min(UNITS, key=lambda unit: abs(np.log(level / unit)))


def unit_of_death_rates(frame: pd.DataFrame) -> int:
    """Per how many these must be, where no unit is stated and they rise with age just as death rates do."""
    levels = _levels(frame, frame.value, 50)
    if len(levels) < 5 or np.ptp(levels.index) < 30 or levels.max() > 4 * levels.min():
        return 1
    unit = _nearest_unit(levels.median())
    return unit if 0.35 < levels.median() / unit < 2.8 else 1


def check_probabilities(frame: pd.DataFrame, line_word: str, options: ReadOptions) -> None:
    advice = "is too high for a probability. Correct it, or give its unit in `per`."
    _refuse(frame, frame.value, frame.value > 1, line_word, advice, _unit_hints(frame, frame.value, False, options))


def check_life_expectancy(frame: pd.DataFrame, line_word: str, notices: Findings) -> None:
    years, age = frame.value, frame.age_start
    advice = "is too many remaining years. Give the years left, not the age at death."
    _refuse(frame, years, (age >= 0) & (years + age.clip(upper=105) > 135), line_word, advice, [])
    by_age = _by_age(frame, years, 20, 95)
    if len(by_age) > 2 and by_age.iloc[-1] > 1.5 * by_age.iloc[0]:
        raise Unfit(f"life expectancy falls with adult age, but these values rise {_course(by_age)}. Check the column.")
    if len(by_age) > 2 and years.max() == 1 == years[age == 0].min() and by_age.iloc[-1] < by_age.iloc[0]:
        raise Unfit("these values fall from 1, as survivors do, and are no life expectancy. Read them as mortality.")
    for oldest, least in ((40, 12), (70, 1)):
        if (young := years[age.between(0, oldest) & (years > 0)]).size and young.median() < least:
            notices.doubt(f"{young.median():.2g} remaining years up to age {oldest} are very few. Check the column")
            break


def _course(by_age: pd.Series) -> str:
    (first, start), *_, (last, end) = by_age.items()
    return f"from {start:.3g} at {int(first)} to {end:.3g} at {int(last)}"


def warn_of_whole_bands(frame: pd.DataFrame, notices: Findings) -> None:
    """Probabilities that were read as yearly ones, where those for the whole of each band would fit better."""
    widths = widths_of(frame)
    yearly, whole = (_levels(frame, rates).median() for rates in (frame.value, frame.value / widths))
    if widths.median() > 1 and yearly > 2.5 and whole < 2:
        notices.doubt(
            f"read as yearly probabilities, these give {yearly:.1f} times the usual death rates. If each is for its "
            "whole age band, head the column 'qx', or give its heading that meaning in `labels`"
        )


def check_rates(
    frame: pd.DataFrame, rates: pd.Series, kind: Kind, line_word: str, options: ReadOptions, notices: Findings
) -> None:
    counted = "person_years" in frame
    if kind == "mortality" and not counted:
        _check_rising(frame, rates, options, notices)
        _check_steepness(frame, rates, options, notices)
    # Among the very old, and in tiny groups, a true rate can pass 1.
    firm = (frame.age_start >= 0) & (~((frame.person_years < 20) & (frame.cases < 20)) if counted else rates.notna())
    limit = np.where(frame.age_start >= 90, 1 if kind == "incidence" else 20, 1)
    if counted:
        cause, hints = "the unit of the person-years in `scale`", [Hint("If they are in thousands", "scale", 1000)]
        if rates.quantile(0.75) < 1.3 * rates.quantile(0.25) and len(rates) > 10:  # two counts of the same people
            hints = []
    else:
        cause = "their unit in `per`; or, if these are counts, person-years or a `population`"
        hints = _unit_hints(frame, rates, kind == "incidence", options)
    advice = f"is too high for a rate per person-year. Correct it, or give {cause}."
    _refuse(frame, rates, firm & (rates > limit), line_word, advice, hints)
    adults = _by_age(frame[firm], rates[firm], 20, 70)
    if len(adults) > 1 and adults.median() > (0.25 if kind == "mortality" else 0.5):
        _refuse(frame, rates, firm & frame.age_start.between(15, 70), line_word, advice, hints)
    if kind == "mortality":
        _check_level(frame, rates, counted, options, notices)
    else:
        if not counted:
            _check_not_falling(frame, rates, notices)
        if (high := _beyond_chance(frame[firm], rates[firm])) > 0.2:
            notices.doubt(f"rates reach {high:.2g} per person-year. If that is wrong, give {cause}")
    if 0 < rates.max() < 5e-6:
        notices.doubt(f"no rate is above {rates.max():.2g} per person-year. Check the unit, and `per` or `scale`")


def _beyond_chance(frame: pd.DataFrame, rates: pd.Series) -> float:
    """The highest rate; of those from counts, the highest that is pooled over an age or rests on many cases."""
    if "person_years" not in frame:
        return float(rates.max())
    pooled = frame[rates.notna()].groupby(ids_of(frame[rates.notna()], AGE))[["cases", "person_years"]].sum()
    return float(pd.concat([pooled.cases / pooled.person_years, rates[frame.cases >= 50]]).max())


def _refuse(
    frame: pd.DataFrame, values: pd.Series, wrong: pd.Series, line_word: str, advice: str, hints: list[Hint]
) -> None:
    if wrong.any():
        row = frame.loc[worst := values[wrong].idxmax()]
        raise Unfit(f"{line_word} {row.line}: {values[worst]:g} ({describe_row(row)}) {advice}", hints=hints)


def _unit_hints(frame: pd.DataFrame, rates: pd.Series, any_level: bool, options: ReadOptions) -> list[Hint]:
    """Death rates among the old show their unit. For other rates the source must say which of several it is."""
    units = list(reversed(UNITS[1:]))
    if (
        len(old := _by_age(frame, rates, 70, 85)) > 2 and old.median() * (options.per or 1) < 0.25
    ):  # then the unit is not the cause
        return []
    if not any_level and len(levels := _levels(frame, rates)):
        units = [_nearest_unit(levels.median() * (options.per or 1))]
    return [Hint(f"If its source says per {unit:,}", "per", unit) for unit in units]


def _check_rising(frame: pd.DataFrame, rates: pd.Series, options: ReadOptions, notices: Findings) -> None:
    by_age = _by_age(frame, rates, 30, 95)
    if len(by_age) < 3 or (last := by_age.iloc[-len(by_age) // 10 :].max()) >= 0.8 * by_age.max():
        return
    fall = (
        f"death rates rise with adult age, but these values fall from {by_age.max():.3g} at {int(by_age.idxmax())} to "
        f"{by_age.iloc[-1]:.3g} at {int(by_age.index[-1])}"
    )
    if last > 0.5 * by_age.max() and options.per is None and by_age.max() < 1:
        notices.doubt(f"{fall}. Check the column")
        return
    like = "survivors or remaining years" if by_age.is_monotonic_decreasing else "counts of deaths"
    raise Unfit(f"{fall}, as {like} do. Say what the column holds in `columns`, or choose another.")


def _check_steepness(frame: pd.DataFrame, rates: pd.Series, options: ReadOptions, notices: Findings) -> None:
    """Death rates are some three to six times as high at 93 as at 78. A life table's deaths level off."""
    by_age = _by_age(frame, rates, 75, 95)
    if len(by_age) < 4 or np.ptp(by_age.index) < 15:
        return
    if np.polyfit(by_age.index, np.log(by_age), 1)[0] < np.log(1.8) / 15:
        text = f"death rates rise steeply in old age, but these values go {_course(by_age)}"
        peak = int(np.argmax(by_age))  # a small place's rates may fail to rise by chance, but not smoothly
        smooth = by_age.iloc[: peak + 1].is_monotonic_increasing and by_age.iloc[peak:].is_monotonic_decreasing
        if options.per is not None and smooth and peak < len(by_age) - 1:
            raise Unfit(f"{text}, as a life table's deaths do. Say what the column holds in `columns`.")
        notices.doubt(f"{text}. Check the column")


def _check_not_falling(frame: pd.DataFrame, rates: pd.Series, notices: Findings) -> None:
    by_age = _by_age(frame, rates, 50, 110)
    if len(by_age) > 3 and by_age.is_monotonic_decreasing and by_age.iloc[0] > 3 * by_age.iloc[-1]:
        text = f"these values fall at every age, {_course(by_age)}, as survivors or remaining years do"
        if by_age.iloc[0] > 0.2:
            raise Unfit(f"{text}. They are no incidence rates: choose another column.")
        notices.doubt(f"{text}. Check the column")


def _check_level(frame: pd.DataFrame, rates: pd.Series, counted: bool, options: ReadOptions, notices: Findings) -> None:
    levels = _levels(frame, rates)
    if levels.empty or LEVELS[0] <= (level := levels.median()) <= LEVELS[1]:
        return
    text = f"from age 70 these rates are {level:.2g} times the usual death rates"
    if options.per is not None and not counted:
        hints = _unit_hints(frame, rates, False, options)
        raise Unfit(f"{text}, so they are not all deaths per {options.per:,.0f}. Check `per`.", hints=hints)
    notices.doubt(f"{text}. Check their unit{', and that they are for all causes' * int(level < 1)}")


def _groups_of_shares(frame: pd.DataFrame, written: pd.Series) -> int:
    """How many different groups there are, if the values of each add up to 1 or to 100 over the ages."""
    rows = (frame.age_start >= 0).to_numpy()
    group = ids_of(frame, groups_of(frame))[rows]
    sizes = np.bincount(group)
    sums = np.bincount(group, written.to_numpy()[rows])[sizes > 0]
    whole = any(np.allclose(sums, whole, rtol=0.003) for whole in (1, 100))
    if not (len(sums) and whole and sizes[sizes > 0].min() > 3):
        return 0
    return len(set(np.bincount(group, written.to_numpy()[rows] ** 2)[sizes > 0]))


def check_shares(frame: pd.DataFrame, title: str, options: ReadOptions, notices: Findings) -> None:
    """One group's rates may add up to a round number by chance."""
    if groups := _groups_of_shares(frame, frame.value * (options.per or 1)):
        text = "the values add up to 100% over the ages, as shares of all cases do. Shares are not rates"
        if groups > 1 or "%" in title or labels.measure_of(title) == "other":
            raise Unfit(f"{text}: give the cases and their person-years.")
        notices.doubt(text)


def check_population(frame: pd.DataFrame, unit_known: bool, notices: Findings) -> None:
    people = frame.population.to_numpy()
    newborn = people[((frame.age_start == 0) & (frame.age_end < 5)).to_numpy()]
    if len(newborn) and (newborn == 100_000).all():
        by_age = frame.population.groupby(frame.age_start).median()
        if len(by_age) > 15 and by_age.is_monotonic_decreasing and by_age.iloc[-1] < 50_000:
            notices.doubt("the counts fall from exactly 100,000, as a life table's survivors do. Check the column")
    if not unit_known and frame.population.max() < 100 and _groups_of_shares(frame, frame.population):
        notices.doubt("the counts add up to 100% over the ages, as shares do. If they are, multiply them with `scale`")
    elif not unit_known:
        _warn_of_thousands(frame, notices)


def _warn_of_thousands(frame: pd.DataFrame, notices: Notices) -> None:
    """Counts in thousands are small, and written with up to three decimals."""
    sample = frame.population[:: len(frame) // 50_000 + 1]
    people = sample[sample > 0]
    if (people % 1 > 0).mean() > 0.5 and np.allclose(people, people.round(3), rtol=1e-12, atol=0):
        groups = ids_of(frame, groups_of(frame, "region", "sex"))
        if (most := frame.population.groupby(groups).sum().max()) < 200_000:
            notices.warn(
                f"the counts have decimals, and add up to only {most:,.0f} people. If they are in thousands, set "
                f"{cure('scale', 1000)}; if not, a `scale` of 1 silences this"
            )


def with_open_top(frame: pd.DataFrame, people: str, options: ReadOptions, notices: Notices) -> pd.DataFrame:
    """Numbers of people fall in old age, so a top age with far more than the one before it holds everyone older."""
    top = int(frame.age_start.max())
    last, before = frame.age_start == top, frame.age_end == top - 1
    if options.age_numbers == "single" or top < 65 or (frame.age_end == OPEN).any() or frame.age_start.nunique() < 5:
        return frame
    width = frame.age_end[last].max() - top + 1
    if last.sum() != before.sum() or (frame.age_start[before] != top - width).any():
        return frame
    count, neighbour = frame[people][last].sum(), frame[people][before].sum()
    times = (count - 3 * np.sqrt(neighbour)) / neighbour if neighbour else 0
    if not times > (1 if top >= 100 else 1.5 if top >= 90 else 2.5):
        if top >= 80 and times > 1.5:  # a war can leave one cohort that much larger than the next
            notices.warn(
                f"the top age has {count / neighbour:.1f} times the people of the one before it. If it holds everyone "
                f"older, give its label the meaning {top}+ in `labels`"
            )
        return frame
    notices.warn(
        f"the top age is read as {top}+, since it has {count / neighbour:.1f} times the people of the one before it; "
        "`age_numbers` overrules this"
    )
    return frame.assign(age_end=frame.age_end.mask(last, OPEN))
