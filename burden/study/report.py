"""The settings that change how a report reads, and none of its numbers."""

from typing import Annotated, Any

from pydantic import PlainValidator

from burden.study.values import Section, Year, setting


def _names(given: Any, key: str = "") -> dict[str, str]:
    """By dotted key, however the tables were nested."""
    if not isinstance(given, dict):
        if not key or not isinstance(given, str) or not given.strip():
            raise ValueError(f'write each name as text, as in {key or "half-decline"} = "Slower decline".')
        return {key: given}
    names: dict[str, str] = {}
    for part, value in given.items():
        names |= _names(value, f"{key}.{part}" if key else part)
    return names


class ReportSettings(Section):
    language: str = setting("The report's language: `en`, `nb`, or a `.po` file of your own.", "en")
    template: str | None = setting("A Word file whose styles, page, header and footer `report.docx` takes.", None)
    names: Annotated[dict[str, str], PlainValidator(_names)] = setting(
        "Your own words for scenarios, trends, policies, sites, regions and settings.", {}
    )
    present: Year | None = setting("The year that the findings call now. By default the first.", None)


REPORT_KEYS = tuple(ReportSettings.model_fields)
