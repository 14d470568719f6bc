"""Forecast what osteoporotic fractures will cost a country. docs/python.md describes each call."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from projections.messages import InputError

if TYPE_CHECKING:
    from burden import figures
    from burden.api import check, cohort, export, grid, load, report, run, trend
    from burden.saving import Results, load_results
    from burden.starter.init import init
    from burden.study.study import Study
    from burden.validation import validate
    from projections.reading import read

__all__ = [
    "InputError",
    "Results",
    "Study",
    "check",
    "cohort",
    "export",
    "figures",
    "grid",
    "init",
    "load",
    "load_results",
    "read",
    "report",
    "run",
    "trend",
    "validate",
]

# Imported on first use, so that `burden --help` need not wait for pandas.
_HOMES = {
    "Results": "burden.saving",
    "Study": "burden.study.study",
    "init": "burden.starter.init",
    "load_results": "burden.saving",
    "read": "projections.reading",
    "validate": "burden.validation",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'burden' has no attribute '{name}'")
    return (
        import_module("burden.figures")
        if name == "figures"
        else getattr(import_module(_HOMES.get(name, "burden.api")), name)
    )


def __dir__() -> list[str]:
    return __all__
