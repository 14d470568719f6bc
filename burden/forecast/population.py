"""The people of one population variant, year by year."""

from dataclasses import replace

from burden.forecast.population_tables import OBSERVED, People, given_years, match_variant, of_variant, with_history
from burden.forecast.projection import projected
from burden.inputs.draws import Sampler
from burden.inputs.lookup import Cells, Lookup
from burden.inputs.sources import Sources
from burden.study.schema import Population
from projections import demography, labels
from projections.messages import InputError, suggest


def variants(population: Population, sources: Sources) -> list[str]:
    """The variants on offer, the medium one first. Empty if there is just one, without a name."""
    if population.projection is not None:
        names = list(population.projection.variants)
    else:
        names = [name for name in sources.table(population).labels("variant") if name != OBSERVED]
    order = {"medium": 0, "low": 1, "high": 2}
    return sorted(names, key=lambda name: order.get(labels.variant_of(name) or "", 3))


def chosen_variant(population: Population, sources: Sources) -> str | None:
    names = variants(population, sources)
    if len(names) == 1 and population.variant is None:
        return names[0]
    wanted = population.variant or "medium"
    if (found := match_variant(wanted, names)) is None and (
        names or labels.variant_of(wanted) not in ("medium", OBSERVED)
    ):
        cure = (
            f'{suggest(wanted, names)} To rename one, set variants = {{ {wanted} = "{names[0]}" }}.'
            if names
            else "It has no variants."
        )
        raise InputError(f"{population.file}: there is no population variant '{wanted}'. {cure}")
    return found


def people(population: Population, cells: Cells, sources: Sources, sampler: Sampler) -> People:
    """Mid-year counts for the cells' years, sexes and ages."""
    first, last = cells.years[0], cells.years[-1]
    years = range(
        first - (population.reference_date == "31 December"), last + 1 + (population.reference_date == "1 January")
    )
    variant = chosen_variant(population, sources)
    if population.projection is None:
        table = of_variant(sources.table(population), variant)
        found = given_years(
            with_history(table, population, sources), years, cells, sampler, sources.notices, population
        )
    else:
        assert variant is not None
        found = projected(population, population.projection, variant, years, Lookup(sources, sampler, cells))
    return found if len(years) == len(cells.years) else replace(found, counts=demography.mid_year(found.counts))
