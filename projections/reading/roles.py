"""Finding the regions and variants among columns whose own headings do not name them."""

import re
from dataclasses import replace

import pandas as pd

from projections import labels
from projections.messages import Notices, listing
from projections.reading import numbers
from projections.reading.dimensions import Dimension, Labelled, dimension, ids
from projections.reading.headings import HEADING
from projections.reading.options import cure


def with_named_roles(data: Labelled) -> Labelled:
    """What the labels show before any row is left out."""
    data = _with_variants(_named_in_a_column(data))
    codes = data.with_role("region")
    if codes and all(numbers.looks_numeric(label) for each in codes for label in each.used):
        names = [each for each in data.with_role(None) if labels.meaning("labels", each.name) == "name"]
        data = _given(data, "region", *names)
    return data


def with_regions(data: Labelled, notices: Notices) -> Labelled:
    return _within_regions(data) if data.with_role("region") else _without_heading(data, notices)


def _with_variants(data: Labelled) -> Labelled:
    """Where the contents of a table are the medium variant and others, they are all variants."""
    for each in [] if data.with_role("variant") else data.with_role("measure"):
        if len(each.used) > 1 and "medium" in map(labels.variant_of, each.used):
            units = {label[label.rfind(" (") :] for label in each.used}
            names = [label.removesuffix(min(units)) if len(units) == 1 else label for label in each.labels]
            return replace(data, dimensions=[*data.dimensions, dimension("variant", "variant", names, each.codes)])
    return data


def _given(data: Labelled, role: str, *chosen: Dimension) -> Labelled:
    places = set(map(id, chosen))
    return replace(data, dimensions=[replace(d, role=role) if id(d) in places else d for d in data.dimensions])


def _named_in_a_column(data: Labelled) -> Labelled:
    """Some files number their dimensions, and name each in a column: `1_label` is "Region" on every row."""
    for each in data.with_role(None):
        number = re.match(r"\d+_", each.name)
        if number and len(each.used) == 1 and (role := labels.heading_role(each.used[0])) in ("region", "variant"):
            own = [d for d in data.with_role(None) if d.name.startswith(number[0]) and len(d.used) > 1]
            data = _given(data, role, *own)
    return data


def _within_regions(data: Labelled) -> Labelled:
    """Names that each belong to one of several regions, as places do to a type of area, are the finer regions."""
    regions = max(data.with_role("region"), key=lambda each: len(each.used))
    for each in data.with_role(None) if len(regions.used) > 1 else []:
        count = len(each.used)
        nested = len(regions.used) < count == len(pd.unique(ids([each.codes, regions.codes], len(each.codes))))
        serial = 2 * count > len(each.codes) or all(map(numbers.looks_numeric, each.used))
        if nested and not serial:
            data = _given(data, "region", each)
    return data


def _without_heading(data: Labelled, notices: Notices) -> Labelled:
    """Take a dimension of names that has no heading for regions, if nothing else tells the rows apart."""
    known = [each.codes for each in data.dimensions if each.role not in (None, "ignore", "additive")]
    for each in data.with_role(None):
        names = [label for label in each.used if not labels.is_total(label)]
        if len(names) < 2 or not re.fullmatch(rf"{HEADING}|section|column \d+", each.name):
            continue
        if all(labels.meaning("labels", name) == "additive" for name in names):
            return _given(data, "additive", each)
        if not all(map(numbers.looks_numeric, names)) and (
            not known or len(pd.unique(ids(known, len(each.codes)))) < len(each.codes)
        ):
            notices.warn(
                f"{listing(names)} are read as regions; to keep one, set {cure('where', names[0], each.name)}"
                + ". If they are sexes, say which is which in `labels`" * (len(names) < 4)
            )
            return _given(data, "region", each)
    return data
