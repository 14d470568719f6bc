"""Which regions contain others: by their names, and by their numbers."""

import re
from functools import cache

import numpy as np
import pandas as pd

from projections import labels
from projections.ages import Array
from projections.messages import InputError, Notices, listing, suggest
from projections.reading.options import ReadOptions, cure
from projections.reading.rows import AGE, groups_of, ids_of
from projections.reading.sheet import narrow

MOST_FOR_ALGEBRA = 1500
_NONE = 'aggregates = [] (--aggregate "")'


def _is_named_aggregate(name: str) -> bool:
    union = labels.finder("labels", "union").match(labels.fold(name)) or re.match(r"(EU|EA|EEA)\d\d", name)
    return labels.is_whole(name) or labels.is_total(name) or bool(union)


def aggregates(
    frame: pd.DataFrame, count: str | None, declared: set[str], options: ReadOptions, notices: Notices
) -> list[str]:
    """The regions that must not be added to the rest. `count` names a column that adds up over regions."""
    names = [str(name) for name in frame.region.unique()]
    if options.aggregates is not None:
        for name in set(options.aggregates) - set(names):
            raise InputError(f"aggregates: there is no region '{name}'. {suggest(name, names)}")
        return list(options.aggregates)
    found = [name for name in names if name in declared or _is_named_aggregate(name)]
    if count is not None and len(names) > 1:
        cell = narrow(pd.factorize(ids_of(frame, groups_of(frame, "region") + AGE), sort=True)[0])
        step = max(1, (int(cell.max()) + 1) * len(names) // 5_000_000)  # a sample of a very large table is enough
        sample = cell % step == 0 if step > 1 else slice(None)
        counts = np.zeros((len(names), int(cell.max()) // step + 1))
        counts[narrow(pd.factorize(frame.region)[0])[sample], cell[sample] // step] = frame[count].to_numpy()[sample]
        np.nan_to_num(counts, copy=False)
        live = np.flatnonzero((counts.sum(axis=1) >= 100) & ((counts > 0).sum(axis=1) >= 2))
        rest = [int(n) for n in np.flatnonzero(counts.any(axis=1)) if names[n] not in found]
        matched = {n: how for n, how in _sums_of_others(counts, rest, names).items() if n in live}
        sums = [names[n] for n, how in matched.items() if how != "chance"]
        rest = [n for n in rest if names[n] not in sums]
        nearly = [names[n] for n in _nearly_the_rest(counts, rest) if n in live]
        sums += nearly
        shapes = counts[live] / counts[live].sum(axis=1, keepdims=True)
        alike = len(live) > 0 and (counts.shape[1] < 4 or np.allclose(shapes, shapes[0], rtol=0.002, atol=1e-4))
        largest = max(rest, key=lambda n: counts[n].sum(), default=0)
        if not (found or sums or alike) and len(rest) > 1 and (2 * counts[largest] > counts[rest].sum(axis=0)).all():
            notices.warn(
                f"'{names[largest]}' is larger than the other regions together, and is added to them. If it contains "
                f"them, set {cure('aggregates', names[largest])}; if not, {_NONE} silences this"
            )
        # Regions cut from one table by fixed shares can add up by chance.
        if kept := sums * alike + [names[n] for n, how in matched.items() if how == "chance" and names[n] not in sums]:
            notices.warn(
                f"{listing(kept)} equals a sum of other regions, but all have the same shape, so it is kept as a "
                f"region. If it contains them, set {cure('aggregates', kept[0])}"
            )
        if not alike:
            found += sums
            if rounded := [names[n] for n, how in matched.items() if how == "rounded"]:
                notices.warn(
                    f"{listing(rounded)} is within rounding of a sum of other regions, so it is taken to contain "
                    "them. If it does not, list those that do in `aggregates`"
                )
            for name in nearly:
                notices.warn(
                    f"'{name}' is within 3% of the sum of the other regions at every age, so it is taken to contain "
                    f"them. If it does not, set {_NONE}"
                )
    if len(found) == len(names):
        found = [name for name in found if labels.is_whole(name) and len(names) > 1]
    if found:
        notices.note(f"these regions contain others, and are never added to them: {listing(found)}")
    return found


def _sums_of_others(counts: Array, regions: list[int], names: list[str]) -> dict[int, str]:
    """Regions whose every count is the sum of smaller ones': neighbours in the file, or under the same code.

    Each match is "sure", or only to within what is "rounded", or no better than "chance" gives.
    """
    size = counts.sum(axis=1)
    rounding = _rounding(counts)
    free = np.zeros(len(counts), dtype=bool)
    under: dict[str, list[int]] = {}
    found: dict[int, str] = {}

    def matches(region: int, parts: list[int]) -> bool:
        if not len(parts) or abs(size[parts].sum() - size[region]) > 1e-3 * size[region]:
            return False
        slack = rounding * np.sqrt(len(parts)) * (len(parts) > 1) + 1e-9 * counts[region]
        error = np.abs(counts[parts].sum(axis=0) - counts[region])
        return bool((error <= slack).all() and error.sum() <= 1e-3 * size[region])

    largest = sorted(regions, key=lambda n: -size[n])[:32]
    patterns = cache(lambda others: _shared_patterns(counts[list(others)]))

    def strength(region: int, parts: list[int]) -> str:
        error = float(np.abs(counts[parts].sum(axis=0) - counts[region]).mean())
        exact = error <= 1e-9 * counts[region].mean()
        if exact and len(parts) > 1:
            return "sure"
        shared = patterns(tuple(n for n in largest if n not in (region, parts[0])))
        if len(shared) and np.abs(counts[region] - counts[region] @ shared.T @ shared).mean() < 3 * max(error, 0.25):
            return "chance"
        return "sure" if exact else "rounded"

    fingerprint = counts @ np.cos(np.arange(counts.shape[1]))
    for region in sorted(regions, key=lambda n: (size[n], -len(names[n].split(" ")[0]))):
        smaller = np.flatnonzero(free)
        ends = np.concatenate([[0], np.cumsum(size[smaller])])
        prints = np.concatenate([[0], np.cumsum(fingerprint[smaller])])
        stops = np.minimum(np.searchsorted(ends, ends + size[region] * (1 - 1e-3)), len(smaller))
        near = np.abs(ends[stops] - ends - size[region]) + np.abs(prints[stops] - prints - fingerprint[region])
        start = int(np.argmin(near))
        code = names[region].split(" ")[0]
        if any(map(str.isdigit, code)) and matches(region, under.get(code, [])):
            found[region] = "sure"
        else:
            runs = (smaller[start : stops[start]].tolist(), under.get(code, []))
            if parts := next((run for run in runs if matches(region, run)), None):
                found[region] = strength(region, parts)
        if found.get(region, "chance") == "chance":
            free[region] = True
            for length in range(1, len(code) + 1):
                under.setdefault(code[:length], []).append(region)
    # In any other order, a sum shows as a column that the smaller ones span.
    order = sorted(map(int, np.flatnonzero(free)), key=lambda n: size[n])
    if 2 < len(order) < min(counts.shape[1], MOST_FOR_ALGEBRA):
        products = counts[order] @ counts[order].T
        triangle = np.linalg.cholesky(products + 1e-10 * np.diag(np.diag(products))).T  # R of their QR, but faster
        left = np.abs(np.diag(triangle))
        for place in np.flatnonzero(left <= 1e-3 * np.linalg.norm(counts[order], axis=1))[:200]:
            before = [n for n in range(place) if order[n] not in found]
            weights = np.linalg.lstsq(triangle[:place, before], triangle[:place, place], rcond=None)[0]
            if matches(order[place], parts := [order[n] for n in np.array(before, dtype=int)[weights > 0.5]]):
                found[order[place]] = strength(order[place], parts)
    return found


def _shared_patterns(counts: Array) -> Array:
    """The few shapes that many regions have in common, [pattern, cell]. None, if the regions or cells are few.

    Real counts lie far from these, so that only its true parts add up to a region. Modelled ones may not.
    """
    number = min(3, len(counts) // 10, counts.shape[1] // 4)
    if not number:
        return counts[:0]
    return np.linalg.svd(counts / counts.sum(axis=1, keepdims=True), full_matrices=False)[2][:number]


def _nearly_the_rest(counts: Array, regions: list[int]) -> list[int]:
    """A national row is often a little off its regions' sum: some people have no known residence."""
    if len(regions) < 3:
        return []
    largest = max(regions, key=lambda n: counts[n].sum())
    rest = counts[regions].sum(axis=0) - counts[largest]
    close = np.abs(rest - counts[largest]) <= 0.03 * counts[largest] + 10
    return [largest] if close.all() and abs(rest.sum() / counts[largest].sum() - 1) <= 0.03 else []


def _rounding(counts: Array) -> float:
    """How far a published sum may lie from its parts' for each part: twice the unit that counts are rounded to."""
    return 2.0 * next((unit for unit in (1000, 100, 10) if not (np.round(counts) % unit).any()), 1)
