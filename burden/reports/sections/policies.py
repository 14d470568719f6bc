"""For a minister: what each policy buys, what it costs in each of five years, and how sure that is."""

from typing import Any

import pandas as pd

from burden.reports import words
from burden.reports.content import Block, Heading, Picture, Table
from burden.reports.drawing import policies as draw
from burden.reports.language import N_, _
from burden.reports.names import label, named
from burden.reports.rows import base_rows, of_scenario
from burden.reports.sections import appraisal
from burden.reports.sections.appraisal import STATUS, chance
from burden.reports.sections.phrases import option, targeted
from burden.reports.words import about, conditional, joined, missing, money, priced, sentences, span
from burden.results.record import Record

BUDGET_YEARS = 5
AVERTED = {
    "fractures_averted": N_("Fractures"),
    "hip_fractures_averted": N_("Of the hip"),
    "deaths_averted": N_("Deaths"),
    "dalys_averted": N_("DALYs"),
    "bed_days_averted": N_("Bed-days"),
}
MONEY = {"programme_cost": N_("Spent"), "cost_averted": N_("Care saved"), "net_cost": N_("Net cost")}


def finding(results: Record) -> str:
    """The option that is best at the threshold, or else the one with the cheapest QALYs."""
    if (rows := base_rows(results, "policy_summary")) is None:
        return ""
    if (gaining := rows[rows.discounted_qalys_gained > 0]).empty:
        return _("None of the options gains health.")
    worth = gaining[gaining.net_benefit > 0].sort_values("net_benefit", ascending=False, kind="stable")
    threshold = money(rows.threshold.iloc[0], rows.currency.iloc[0])
    best = worth.iloc[0] if len(worth) else gaining.loc[gaining.cost_per_qaly.idxmin()]
    parts = [named("policy", name) for name in results.manifest["base"]["policies"][best.policy].get("policies", [])]
    fields = {"option": option(best.policy) + f" ({joined(parts)})" * bool(parts), "threshold": threshold}
    if len(worth) > 1:
        others = joined([option(name) for name in worth.policy[1:3]])
        chosen = _(
            "At {threshold} for a QALY, {option} is the best option, followed by {others}.", **fields, others=others
        )
    elif len(worth):
        chosen = _("At {threshold} for a QALY, only {option} is worth its cost.", **fields)
    elif missing(best.threshold):
        chosen = _("{option} gains health at the lowest cost.", **fields)
    else:
        chosen = _("At {threshold} for a QALY no option is worth its cost, and {option} comes nearest.", **fields)
    fields = {
        "fractures": words.counted("fractures", best.fractures_averted),
        "year": results.manifest["base"]["years"][1],
        "amount": money(best.cost_per_qaly, best.currency),
        "prices": words.prices(results.manifest),
    }
    if best.cost_per_qaly < 0:
        return sentences(chosen, _("It averts {fractures} by {year}, and saves more than it costs.", **fields))
    return sentences(chosen, _("It averts {fractures} by {year}, at {amount} per QALY ({prices}).", **fields))


def null_results(results: Record) -> str:
    """Trials whose effect gives no gain, or none that its interval is sure of."""
    if (rows := base_rows(results, "policy_trials")) is None:
        return ""
    null = rows[rows.get("fractures_averted_low", rows.fractures_averted) <= 0]
    found = [f"{option(row.policy)} ({named('trial', row.trial)})" for row in null.itertuples()]
    return _("Other trials found no clear gain from {options}.", options=joined(found)) if found else ""


def doubts(results: Record) -> str:
    if base_rows(results, "policy_summary") is None:
        return ""
    check = _("The options' effects, costs and uptake are estimates: check their sources before you decide.")
    return sentences(null_results(results), check)


def _with_trials(results: Record, summary: pd.DataFrame) -> pd.DataFrame:
    """Each policy's row, and under it those with other trials' effects."""
    rows = pd.concat([summary.assign(trial=""), base_rows(results, "policy_trials")], ignore_index=True)
    rows = rows.iloc[rows.policy.map(list(summary.policy).index).argsort(kind="stable")]
    names = [
        _("{option}, as in {trial}", option=label("policy", policy), trial=named("trial", trial))
        if trial
        else label("policy", policy)
        for policy, trial in zip(rows.policy, rows.trial, strict=True)
    ]
    return rows.assign(name=names)


def _described(policy: dict[str, Any], manifest: dict[str, Any]) -> str:
    if policy["kind"] == "package":
        return _("{options} together.", options=joined([option(name) for name in policy["policies"]]))
    offers = {
        "after-fracture": N_("Follow-up and treatment after a fracture, for {people}."),
        "screening": N_("Screening of {people}, and treatment of those at high risk."),
        "population": N_("A measure that lowers the risk in a group of {people}."),
    }
    drugs = named("strategy", " then ".join(policy.get("drug", [])))
    return sentences(
        _(offers[policy["kind"]], people=targeted(policy, manifest)),
        _("Treatment: {drugs}.", drugs=drugs) * bool(drugs),
    )


def _buys(results: Record, rows: pd.DataFrame) -> list[Block]:
    manifest, most = results.manifest, rows[rows.trial == ""].sort_values("fractures_averted").iloc[-1]
    years = {"first": rows.start.min(), "last": manifest["base"]["years"][1]}
    columns = [column for column in AVERTED if column in rows and rows[column].notna().any()]
    columns = [c for c in columns if c != "hip_fractures_averted" or len(manifest["covers"]["sites"]) > 1]
    says = _(
        "The figure shows the fractures that each option averts. “{option}” averts most: {number}, or {share} of all "
        "fractures in those years.",
        option=most["name"],
        number=about(most.fractures_averted),
        share=words.percent(
            most.fractures_averted
            / (of_scenario(results, "summary").query(f"year >= {years['first']}").fractures.sum() or 1),
            1,
        ),
    )
    chart = draw.averted(rows, _("Fractures averted, {first}–{last}", **years))
    lines = [[row["name"], *(span(row, column) for column in columns)] for row in rows.to_dict("records")]
    header = [_("Option"), *(_(AVERTED[column]) for column in columns)]
    return [
        Heading(_("What each option buys")),
        null_results(results),
        Picture("policies", says, _("What the options avert, against current care."), [chart]),
        Table(_("Averted from {first} to {last}, undiscounted.", **years), header, lines, note=conditional(manifest)),
    ]


def _budget(results: Record, summary: pd.DataFrame) -> list[Block]:
    first, currency = summary.start.min(), summary.currency.iloc[0]
    yearly, by_payer = (base_rows(results, table) for table in ("policies", "policy_budget"))
    assert yearly is not None
    yearly = yearly[yearly.year.between(first, first + BUDGET_YEARS - 1)]
    years, size = list(yearly.year.unique()), words.size_of(min(yearly[list(MONEY)].abs().max().max(), 1e6))
    unit = words.money_unit(currency, size)

    def cells(amounts: pd.Series) -> list[str]:
        return [words.fixed(amount / size, int(size > 1)) for amount in (*amounts, amounts.sum())]

    lines = [
        [label("policy", policy) * (place == 0), _(name), *cells(own[column])]
        for policy, own in yearly.groupby("policy", sort=False)
        for place, (column, name) in enumerate(MONEY.items())
    ]
    header = [*map(str, years), _("Total")]
    later = _("Treatment after a fracture starts in the next year, so its costs come before its gains.")
    blocks: list[Block] = [
        Heading(_("What it costs in the first years")),
        sentences(
            _("These are cash amounts in the year when they are paid, and a negative net cost is a saving."),
            later * any(summary.kind == "after-fracture"),
        ),
        Table(
            _("The budget of each option ({unit}).", unit=unit),
            [_("Option"), "", *header],
            lines,
            2,
            range(2, len(lines), 3),
            priced(results.manifest),
        ),
    ]
    if by_payer is None or by_payer.payer.nunique() < 2:
        return blocks
    lines = []
    for policy, own in by_payer[by_payer.year.isin(years)].groupby("policy", sort=False):
        payers = [(payer, rows) for payer, rows in own.groupby("payer", sort=False) if rows.net_cost.any()]
        lines += [
            [label("policy", policy) * (n == 0), label("payer", payer), *cells(rows.net_cost)]
            for n, (payer, rows) in enumerate(payers)
        ]
    caption = _("The net cost to each payer ({unit}).", unit=unit)
    return [*blocks, Table(caption, [_("Option"), _("Payer"), *header], lines, 2, note=priced(results.manifest))]


def per_qaly(cost: float, qalys: float) -> str:
    """A cell, against the comparator."""
    return _("no gain") if qalys <= 0 else _("saves money") if cost < 0 else about(cost / qalys)


def _value(results: Record, rows: pd.DataFrame) -> list[Block]:
    manifest, currency, threshold = results.manifest, rows.currency.iloc[0], rows.threshold.iloc[0]
    size = words.size_of(min(rows.discounted_net_cost.abs().max(), 1e6))
    chances = {
        "probability_gains": _("Chance of a gain"),
        "probability_cost_effective": _("Chance that it is worth its cost"),
    }
    chances = {column: name for column, name in chances.items() if column in rows and rows[column].notna().any()}
    lines = [
        [
            row["name"],
            span(row, "discounted_qalys_gained"),
            span(row, "discounted_net_cost", size),
            per_qaly(row["discounted_net_cost"], row["discounted_qalys_gained"]),
            *(chance(row[column]) for column in chances),
        ]
        for row in rows.to_dict("records")
    ]
    net = f"{_('Net cost')} ({words.money_unit(currency, size)})"
    header = [_("Option"), _("QALYs gained"), net, _("{amount} per QALY", amount=currency), *chances.values()]
    counted = _(
        "A QALY is a year in full health. These figures count the whole remaining lives of those treated up to {year}, "
        "and so go beyond the budget's years.",
        year=manifest["base"]["years"][1],
    )
    worth = _("An option is worth its cost if a QALY costs under {amount}.", amount=money(threshold, currency))
    return [
        Heading(_("Value for money, and how sure that is")),
        sentences(counted, worth * (not missing(threshold))),
        _(
            "The chances and intervals cover the inputs, and not the model's structure or the choice of trial. An "
            "effect whose distribution cannot fall below zero always shows a gain. Check the sources of costs and "
            "uptake under Inputs before you decide: they are often assumptions."
        ),
        Table(
            _("Each option against current care, discounted."),
            header,
            lines,
            note=sentences(conditional(manifest), priced(manifest)),
        ),
    ]


def _ranking(results: Record) -> list[Block]:
    if (ranking := base_rows(results, "policy_ranking")) is None:
        return []
    currency, threshold = ranking.currency.iloc[0], results.policy_summary.threshold.iloc[0]
    size = words.size_of(min(ranking.discounted_net_cost.abs().max(), 1e6))
    unit = words.money_unit(currency, size)
    optional = {
        "icer": _("{currency} per further QALY", currency=currency),
        "net_benefit": _("Net benefit ({currency})", currency=unit),
        "probability_best": _("Chance of being best"),
    }
    optional = {
        column: name for column, name in optional.items() if column in ranking and ranking[column].notna().any()
    }
    header = [
        _("Option"),
        _("Standing"),
        f"{_('Net cost')} ({unit})",
        _("QALYs gained"),
    ]
    written = {"icer": about, "net_benefit": lambda value: about(value / size), "probability_best": chance}
    captions = {
        "health care": _("The ranking, counting the costs of care."),
        "with productivity": _("The ranking, counting productivity too."),
    }
    blocks: list[Block] = [
        Heading(_("Choosing one option")),
        sentences(
            _("The ranking treats the options as alternatives."),
            appraisal.statuses(),
            _("A dominated option may still be better than current care."),
            _("A package's effect is not the sum of its parts'.") * any(results.policy_summary.kind == "package"),
            _("Net benefit is the value of the QALYs gained, less the net cost.") * ("net_benefit" in optional),
        ),
    ]
    for perspective, own in ranking.groupby("perspective", sort=False):
        lines = [
            [
                label("policy", row["policy"]),
                _(STATUS[row["status"]]),
                about(row["discounted_net_cost"] / size),
                about(row["discounted_qalys_gained"]),
                *(written[column](row[column]) for column in optional),
            ]
            for row in own.to_dict("records")
        ]
        note = _("The earnings gained, as human capital, are taken off the cost.") * (perspective != "health care")
        note = sentences(note, priced(results.manifest))
        blocks.append(Table(captions[perspective], [*header, *optional.values()], lines, 2, note=note))
    if (curves := base_rows(results, "policy_acceptability")) is not None:
        says = _("The figure shows each option's chance of being the best, for each value put on a QALY.")
        chart = draw.acceptability(curves[curves.perspective == "health care"], "policy", threshold, currency)
        blocks.append(Picture("policy_acceptability", says, _("Acceptability, counting the costs of care."), [chart]))
    return blocks


def section(results: Record) -> list[Block]:
    if (summary := base_rows(results, "policy_summary")) is None:
        return []
    policies, rows = results.manifest["base"]["policies"], _with_trials(results, summary)
    last = results.manifest["base"]["years"][1]
    options = [
        [
            label("policy", row.policy),
            _described(policies[row.policy], results.manifest),
            str(row.start),
            about(row.reached / max(last - row.start + 1, 1)),
        ]
        for row in summary.itertuples()
    ]
    header = [_("Option"), _("What it is"), _("Starts"), _("People reached a year")]
    note = _("The number reached is the mean from the option's start to {year}.", year=last)
    return [
        _(
            "Each option is set against current care, in the base case. The forecast in the other sections is without "
            "them."
        ),
        Table(_("The options."), header, options, 2, note=note),
        *_buys(results, rows),
        *_budget(results, summary),
        *_value(results, rows),
        *_ranking(results),
    ]
