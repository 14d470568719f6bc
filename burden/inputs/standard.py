"""The standard population that rates are standardised to."""

from burden.inputs.lookup import Lookup
from burden.study import bundled
from burden.study.schema import PopulationFile
from projections.ages import TOP, Band, band, between, describe
from projections.messages import InputError

Standard = list[tuple[Band, float]]


def named_standard(name: str) -> Standard:
    weights = bundled.reference("standards")[name]["weights"]
    return list(zip(between([*range(0, 5 * len(weights), 5), TOP + 1]), weights, strict=True))


def standard_population(choice: str | PopulationFile, lookup: Lookup) -> Standard:
    """Each age band with its weight. A table by sex is summed, so that both sexes have the same weights."""
    if isinstance(choice, str):
        return named_standard(choice)
    table, ages = lookup.sources.national(choice, lookup.cells.years[0]), lookup.cells.ages
    frame = table.frame[table.frame.population.notna()]
    if len(table.labels("variant")) > 1:
        raise InputError(f'{table.name}: a standard has one variant. Keep one with where = {{ variant = "..." }}.')
    frame = frame[frame.sex == "total"] if "total" in table.labels("sex") else frame
    weights = frame.groupby(["age_start", "age_end"], dropna=False).population.sum()
    standard = [(band(*ends), float(weight)) for ends, weight in weights.items()]
    covered = [age for each, _ in standard for age in range(each.start, each.stop)]
    if len(set(covered)) < len(covered):
        raise InputError(f"{table.name}: its age bands differ between the sexes. Give one set of weights for both.")
    if lacking := sorted(set(range(ages.start, min(ages.stop, 100))) - set(covered)):
        raise InputError(f"{table.name}: the standard has no weight for age {describe(lacking)}. Add those ages.")
    if not any(weight for each, weight in standard if each.start < ages.stop and each.stop > ages.start):
        raise InputError(f"{table.name}: every weight at age {ages} is 0. Give the standard's people or shares.")
    return standard
