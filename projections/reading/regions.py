"""Which regions contain others: by their names, and by their numbers."""

import re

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
        sums = [names[n] for n in _sums_of_others(counts, rest, names) if n in live]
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
        if sums and alike:
            # Regions cut from one table by fixed shares can add up by chance.
            notices.warn(
                f"{listing(sums)} equals a sum of other regions, but all have the same shape, so it is kept as a "
                f"region. If it contains them, set {cure('aggregates', sums[0])}"
            )
        else:
            found += sums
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


def _sums_of_others(counts: Array, regions: list[int], names: list[str]) -> list[int]:
    """Regions whose every count is the sum of smaller ones': neighbours in the file, or under the same code."""
    size = counts.sum(axis=1)
    rounding = _rounding(counts)
    free = np.zeros(len(counts), dtype=bool)
    under: dict[str, list[int]] = {}
    found = []

    def matches(region: int, parts: Array | list[int]) -> bool:
        slack = rounding * np.sqrt(len(parts)) * (len(parts) > 1) + 1e-9 * counts[region]
        error = np.abs(counts[np.asarray(parts, dtype=int)].sum(axis=0) - counts[region])
        return bool(len(parts) and (error <= slack).all() and error.sum() <= 1e-3 * size[region])

    fingerprint = counts @ np.cos(np.arange(counts.shape[1]))
    for region in sorted(regions, key=lambda n: (size[n], -len(names[n].split(" ")[0]))):
        smaller = np.flatnonzero(free)
        ends = np.concatenate([[0], np.cumsum(size[smaller])])
        prints = np.concatenate([[0], np.cumsum(fingerprint[smaller])])
        stops = np.minimum(np.searchsorted(ends, ends + size[region] * (1 - 1e-3)), len(smaller))
        near = np.abs(ends[stops] - ends - size[region]) + np.abs(prints[stops] - prints - fingerprint[region])
        start = int(np.argmin(near))
        code = names[region].split(" ")[0]
        if matches(region, list(smaller[start : stops[start]])) or matches(region, under.get(code, [])):
            found.append(region)
        else:
            free[region] = True
            for length in range(1, len(code) + 1):
                under.setdefault(code[:length], []).append(region)
    # In any other order, a sum shows as a column that the smaller ones span.
    order = sorted(map(int, np.flatnonzero(free)), key=lambda n: size[n])
    if 2 < len(order) < min(counts.shape[1], MOST_FOR_ALGEBRA):
        left = np.abs(np.diag(np.linalg.qr(counts[order].T, mode="r")))
        for place in np.flatnonzero(left <= 1e-3 * np.linalg.norm(counts[order], axis=1))[:200]:
            parts = [n for n in order[:place] if n not in found]
            weights = np.linalg.lstsq(counts[parts].T, counts[order[place]], rcond=None)[0]
            if matches(order[place], [n for n, weight in zip(parts, weights, strict=True) if weight > 0.5]):
                found.append(order[place])
    return found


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
