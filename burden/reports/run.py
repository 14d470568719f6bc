"""The national burden report."""

from collections.abc import Sequence

from burden.reports.content import Report, Section
from burden.reports.drawing import forecast as draw
from burden.reports.drawing.chart import Chart
from burden.reports.language import _
from burden.reports.rows import measures_of, of_scenario, present
from burden.reports.sections import brief, burden, policies, prevention, regions, sensitivity, trust
from burden.reports.sections.appendix import completed
from burden.reports.sections.methods import methods
from burden.results.record import Record


def _extras(results: Record, over_time: bool) -> dict[str, Sequence[Chart]]:
    extras: dict[str, Sequence[Chart]] = {"yll_and_yld": sensitivity.panels(results)}
    extras |= {m: [draw.scenarios(results, measure=m)] for m in measures_of(results, "fractures", "dalys", "cost")}
    if over_time:
        extras["dalys_by_sex"] = [draw.by_sex(results)]
        if results.manifest["currency"]:
            extras["cost_growth_by_sex"] = [draw.by_sex(results, measure="cost", growth=True)]
    return extras


def report(results: Record) -> Report:
    years = of_scenario(results, "summary").year
    first, last = years.iloc[0], years.iloc[-1]
    by_region, annex = regions.section(results)
    sections = [
        Section(_("How far the inputs can be trusted"), trust.section(results)),
        Section(_("The options"), policies.section(results)),
        Section(_("The outlook"), burden.outlook(results)),
        Section(_("The burden in {year}", year=present(results)), burden.now(results)),
        Section(_("The base case"), burden.forecast(results) if last > first else []),
        Section(_("What drives the change"), burden.drivers(results) if last > first else []),
        Section(_("Scenarios"), burden.scenarios(results)),
        Section(_("Regions"), by_region),
        Section(_("Prevention"), prevention.section(results)),
        Section(_("Productivity"), prevention.productivity(results)),
        Section(_("Sensitivity"), sensitivity.section(results)),
        Section(_("Explore the assumptions"), [sensitivity.explorer(results)]),
        Section(_("Methods"), methods(results.manifest)),
    ]
    subtitle = _("The burden of fractures, {years}", years=f"{first}–{last}" if last > first else first)
    annexes, extras = [Section(_("Annex: the regions"), annex)], _extras(results, last > first)
    return completed(results, subtitle, brief.findings(results), brief.figure(results), sections, annexes, extras)
