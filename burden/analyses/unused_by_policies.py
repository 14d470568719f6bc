"""Which of the settings that policies, prevention and a study's cohort share are used by none of those that run."""

from burden.inputs.scenario import Scenario
from burden.study.policies import POLICY_KEYS
from projections import labels

_WORK_OF_PREVENTION = ["tax", "pension", "discount", "start", "later_entrants", "mortality", "friction_days"]
_WORK_OF_PREVENTION += ["death_rate", "acute_death_rate", "later_death_rate", "second_fracture_rate"]


def keys(scenario: Scenario, of_cohort: bool) -> list[str]:
    """For `burden cohort`, or else for a run."""
    settings = scenario.settings
    if of_cohort:
        unused = ["policies", "prevention", "productivity", "outlook", "appraisal.bed_days", "daly.weights"]
        taken = {drug for drugs in settings.strategies.values() for drug in drugs}
    elif settings.policies:
        unused = ["cohort", *(f"productivity.{key}" for key in _WORK_OF_PREVENTION if not settings.prevention)]
        taken = {drug for each in settings.policies.values() for drug in (*(each.drug or ()), *(each.drug_today or ()))}
    else:
        return [*POLICY_KEYS, "costs.payers", *["productivity"] * (settings.prevention is None)]
    sites = set(map(labels.site_of, scenario.forecast.cells.sites))
    absent = [site for site in ("hip", "vertebra", "wrist", "humerus", "pelvis") if site not in sites]
    unused += [f"appraisal.{key}.{site}" for key in ("first_year_utility", "later_utility") for site in absent]
    return unused + [f"drugs.{name}" for name in settings.drugs if name not in taken]
