"""`[impute]`: sites whose rates are taken from the hip's."""

from typing import Annotated, Any

from pydantic import model_validator

from burden.study import bundled
from burden.study.documents import with_streams
from burden.study.values import Amount, Section, Varying, axis_of, is_number, is_table, setting, varying
from projections import labels
from projections.messages import suggest

MAJOR = ("vertebra", "wrist", "humerus")
Relative = Annotated[Varying, varying(0, 5, "Give it as a share of the hip's: 30% is 0.3.")]


class Impute(Section):
    sites: tuple[str, ...] = setting("The sites to add. Any that the incidence table has keep their own rates.", MAJOR)
    ratio: Annotated[Varying, varying(0, 100, "Give fractures per hip fracture.")] | None = setting(
        "Fractures per hip fracture. By default Sweden's, by sex and age from 50.", None
    )
    multiplier: Amount | None = setting("Scales the ratios. By default 1, with our interval for Sweden's.", None)
    relative_cost: Relative | None = setting("One-off costs over a hip fracture's. By default Germany's.", None)
    relative_fatality: Relative | None = setting(
        "Case fatality over a hip fracture's, if the hip has that method. By default from Denmark's.", None
    )

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, given: Any) -> Any:
        """A setting that is given by site keeps the defaults for the sites that it leaves out."""
        given = {} if given is True else given
        if not isinstance(given, dict):
            return given
        names = given.get("sites", MAJOR)
        if not isinstance(names, list | tuple) or not names or not all(isinstance(name, str) for name in names):
            raise ValueError('`sites` is a list of names, as in ["vertebra", "wrist"].')
        sites = list(dict.fromkeys(map(labels.site_of, names)))
        if "hip" in sites:
            raise ValueError("the other sites are imputed from the hip, so take it out of `sites`.")
        swedish = _left_out(given.get("ratio"), sites)
        for site in swedish:
            if site not in MAJOR:
                raise ValueError(f"we have no ratios for '{site}', so it needs a `ratio`. {suggest(site, MAJOR)}")
        known = bundled.reference("sites")
        multipliers = {site: known["multiplier"] if site in swedish else 1 for site in sites}
        defaults = {"multiplier": multipliers} | {name: known[name] for name in ("relative_cost", "relative_fatality")}
        filled = {}
        for name, by_site in defaults.items():
            if added := {site: by_site[site] for site in _left_out(given.get(name), sites) if site in by_site}:
                filled[name] = given.get(name, {}) | with_streams(added, f"impute.{name}")
        return given | filled | {"sites": sites}


def _left_out(given: Any, sites: list[str]) -> list[str]:
    """The sites that a setting, as it was written, gives no value for."""
    if given is None:
        return sites
    if is_table(given) or is_number(given) or "default" in given or any(axis_of(key)[0] != "site" for key in given):
        return []
    for name in given.keys() - {"source"}:
        if labels.site_of(name) not in sites and not labels.meaning("sites", name):
            raise ValueError(f"'{name}' is not a site here. {suggest(name, sites)}")
    return [site for site in sites if site not in map(labels.site_of, given)]
