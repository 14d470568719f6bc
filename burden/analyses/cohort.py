"""`burden cohort`: a model's base case, sensitivity analyses and probabilistic analysis."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses import cea
from burden.analyses.variation import labels_of, warn_of_idle_axes
from burden.cohorts import alendronate, doom, thesis, zoledronate
from burden.cohorts.parameters import ByAge, CostEffectiveness, Outcomes, Parameters
from burden.inputs.draws import Sampler
from burden.inputs.sources import Sources
from burden.study.describe import assumptions, plain
from burden.study.documents import as_toml, overridden, validated
from projections import labels
from projections.ages import Array, describe, hold_last, spread
from projections.messages import InputError, Notices, TooLarge, UnknownKey, listing, spans, suggest, within
from projections.rates import probability
from projections.tables import Table

MODELS: dict[str, tuple[type[Parameters], Callable[..., Outcomes] | None]] = {
    "alendronate-denmark": (alendronate.Alendronate, alendronate.evaluate),
    "doom": (doom.Doom, doom.evaluate),
    "zoledronate-germany": (zoledronate.Zoledronate, zoledronate.evaluate),
    "productivity-norway": (thesis.Thesis, None),
}
COMPARATOR = "no treatment"
MOST_MIXES = 2000
MOST_WOMEN = 100_000_000


@dataclass(frozen=True)
class Model:
    """A model file with its overrides, and the incidence that replaces its own."""

    sources: Sources
    incidence: Table | None = None

    def parameters(self, changes: Mapping[str, Any] | None = None) -> Any:
        document = self.sources.document
        with within(document.name):
            raw = overridden(overridden(document.raw, document.overrides), changes or {})
            if (name := str(raw.get("model"))) not in MODELS:
                raise InputError(f"model: there is no model '{name}'. {suggest(name, MODELS)}")
            return validated(MODELS[name][0], raw)

    def by_age(self, model: CostEffectiveness, draws: int = 0) -> ByAge:
        ages = range(model.start_age, model.end_age)
        by_age = ByAge.of(ages, model.sites, ("female",), self.sources, Sampler(draws, model.uncertainty.seed))
        if self.incidence is not None:
            by_age = replace(by_age, replaced=lived_through(self.incidence, model, self.sources.notices))
        return by_age

    def outcomes(self, model: CostEffectiveness, draws: int = 0) -> Outcomes:
        evaluate = MODELS[model.model][1]
        assert evaluate is not None
        with np.errstate(over="ignore"):
            return evaluate(model, self.by_age(model, draws))

    def table(self, changes: Mapping[str, Any] | None = None, quick: bool = False) -> pd.DataFrame:
        """The `cea` table. `quick` simulates only as many women as a sensitivity analysis does."""
        model = self.parameters(changes)
        if quick and isinstance(model, zoledronate.Zoledronate):
            model = model.model_copy(update={"women": min(model.women, model.sensitivity_women)})
        return _table(model, self.outcomes(model))


def _table(model: Any, outcomes: Outcomes) -> pd.DataFrame:
    return cea.table(outcomes, [COMPARATOR, model.treatment.name], model.threshold.value).assign(
        currency=model.currency
    )


def lived_through(table: Table, model: CostEffectiveness, notices: Notices) -> dict[str, Array]:
    """The yearly probabilities that the cohort meets, for each of the model's sites that the table has."""
    if "female" not in table.labels("sex"):
        raise InputError(
            f"{table.name}: the model is for women, but this has no rows for them. Export a study that is by sex."
        )
    frame = table.frame[table.frame.sex == "female"]
    frame = frame if "site" in frame else frame.assign(site="hip")
    given = {labels.site_of(site): site for site in frame.site.unique()}
    sites = {site: given[labels.site_of(site)] for site in model.sites if labels.site_of(site) in given}
    if not sites:
        raise InputError(
            f"{table.name}: none of its sites ({listing(given.values())}) is the model's ({listing(model.sites)}). "
            "Rename them."
        )
    ages = np.arange(model.start_age, model.end_age)
    by_year = "year" in frame and frame.groupby("age_start").year.nunique().max() > 1
    years = sorted(frame.year.unique()) if by_year else [0]
    first = (model.start_year or years[0]) if by_year else 0
    if by_year and (lacking := set(range(first, max(years[-1], first) + 1)) - set(years)):
        raise InputError(
            f"{table.name}: the cohort starts in {first}, but there are no rates for {spans(lacking)}. Change "
            "`start_year`, or export those years."
        )
    own = Table(table.name, frame)
    axes = {"site": list(sites.values())} | ({"year": years} if by_year else {})
    rates = hold_last(own.array(frame.rate.to_numpy()[None], axes, spread)[0]).reshape(len(sites), len(years), -1)
    path = rates[:, np.searchsorted(years, np.minimum(first + ages - ages[0], years[-1])), ages]
    if np.isnan(path).any():
        raise InputError(
            f"{table.name}: it has no rate for age {describe(ages[np.isnan(path).any(axis=0)])}. Raise `start_age`, or "
            "export those ages."
        )
    kept = [site for site in model.sites if site not in sites]
    notices.note(
        f"{table.name} replaces the general population's risk for: {listing(sites)}"
        + (f"; the model keeps its own for: {listing(kept)}" if kept else "")
        + ". Its relative risks still apply"
    )
    if by_year:
        held = f"; after {years[-1]}, the rates of {years[-1]} are held" if first + len(ages) - 1 > years[-1] else ""
        notices.note(f"the cohort is {ages[0]} in {first}{held}")
    else:
        notices.note(f"{table.name} has one rate for each age, which the cohort meets at that age")
    if (oldest := max(band.stop for band in own.bands)) < model.end_age:
        notices.warn(f"{table.name} ends at age {oldest - 1}; that age's rate is held until {model.end_age}")
    return dict(zip(sites, probability(path), strict=True))


def _increments(model: Model, changes: Mapping[str, Any]) -> dict[str, Any]:
    with model.sources.muted():
        row = model.table(changes, quick=True).iloc[1]
    wanted = ("incremental", "icer", "status", "net_benefit", "currency")
    return {name: value for name, value in row.items() if name.startswith(wanted)}


def _crossed(model: Model, vary: Mapping[str, list[Any]]) -> pd.DataFrame:
    mixes = [dict(zip(vary, mix, strict=True)) for mix in product(*vary.values())]
    for mix in mixes:
        model.parameters(mix)
    rows = []
    for mix, names in zip(mixes, product(*map(labels_of, vary.values())), strict=True):
        with within(", ".join(f"with {key} = {as_toml(value)}" for key, value in mix.items())):
            rows.append(dict(zip(vary, names, strict=True)) | _increments(model, mix))
    table = pd.DataFrame(rows)
    warn_of_idle_axes(table, list(vary), "--vary ", model.sources.notices)
    return table


def _one_way(model: Model, lists: Mapping[str, list[Any]]) -> pd.DataFrame:
    """The file's lists were written for its own base case. A value that cannot go with this one is left out."""
    rows = [{"parameter": "base case", "setting": ""} | _increments(model, {})]
    for key, values in lists.items():
        for value in values:
            setting = value if isinstance(value, str) else as_toml(value)
            try:
                rows.append({"parameter": key, "setting": setting} | _increments(model, {key: value}))
            except UnknownKey:
                raise
            except InputError as error:
                model.sources.notices.warn(f"[sensitivity] {key} = {setting} is left out: {error.problems[0]}")
    return pd.DataFrame(rows)


def analyse(model: Model, vary: Mapping[str, list[Any]]) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    parameters = model.parameters()
    facts = {"title": parameters.title, "currency": parameters.currency, "base": plain(parameters)}
    listed = assumptions(parameters)
    listed = listed[~listed.setting.str.startswith("sensitivity")].reset_index(drop=True)
    if isinstance(parameters, thesis.Thesis):
        if vary or model.incidence is not None:
            raise InputError(
                f"{parameters.model} replicates the thesis, and takes neither --vary nor --incidence. Use a study's "
                "[productivity]."
            )
        return {"productivity": thesis.replicate(parameters, model.sources), "assumptions": listed}, facts | {
            "draws": 0,
            "seed": None,
        }
    if len(vary) > 3 or not 0 < math.prod(map(len, vary.values())) <= MOST_MIXES:
        raise InputError(f"vary one to three settings, each with some values, in at most {MOST_MIXES:,} combinations.")
    draws = parameters.uncertainty.draws
    if isinstance(parameters, zoledronate.Zoledronate) and draws * parameters.women_per_draw > MOST_WOMEN:
        raise TooLarge(
            f"{draws:,} draws of {parameters.women_per_draw:,} women are past the limit of {MOST_WOMEN:,}. Use fewer."
        )
    for caution in parameters.cautions():
        model.sources.notices.warn(caution)
    model.sources.notices.note(f"timing of discounting: {parameters.timing}")
    facts["discount_timing"] = parameters.timing
    outcomes = model.outcomes(parameters)
    tables = {"cea": _table(parameters, outcomes), **outcomes.tables}
    if parameters.start_year and model.incidence is None:
        model.sources.notices.warn("start_year has no effect without --incidence")
    if vary:
        tables["sensitivity"] = _crossed(model, vary)
    if parameters.sensitivity:
        tables["one_way"] = _one_way(model, parameters.sensitivity)
    if draws:
        drawn = model.outcomes(parameters, draws)
        tables["psa"] = cea.increments(drawn, draws).assign(currency=parameters.currency)
        tables["acceptability"] = cea.acceptability(drawn, parameters.threshold.value * np.arange(61) / 20).assign(
            currency=parameters.currency
        )
    return tables | {"assumptions": listed}, facts | {"draws": draws, "seed": parameters.uncertainty.seed}
