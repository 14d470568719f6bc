"""Until the report imports it from its new home."""

from burden.analyses.explorer import AXES

__all__ = ["AXES"]
