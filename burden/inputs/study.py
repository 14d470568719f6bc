"""All of a study's scenarios, with every problem that any of them has."""

from itertools import product

from burden.inputs.productivity import cohorts_of, workers_in
from burden.inputs.scenario import Scenario, build
from burden.inputs.sources import Sources, named_tables
from burden.inputs.variants import variants
from burden.study.documents import Raw
from burden.study.schema import Settings
from burden.study.study import Study
from projections.messages import Notices, Problems

DALY_DEFAULTS = {"weights": "gbd", "life_table": "gbd2019", "discount": "0"}


def scenarios_of(study: Study, sources: Sources) -> dict[str, Raw]:
    """The named scenarios' overrides; if there are none, every population variant with every trend."""
    if study.scenarios:
        return study.scenarios
    settings = study.settings()
    axes = {
        "population": [] if settings.population.variant else variants(settings.population, sources),
        "trend": [] if "trend" in study.shared else list(settings.trends),
    }
    axes = {axis: names for axis, names in axes.items() if len(names) > 1}
    return {", ".join(mix) or "base": dict(zip(axes, mix, strict=True)) for mix in product(*axes.values())}


def one_scenario(study: Study, sources: Sources, name: str | None) -> Scenario:
    """By name, or the base case for None."""
    name, changes = study.pick(scenarios_of(study, sources), name)
    study.tell_of_shadowed({name: changes}, sources.notices)
    return build(study.settings(changes), sources)


def read_what_can_be_read(study: Study, problems: Problems) -> None:
    """When the settings are wrong, look at their tables all the same, so that the user hears of everything at once."""
    sources = Sources(study.document, Notices(quiet=True))
    for changes in study.scenarios.values() or [{}]:
        with problems.collect():
            for file in named_tables(study.resolve(changes)):
                with problems.collect():
                    sources.table(file)


def every_scenario(study: Study, sources: Sources) -> dict[str, Scenario]:
    """Each one's point estimate, the base case first."""
    problems, scenarios = Problems(), {}
    with problems.collect():
        study.tell_of_shadowed(study.scenarios, sources.notices)
    for changes in study.scenarios.values() or [{}]:
        sources.read_all(study.settings(changes), problems)
    with problems.collect():
        for name, changes in scenarios_of(study, sources).items():
            with problems.collect():
                scenarios[name] = scenario = build(study.settings(changes), sources)
                if scenario.forecast.programme and (work := scenario.settings.productivity):
                    workers_in(cohorts_of(scenario, work), scenario, work)
    problems.raise_any()
    _tell_of_defaults(next(iter(scenarios.values())).settings, sources.notices)
    return scenarios


def _tell_of_defaults(base: Settings, notices: Notices) -> None:
    if "deaths" not in base.model_fields_set:
        notices.warn("the study has no [deaths], so no deaths or years of life lost are counted")
    if base.present and not base.years[0] <= base.present <= base.years[1]:
        notices.warn(f"present is {base.present}, outside the study's years, so the report uses the nearest of them")
    if base.costs is None:
        notices.note("the study has no [costs], so every cost is 0")
    if unstated := [f"{key} {value}" for key, value in DALY_DEFAULTS.items() if key not in base.daly.model_fields_set]:
        notices.note(f"[daly] takes its defaults for: {', '.join(unstated)}")
