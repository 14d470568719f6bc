"""How far a study can be trusted: its inputs' grades, and its level against observed counts."""

from typing import Any

import numpy as np
import pandas as pd

from burden.reports import words
from burden.reports.content import Block, Picture, Table
from burden.reports.drawing import forecast as draw
from burden.reports.language import N_, _, ngettext
from burden.reports.names import label, named
from burden.reports.rows import measures_of, rows_of
from burden.reports.words import about, percent, sentences
from burden.results.record import Record
from projections.ages import band

GRADES = {
    "own": N_("The country's own"),
    "borrowed": N_("Borrowed and calibrated"),
    "assumed": N_("Assumed"),
    "ungraded": N_("Not graded"),
}
MOST_COUNTS, MOST_DRAWN = 30, 12


def finding(results: Record) -> str:
    if "grades" not in results.stored:
        return sentences(_level(results), _imputed(results) or _("The sources of the inputs are listed near the end."))
    grades = results.grades
    own = ngettext(
        "Of {all} main inputs, {n} is the country's own.",
        "Of {all} main inputs, {n} are the country's own.",
        int((grades.grade == "own").sum()),
        all=len(grades),
    )
    if (first := grades.input[grades.replace_first]).size:
        own = _(
            "{counted}; the one most worth replacing is “{input}”.",
            counted=own.rstrip("."),
            input=label("input", first.iloc[0]),
        )
    return sentences(own, _level(results))


def _imputed(results: Record) -> str:
    imputed = results.manifest["base"].get("impute", {}).get("sites")
    return _("The other sites are imputed from the hip, and no count checks them.") if imputed else ""


def _compared(results: Record) -> pd.DataFrame:
    rows = rows_of(results, "fit") if "fit" in results.stored else pd.DataFrame(columns=["observed", "modelled"])
    return rows.dropna(subset=["observed", "modelled"])


def _level(results: Record) -> str:
    """Agreement with a count that the rates were scaled to is no check."""
    if (rows := _compared(results)).empty:
        return _("The level was not checked against observed counts.")
    checks = rows[~rows.calibrated & (rows.observed > 0)]
    if checks.empty:
        return _("The level is calibrated to observed counts, and no other count checks it.")
    gap = {
        "share": percent((checks.modelled - checks.observed).abs().sum() / checks.observed.sum(), 1),
        "years": band(checks.year.min(), checks.year_end.max()),
    }
    if rows.calibrated.any():
        return ngettext(
            "The level is calibrated, and the model lies {share} from {n} other count, of {years}.",
            "The level is calibrated, and on average the model lies {share} from {n} other counts, of {years}.",
            len(checks),
            **gap,
        )
    return ngettext(
        "The model lies {share} from {n} observed count, of {years}.",
        "On average the model lies {share} from {n} observed counts, of {years}.",
        len(checks),
        **gap,
    )


def replace_first(grades: pd.DataFrame) -> str:
    if not grades.replace_first.any():
        return ""
    row = grades[grades.replace_first].iloc[0]
    return _(
        "Replacing “{input}” with the country's own figures would do most good: its range moves the results by "
        "{share} on average.",
        input=label("input", row.input),
        share=percent(row[["fractures", "dalys", "cost"]].astype(float).mean()),
    )


def _grades(results: Record) -> list[Block]:
    if "grades" not in results.stored:
        return []
    measures = measures_of(results, "fractures", "dalys", "cost")
    rows = [
        [
            label("input", row["input"]),
            _(GRADES[row["grade"]]),
            *(percent(row[m]) for m in measures),
        ]
        for row in results.grades.to_dict("records")
    ]
    header = [_("Input"), _("Grade"), *(_(words.MEASURE[m]) for m in measures)]
    note = _(
        "The percentages say how far a borrowed or assumed input's plausible range moves the last year's total. The "
        "sources are under Inputs."
    )
    return [replace_first(results.grades), Table(_("Where the main inputs come from."), header, rows, 2, note=note)]


def _count_name(row: dict[str, Any]) -> str:
    parts = [str(band(row["year"], row["year_end"]))]
    parts += [named(kind, row[kind]) for kind in ("region", "site", "sex") if row.get(kind, "total") != "total"]
    end = np.nan if pd.isna(row["age_end"]) else float(row["age_end"])
    return ", ".join(parts + [str(band(row["age_start"], end))] * bool(row["age_start"] or end == end))


def _fit(results: Record) -> list[Block]:
    if (rows := _compared(results)).empty:
        return [
            _(
                "The study gives no observed counts, so its level was not checked. Compare the fractures with a "
                "registry's before you quote them."
            )
        ]
    shown = rows.loc[rows.observed.nlargest(MOST_COUNTS).index].sort_index()
    shown = shown.assign(name=[_count_name(row) for row in shown.to_dict("records")])
    scaled = bool(rows.calibrated.any())
    lines = [
        [
            row["name"] + " *" * row["calibrated"],
            words.fixed(row["observed"]),
            words.span(row, "modelled"),
            percent(row["modelled"] / row["observed"] - 1 if row["observed"] else np.nan, 1, True),
            *[about(row["before_calibration"])] * scaled,
        ]
        for row in shown.to_dict("records")
    ]
    header = [_("Count"), _("Observed"), _("Modelled"), _("Difference"), *[_("Before calibration")] * scaled]
    note = sentences(
        _("* The rates were scaled to this count, so agreement with it is no check.") * scaled,
        _("The counts' source is under Inputs."),
        _("A period's count is its sum.") * bool((rows.year_end > rows.year).any()),
        _("The {number} largest counts are shown.", number=MOST_COUNTS) * (len(rows) > MOST_COUNTS),
        words.conditional(results.manifest) * ("modelled_low" in rows),
    )
    says = sentences(_("The figure sets the model's fractures beside the observed ones."), _level(results))
    chart = draw.fit(shown.loc[shown.observed.nlargest(MOST_DRAWN).index].sort_index())
    caveat = _("A count that the rates were derived from or dated by is no independent check.") * (
        not rows.calibrated.all()
    )
    return [
        Picture("fit", sentences(says, caveat, _imputed(results)), _("The model against observed counts."), [chart]),
        Table(_("Observed and modelled fractures."), header, lines, note=note),
    ]


def section(results: Record) -> list[Block]:
    return [*_grades(results), *_fit(results)]
