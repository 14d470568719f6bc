"""`burden cohort`: a model's base case, sensitivity analyses and probabilistic analysis."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses import cea
from burden.analyses.variation import labels_of, warn_of_idle_axes
from burden.cohorts import alendronate, doom, thesis, zoledronate
from burden.cohorts.parameters import ByAge, CostEffectiveness, Outcomes, Parameters
from burden.inputs.draws import Sampler
from burden.inputs.mortality import background_rates
from burden.inputs.scenario import Scenario
from burden.inputs.sources import Sources
from burden.study.describe import assumptions, plain
from burden.study.documents import as_toml, overridden, validated
from burden.study.policies import NO_TREATMENT
from burden.study.values import Limits, Number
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
MOST_MIXES = 2000
MOST_WOMEN = 100_000_000


@dataclass(frozen=True)
class Model:
    """A model file with its overrides, and the incidence and mortality that replace its own."""

    sources: Sources
    incidence: Table | None = None
    study: Scenario | None = None  # that the incidence is from

    def parameters(self, changes: Mapping[str, Any] | None = None) -> Any:
        document = self.sources.document
        with within(document.name):
            raw = overridden(overridden(document.raw, document.overrides), changes or {})
            if (name := str(raw.get("model"))) not in MODELS:
                raise InputError(f"model: there is no model '{name}'. {suggest(name, MODELS)}")
            return validated(MODELS[name][0], raw)

    @property
    def has_mortality(self) -> bool:
        return self.study is not None and self.study.settings.deaths.background is not None

    def by_age(self, model: CostEffectiveness, draws: int = 0) -> ByAge:
        ages = range(model.start_age, model.end_age)
        by_age = ByAge.of(ages, model.sites, ("female",), self.sources, Sampler(draws, model.uncertainty.seed))
        if self.incidence is not None:
            by_age = replace(by_age, replaced=lived_through(self.incidence, model, self.sources.notices))
        return replace(by_age, death=deaths_in(self.study, model)) if self.study and self.has_mortality else by_age

    def outcomes(self, model: CostEffectiveness, draws: int = 0) -> Outcomes:
        return _evaluated(model, self.by_age(model, draws))

    def table(self, changes: Mapping[str, Any] | None = None, quick: bool = False) -> pd.DataFrame:
        """The `cea` table. `quick` simulates only as many women as a sensitivity analysis does."""
        model = self.parameters(changes)
        if quick and isinstance(model, zoledronate.Zoledronate):
            model = model.model_copy(update={"women": min(model.women, model.sensitivity_women)})
        return _table(model, self.outcomes(model))


def _evaluated(model: CostEffectiveness, by_age: ByAge) -> Outcomes:
    evaluate = MODELS[model.model][1]
    assert evaluate is not None
    with np.errstate(over="ignore"):
        return evaluate(model, by_age)


def _also_undiscounted(model: CostEffectiveness, by_age: ByAge) -> Outcomes:
    with ThreadPoolExecutor(1) as pool:
        plain = pool.submit(_evaluated, model.model_copy(update={"discount": Number(0, Limits())}), by_age)
        outcomes = _evaluated(model, by_age)
    undiscounted = {f"undiscounted_{name}": plain.result().values[name] for name in cea.TOTALS}
    return replace(outcomes, values=outcomes.values | undiscounted)


def deaths_in(study: Scenario, model: CostEffectiveness) -> Array:
    """The yearly probabilities that the study's women of the cohort's birth year meet."""
    cells, ages = study.forecast.cells, np.arange(model.start_age, model.end_age)
    rates = background_rates(study.settings, study.lookup)[0, :, 0, cells.sexes.index("female")]
    years = (model.start_year or cells.years[0]) - cells.years[0] + ages - ages[0]
    return probability(rates[np.clip(years, 0, len(rates) - 1), ages])


def _table(model: Any, outcomes: Outcomes) -> pd.DataFrame:
    return cea.table(outcomes, [NO_TREATMENT, model.treatment.name], model.threshold.value).assign(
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


def _increments(table: pd.DataFrame, *keys: str) -> list[dict[str, Any]]:
    """Those of each strategy but the comparator."""
    wanted = [name for name in table if name.startswith(("incremental", "icer", "status", "net_benefit", "currency"))]
    return list(table[[*keys, *wanted]].iloc[1:].to_dict("records"))


def _mixes(vary: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    if len(vary) > 3 or not 0 < math.prod(map(len, vary.values())) <= MOST_MIXES:
        raise InputError(f"vary one to three settings, each with some values, in at most {MOST_MIXES:,} combinations.")
    return [dict(zip(vary, mix, strict=True)) for mix in product(*vary.values())]


def crossed(
    table_with: Callable[[dict[str, Any]], pd.DataFrame], vary: Mapping[str, list[Any]], sources: Sources, *keys: str
) -> pd.DataFrame:
    """The increments in the `cea` table of each combination, with its columns `keys`."""
    rows = []
    for mix, names in zip(_mixes(vary), product(*map(labels_of, vary.values())), strict=True):
        with within(", ".join(f"with {key} = {as_toml(value)}" for key, value in mix.items())), sources.muted():
            rows += [dict(zip(vary, names, strict=True)) | row for row in _increments(table_with(mix), *keys)]
    table = pd.DataFrame(rows)
    by_row = table.assign(year=table[keys[0]]) if keys else table
    warn_of_idle_axes(by_row, list(vary), "--vary ", sources.notices)
    return table


def _one_way(model: Model, lists: Mapping[str, list[Any]]) -> pd.DataFrame:
    """The file's lists were written for its own base case. A value that cannot go with this one is left out."""

    def increments(changes: dict[str, Any]) -> dict[str, Any]:
        with model.sources.muted():
            return _increments(model.table(changes, quick=True))[0]

    rows = [{"parameter": "base case", "setting": ""} | increments({})]
    for key, values in lists.items():
        for value in values:
            setting = value if isinstance(value, str) else as_toml(value)
            try:
                rows.append({"parameter": key, "setting": setting} | increments({key: value}))
            except UnknownKey:
                raise
            except InputError as error:
                model.sources.notices.warn(f"[sensitivity] {key} = {setting} is left out: {error.problems[0]}")
    return pd.DataFrame(rows)


def _tell_of_mortality(model: Model, parameters: CostEffectiveness) -> str:
    """Whose it is: the `study`'s or the `model`'s."""
    assert model.incidence is not None
    name, notices = model.incidence.name, model.sources.notices
    if model.has_mortality:
        notices.note(
            f"{name} also replaces the general population's mortality. Deaths after a fracture, quality of life and "
            "costs stay the model's own"
        )
        return "study"
    cure = "Add deaths.background to the study" if model.study else "Give --incidence the study in place of its table"
    notices.warn(
        f"{name} has no death rates, so its fracture rates are mixed with the mortality in {parameters.model}. If that "
        f"is of another country or time, the cost per QALY can be off by half. {cure}"
    )
    return "model"


def _uncertainty(model: Model, parameters: CostEffectiveness, point: pd.DataFrame) -> dict[str, pd.DataFrame]:
    draws, threshold = parameters.uncertainty.draws, parameters.threshold.value
    by_age = model.by_age(parameters, draws)
    drawn = _also_undiscounted(parameters, by_age)
    arms, values = cea.arms(drawn, list(point.strategy), draws), cea.parameter_draws(parameters, by_age.lookup.sampler)
    benefit = (threshold * arms.qalys - arms.cost).to_numpy().reshape(draws, -1)
    evpi = cea.acceptability(drawn, np.array([threshold])).evpi[0]
    # The spread of simulated draws is mostly Monte Carlo error, which an interval would pass off as uncertainty.
    tables = {
        "cea": point if drawn.errors else point.assign(**cea.intervals(drawn, draws)),
        "psa": cea.increments(drawn, draws),
        "acceptability": cea.acceptability(drawn, threshold * np.arange(61) / 20),
        "arms": arms,
        "value_of_information": cea.value_of_information(benefit, values, threshold, evpi),
    }
    return {name: table.assign(currency=parameters.currency) for name, table in tables.items()} | {
        "parameter_draws": values
    }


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
    for mix in _mixes(vary):
        model.parameters(mix)
    draws = parameters.uncertainty.draws
    if isinstance(parameters, zoledronate.Zoledronate) and draws * parameters.women_per_draw > MOST_WOMEN:
        raise TooLarge(
            f"{draws:,} draws of {parameters.women_per_draw:,} women are past the limit of {MOST_WOMEN:,}. Use fewer."
        )
    for caution in parameters.cautions():
        model.sources.notices.warn(caution)
    model.sources.notices.note(f"timing of discounting: {parameters.timing}")
    facts["discount_timing"] = parameters.timing
    if model.incidence is not None:
        facts["mortality"] = _tell_of_mortality(model, parameters)
    outcomes = _also_undiscounted(parameters, model.by_age(parameters))
    tables = {"cea": _table(parameters, outcomes), **outcomes.tables}
    if parameters.start_year and model.incidence is None:
        model.sources.notices.warn("start_year has no effect without --incidence")
    if vary:
        tables["sensitivity"] = crossed(partial(model.table, quick=True), vary, model.sources)
    if parameters.sensitivity:
        tables["one_way"] = _one_way(model, parameters.sensitivity)
    if draws:
        tables |= _uncertainty(model, parameters, tables["cea"])
    return tables | {"assumptions": listed}, facts | {"draws": draws, "seed": parameters.uncertainty.seed}
