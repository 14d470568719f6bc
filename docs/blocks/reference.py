"""The reference of settings, from the classes that validate them."""

import inspect
from typing import Literal, get_args, get_origin

from burden import figures
from burden.analyses.cohort import MODELS
from burden.cohorts import alendronate, doom
from burden.cohorts.parameters import CostEffectiveness, Parameters, Treatment
from burden.study import policies, schema
from burden.study.documents import as_toml
from burden.study.values import TableFile
from docs.blocks import table
from projections.reading.options import ReadOptions

SECTIONS = {
    "Top level": schema.Settings,
    "`[population]`": schema.Population,
    "`[population.projection]`": schema.Projection,
    "`[population.projection.variants]`: each variant": schema.Variant,
    "`[incidence]`": schema.Incidence,
    "`[incidence.past_trend]`": schema.PastTrend,
    "`[observed]`": schema.Observed,
    "`[impute]`": schema.Impute,
    "`[grades]`": schema.Grades,
    "`[trends]`: a fitted trend": schema.FittedTrend,
    "`[deaths]`": schema.Deaths,
    "`[daly]`": schema.Daly,
    "`[daly.weights]`: weights of your own": schema.Weights,
    "`[costs]`": schema.Costs,
    "`[costs.yearly]`: each component": schema.YearlyCost,
    "`[prevention]`": schema.Prevention,
    "`[productivity]`": schema.Productivity,
    "`[uncertainty]`": schema.Uncertainty,
    "`[outlook]`": schema.Outlook,
}
POLICY_SECTIONS = {
    "`[history]`": policies.History,
    "`[drugs]`: each drug": policies.Drug,
    "`[policies]`: each policy": policies.Policy,
    "`other_trials`: each trial": policies.Trial,
    "`[appraisal]`": policies.Appraisal,
    "`[cohort]`": policies.Cohort,
}


def _literals(annotation):
    if get_origin(annotation) is Literal:
        return [f"`{choice}`" for choice in get_args(annotation)]
    return [] if get_origin(annotation) is dict else [each for part in get_args(annotation) for each in _literals(part)]


def _default(field):
    if field.is_required():
        return "required"
    return (
        ""
        if field.default is None or isinstance(field.default, dict | list) or field.default == ""
        else f"`{as_toml(field.default)}`"
    )


def keys(section, without=()):
    rows = []
    for name, field in section.model_fields.items():
        if name not in without:
            choices = _literals(field.annotation)
            meaning = field.description + (f" One of {', '.join(choices)}." if choices else "")
            rows.append((f"`{name}`", _default(field), meaning))
    return table(["Key", "Default", "Meaning"], rows)


def study():
    return "\n\n".join(
        f"### {title}\n\n{keys(section, ReadOptions.model_fields if issubclass(section, TableFile) else ())}"
        for title, section in SECTIONS.items()
    )


def models():
    parts = {title: keys(section) for title, section in POLICY_SECTIONS.items()}
    parts["Every model file"] = keys(Parameters)
    parts["The three cost-effectiveness models"] = keys(CostEffectiveness, Parameters.model_fields)
    parts["`[treatment]`"] = keys(Treatment)
    inner = {"alendronate-denmark": ("arms", alendronate.TrialArm), "doom": ("sequelae", doom.Sequela)}
    for name, (model, _) in MODELS.items():
        parts[f"`{name}`"] = keys(model, CostEffectiveness.model_fields)
        if name in inner:
            parts[f"`{name}`"] += f"\n\nEach of `{inner[name][0]}` has:\n\n{keys(inner[name][1])}"
    return "\n\n".join(f"## {title}\n\n{text}" for title, text in parts.items())


def drawings():
    rows = []
    for name in figures.__all__:
        draw = getattr(figures, name)
        command = draw.__module__.rpartition(".")[2].replace("forecast", "run").removesuffix("s")
        options = ", ".join(f"`{option}`" for option in list(inspect.signature(draw).parameters)[2:])
        rows.append((f"`{command}`", f"`{name}`", options, draw.__doc__))
    return table(["Results of", "Function", "Options", "Draws"], sorted(rows, key=lambda row: row[0] != "`run`"))


BLOCKS = {
    "figures": drawings,
    "study": study,
    "models": models,
    "reading-options": lambda: keys(ReadOptions),
}
