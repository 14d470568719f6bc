"""A study and its scenarios."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from burden.study import bundled
from burden.study.documents import Document, Raw, as_plain, leaves, open_document, overridden, path_of, validated
from burden.study.schema import Settings
from projections.messages import InputError, Notices, listing, suggest, within


@dataclass(frozen=True)
class Study:
    """A study whose settings have been checked. Make one with `burden.load`."""

    document: Document

    def __repr__(self) -> str:
        return f"Study({self.document.name!r})"

    @property
    def shared(self) -> Raw:
        return {key: value for key, value in self.document.raw.items() if key not in Settings.other_keys}

    @property
    def scenarios(self) -> dict[str, Raw]:
        """Each scenario's overrides, base case first. Empty if the study names none."""
        return dict(self.document.raw.get("scenarios", {}))

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Study":
        document, frames = self.document, dict(self.document.frames)
        changes = as_plain(overrides, "", frames)
        with within(document.name):
            for key in map(path_of, changes):
                known = document.raw.get("scenarios", {})
                if key[:1] == ["scenarios"] and len(key) > 2 and key[1] not in known:
                    raise InputError(f"there is no scenario '{key[1]}' to override. {suggest(key[1], known)}")
            raw = _changed(document.raw, changes)
            if document.folder.is_relative_to(bundled.ROOT):
                raw = _with_own_rates_undated(document.raw, raw, document.overrides | changes)
            scenarios = raw.get("scenarios", {})
            if not isinstance(scenarios, dict) or not all(isinstance(each, dict) for each in scenarios.values()):
                raise InputError('scenarios: write each as name = { population = "medium", trend = "constant" }.')
            if not isinstance(raw.get("grid", {}), dict):
                raise InputError('grid: write it as a section, with lines such as population = ["low", "high"].')
        return Study(replace(document, raw=raw, overrides=document.overrides | changes, frames=frames))

    def resolve(self, *layers: Mapping[str, Any]) -> Raw:
        """The study with each layer of overrides applied in turn.

        Unless a layer says otherwise, the population variant and the trend are those of the base case.
        """
        raw = self.shared
        if isinstance(raw.get("trends"), dict) and raw["trends"]:
            raw.setdefault("trend", next(iter(raw["trends"])))
        base = _spelled_out(next(iter(self.scenarios.values()), {}))
        inherited = {key: value for key, value in base.items() if key in ("population.variant", "trend")}
        for layer in (inherited, *layers):
            raw = _changed(raw, layer)
        return raw

    def settings(self, *layers: Mapping[str, Any]) -> Settings:
        return validated(Settings, self.resolve(*layers))

    def check_settings(self) -> None:
        """Raise every problem in the settings, naming the scenario unless all of them have it."""
        found: list[tuple[str, str]] = []
        scenarios = self.scenarios or {"base": {}}
        for name, changes in scenarios.items():
            try:
                for key in {part for path in changes for part in path_of(path)[:1]} & set(Settings.study_wide):
                    raise InputError(
                        f"{key}: scenarios share their draws and their report. Set it for the whole study."
                    )
                self.settings(changes)
            except InputError as error:
                found += [(name, problem) for problem in error.problems]
        count = Counter(problem for _, problem in found)
        problems = [text if count[text] == len(scenarios) else f"scenario '{name}': {text}" for name, text in found]
        if problems:
            raise InputError(*dict.fromkeys(f"{self.document.name}: {problem}" for problem in problems))

    def pick(self, scenarios: Mapping[str, Raw], name: str | None) -> tuple[str, Raw]:
        """A scenario by name; the base case for None."""
        if name is not None and name not in scenarios:
            raise InputError(f"{self.document.name}: there is no scenario '{name}'. {suggest(name, scenarios)}")
        name = name or next(iter(scenarios))
        return name, scenarios[name]

    def tell_of_shadowed(self, scenarios: Mapping[str, Raw], notices: Notices) -> None:
        """An override reaches only those scenarios that do not set the same key themselves."""
        for key in _spelled_out(self.document.overrides):
            own = [
                name
                for name, changes in scenarios.items()
                if any(
                    f"{leaf}.".startswith(f"{key}.") or key.startswith(f"{leaf}.")
                    for leaf, _ in leaves(_spelled_out(changes))
                )
            ]
            if own and len(own) == len(scenarios):
                raise InputError(
                    f"{self.document.name}: overriding {key} would change nothing, as every scenario in this run sets "
                    f"it. Override one of them, as in scenarios.{own[0]}.{key.removesuffix('.variant')}."
                )
            if own:
                notices.warn(
                    f"the override of {key} does not reach the scenarios that set it themselves: {listing(own)}"
                )


def _changed(raw: Raw, changes: Mapping[str, Any]) -> Raw:
    """Cost components have free names, so a misspelt one would be added to the one that it was meant to replace."""
    changed = overridden(raw, _spelled_out(changes))
    before, after = _components(raw), _components(changed)
    for name in after - before:
        kept = {each.casefold(): each for each in before & after}
        if near := get_close_matches(name.casefold(), kept, 1, 0.8):
            raise InputError(
                f"costs: '{name}' would be added to '{kept[near[0]]}'. Did you mean '{kept[near[0]]}'? If it is "
                "another component, put it in the study's [costs], as 0 if need be."
            )
    return changed


def _with_own_rates_undated(before: Raw, after: Raw, changes: Raw) -> Raw:
    """Rates put in place of a bundled study's old ones are taken as up to date, unless their year is given too."""
    old, new = before.get("incidence"), after.get("incidence")
    if isinstance(old, dict) and isinstance(new, dict) and isinstance(past := old.get("past_trend"), dict):
        dated = "incidence.year" in dict(leaves(changes))
        if new.get("file") != old["file"] and not dated:
            return after | {"incidence": new | {"year": past["until"]}}
    return after


def _components(raw: Raw) -> set[str]:
    costs = raw.get("costs")
    tables = [costs.get(key) for key in ("per_fracture", "yearly")] if isinstance(costs, dict) else []
    return {name for table in tables if isinstance(table, dict) for name in table}


def _spelled_out(changes: Mapping[str, Any]) -> Raw:
    """`population = "high"` is short for `population.variant = "high"`."""
    return {
        ("population.variant" if key == "population" and isinstance(value, str) else key): value
        for key, value in changes.items()
    }


def open_study(source: str | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Study:
    """The study with its overrides applied, and nothing checked but its outline."""
    return Study(open_document(source, bundled.studies(), "study", None)).with_overrides(overrides or {})
