"""Until the report has its own."""


def is_money(measure: str) -> bool:
    return measure.startswith("cost") or measure in ("programme_cost", "net_cost")
