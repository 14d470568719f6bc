"""Which population variants a study has, and which one a scenario takes."""

from burden.inputs.sources import Sources
from burden.study.schema import Population
from projections import labels
from projections.messages import InputError, suggest
from projections.population import OBSERVED, match_variant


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
        raise InputError(f"{population.name}: there is no population variant '{wanted}'. {cure}")
    return found
