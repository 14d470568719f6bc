"""The burden report's sections on prevention and productivity."""

import numpy as np
import pandas as pd

from burden.reports import words
from burden.reports.content import Block, Picture, Table
from burden.reports.drawing import forecast as draw
from burden.reports.language import _
from burden.reports.names import label
from burden.reports.rows import base_rows, every_fifth
from burden.reports.sections.phrases import targeted
from burden.reports.words import about, conditional, counted, missing, money, priced, sentences, span
from burden.results.record import Record


def finding(results: Record) -> str:
    """An illustration's cost is no finding."""
    if (rows := base_rows(results, "prevention_summary")) is None:
        return ""
    row, base = rows.iloc[0], results.manifest["base"]
    fields = {
        "people": targeted(base["prevention"], results.manifest),
        "averted": words.joined([counted("fractures", row.fractures_averted), counted("dalys", row.dalys_averted)]),
        "year": base["years"][1],
    }
    if base["prevention"].get("illustration"):
        return _("As an illustration, prevention among {people} would avert {averted} by {year}.", **fields)
    said = _("Prevention among {people} would avert {averted} by {year}.", **fields)
    if missing(row.net_cost):
        return said
    net = {"amount": money(abs(row.net_cost), row.currency), "prices": words.prices(results.manifest)}
    if row.net_cost < 0:
        return sentences(said, _("It would save {amount} more than it costs ({prices}).", **net))
    return sentences(said, _("After the care that it saves, it would cost {amount} ({prices}).", **net))


def _per_daly(results: Record, total: pd.Series) -> str:
    if missing(total.programme_cost):
        return _("No cost is stated for it, so there is no cost per DALY averted.")
    said, price = [], results.assumptions.set_index("setting").value.get("prevention.cost")
    if not missing(price):
        said.append(
            _(
                "Its price is taken as {amount} a person and year ({prices}).",
                amount=money(price, total.currency),
                prices=words.prices(results.manifest, "prevention"),
            )
        )
    if not missing(value := total.cost_per_daly):
        amount = money(value, total.currency)
        said.append(
            _("It saves more than it costs.") if value < 0 else _("Each DALY averted costs {amount}.", amount=amount)
        )
        if value > 0 and total.get("cost_per_daly_high", 0) > total.get("cost_per_daly_low", 0):
            ends = (money(total[f"cost_per_daly_{end}"], total.currency) for end in ("low", "high"))
            said.append(_("The conditional 95% interval is {range}.", range=words.between(*ends)))
    if not missing(value := total.cost_per_daly_with_productivity):
        said.append(
            _("With productivity, it saves more than it costs.")
            if value < 0
            else _(
                "With the productivity of all whom it reaches, each DALY averted costs {amount}.",
                amount=money(value, total.currency),
            )
        )
    if not missing(total.cost_per_daly) and not np.isclose(total.discounted_dalys_averted, total.dalys_averted):
        said.append(
            _("For that figure, money and DALYs are discounted alike, so it does not follow from the table's sums.")
        )
    return sentences(*said)


def section(results: Record) -> list[Block]:
    yearly, overall = base_rows(results, "prevention"), base_rows(results, "prevention_summary")
    if yearly is None or overall is None:
        return []
    manifest, total, programme = results.manifest, overall.iloc[0], results.manifest["base"]["prevention"]
    yearly = yearly[yearly.treated > 0] if (yearly.treated > 0).any() else yearly
    size = words.size_of(min(yearly.cost_averted.max(), 1e6))
    columns = {
        "fractures_averted": (_("Fractures averted"), 1.0),
        "deaths_averted": (_("Deaths averted"), 1.0),
        "dalys_averted": (_("DALYs averted"), 1.0),
    }
    for column, name in {
        "cost_averted": _("Care saved"),
        "programme_cost": _("Programme"),
        "net_cost": _("Net cost"),
    }.items():
        if total.currency and not missing(total[column]):
            columns[column] = (f"{name} ({words.money_unit(total.currency, size)})", size)
    rows = [
        [str(row.year), *(about(row[column] / unit) for column, (_name, unit) in columns.items())]
        for _place, row in every_fifth(yearly).iterrows()
    ]
    rows.append([_("All years"), *(span(total, column, unit) for column, (_name, unit) in columns.items())])
    treats = _(
        "The programme treats {people} from {start}: {number} of them in {year}. The forecast above is without it.",
        people=targeted(programme, manifest),
        start=yearly.year.iloc[0],
        number=about(yearly.treated.iloc[-1]),
        year=yearly.year.iloc[-1],
    )
    illustration = _("This is an illustration, not a proposal, and its cost should not be quoted.")
    header, note = (
        [_("Year"), *(name for name, _unit in columns.values())],
        sentences(conditional(manifest), priced(manifest)),
    )
    return [
        sentences(illustration * bool(programme.get("illustration")), treats),
        _per_daly(results, total),
        Table(_("What prevention averts and costs, base case."), header, rows, 1, [len(rows) - 1], note),
    ]


def productivity(results: Record) -> list[Block]:
    totals, cohorts = base_rows(results, "productivity_summary"), base_rows(results, "productivity")
    if totals is None or cohorts is None:
        return []
    manifest, first, size = results.manifest, totals.iloc[0], words.size_of(min(totals.total.max(), 1e6))
    rows = [
        [
            label("valuation", row.valuation),
            *(about(row[cause] / size) for cause in draw.CAUSES),
            span(row, "total", size),
            span(row, "per_fracture_averted"),
        ]
        for _place, row in totals.iterrows()
    ]
    each = _("Per fracture averted ({currency})", currency=first.currency)
    header = [_("Valuation"), *map(_, draw.CAUSES.values()), _("Total"), each]
    averted = _(
        "Among those born {first}–{last}, prevention averts {averted} before retirement.",
        first=cohorts.birth_year.min(),
        last=cohorts.birth_year.max(),
        averted=words.joined(
            [counted(m, first[f"{m}_averted"]) for m in ("fractures", "deaths") if f"{m}_averted" in first]
        ),
    )
    differs = _(
        "That differs from the table under Prevention. Only these cohorts are followed here, a death counts in the "
        "year after its fracture, and averted second fractures are added."
    )
    mortality = _("Deaths also follow separate rates, which stay raised in all later years, so many more are valued.")
    if manifest["base"]["productivity"].get("mortality") == "forecast":
        mortality = _("Both use the same deaths per fracture.")
    says = _(
        "The figure shows the gain for each birth cohort, by cause. In all it is {amount} ({prices}).",
        amount=money(first.total, first.currency),
        prices=words.prices(manifest, "productivity"),
    )
    caption = _("Productivity gained, discounted ({unit}).", unit=words.money_unit(first.currency, size))
    return [
        sentences(averted, differs, mortality),
        _(
            "Human capital values all income lost. The public budget values sick pay, taxes and pensions. Friction "
            "cost values only the time until a worker is replaced. They are alternatives, and must not be added."
        ),
        Table(caption, header, rows, note=sentences(conditional(manifest), priced(manifest, "productivity"))),
        Picture(
            "productivity", says, _("Productivity gained by birth cohort, base case."), [draw.productivity(results)]
        ),
    ]
