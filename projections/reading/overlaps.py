"""Age bands that overlap: keeping the finest, and refusing those that contradict each other."""

from itertools import pairwise

import numpy as np
import pandas as pd

from projections import labels
from projections.ages import describe
from projections.messages import Notices, listing
from projections.reading.hints import Hint, Refusal
from projections.reading.keys import OPEN
from projections.reading.rows import AGE, Span, band_of, describe_row, groups_of, ids_of
from projections.reading.sheet import narrow


def resolve_overlaps(frame: pd.DataFrame, value: str, counts: bool, notices: Notices) -> pd.DataFrame:
    """Where a band stands beside its parts, keep the finest bands that have values. Report gaps between bands."""
    group, place = (narrow(pd.factorize(ids_of(frame, names), sort=True)[0]) for names in (groups_of(frame), AGE))
    edges = np.zeros((int(place.max()) + 1, 2), dtype=int)
    edges[place] = frame[AGE]
    spans: list[Span] = [(start, end) for start, end in edges.tolist()]
    state = np.zeros((int(group.max()) + 1, len(spans)), dtype=np.int8)  # 0 absent, 1 missing, 2 given
    values = np.full(state.shape, np.nan)
    values[group, place] = frame[value]
    state[group, place] = frame[value].notna().to_numpy() + np.int8(1)
    pattern = pd.factorize(np.array([row.tobytes() for row in state], dtype=object))[0]
    keep = np.zeros(state.shape, dtype=bool)
    dropped: set[Span] = set()
    gaps: set[int] = set()
    checked, wrong = 0, []
    for members in pd.Series(pattern).groupby(pattern).indices.values():
        present = {spans[n]: state[members[0], n] == 2 for n in np.flatnonzero(state[members[0]])}
        chosen = _tiling(present)
        keep[np.ix_(members, [spans.index(span) for span in chosen])] = True
        gaps |= {age for (_, end), (start, _) in pairwise(chosen) for age in range(end + 1, start)}
        for span in sorted(present.keys() - set(chosen)):
            dropped.add(span)
            row = frame[(group == members[0]) & (place == spans.index(span))].iloc[0]
            parts = [other for other in chosen if other[0] <= span[1] and span[0] <= other[1]]
            if _fills(parts, span):
                whole, inside = (
                    values[members, spans.index(span)],
                    values[np.ix_(members, [spans.index(p) for p in parts])],
                )
                low, high = (inside.sum(axis=1),) * 2 if counts else (inside.min(axis=1), inside.max(axis=1))
                slack = 0.01 * whole + (len(parts) if counts else 0)
                checked += len(members)
                wrong += [row] * int(((whole < low - slack) | (whole > high + slack)).sum())
            elif not _nested(span, parts, spans):
                touching = all(end in (start, OPEN) for (_, end), (start, _) in pairwise(sorted(present)))
                raise Refusal(
                    f"line {row.line}: {describe_row(row)} overlaps {listing(map(band_of, parts))}. "
                    "Give each age once.",
                    hints=[Hint("If upper bounds are not included", "age_numbers", "lower-bounds")] * touching,
                )
    if wrong:
        text = f"line {wrong[0].line}: {describe_row(wrong[0])} overlaps finer bands, and does not agree with them"
        if len(wrong) > checked / 2:
            raise Refusal(f"{text}. Give each age once.")
        notices.warn(f"{text} ({len(wrong):,} such rows); the finer bands are used")
    if dropped:
        notices.note(f"bands that overlap others are left out where they do: {listing(map(band_of, sorted(dropped)))}")
    if gaps:
        notices.warn(f"age {describe(gaps)} is missing" + (" in some groups" if pattern.max() else ""))
    return frame[keep[group, place]] if dropped else frame


def _tiling(present: dict[Span, bool]) -> list[Span]:
    """The bands that give values for the most ages without overlapping; of those, the finest."""
    best: list[tuple[int, tuple[int, int, int], list[Span]]] = [(-1, (0, 0, 0), [])]
    for span in sorted(present, key=lambda span: span[1]):
        _, (given, covered, count), chosen = next(entry for entry in reversed(best) if entry[0] < span[0])
        width = min(span[1], labels.OLDEST) - span[0] + 1
        score = (given + width * bool(present[span]), covered + width, count + 1)
        if score > best[-1][1]:
            best.append((span[1], score, [*chosen, span]))
    return best[-1][2]


def _fills(parts: list[Span], span: Span) -> bool:
    starts = [span[0], *(end + 1 for _, end in parts)]
    return bool(parts) and [start for start, _ in parts] == starts[:-1] and parts[-1][1] == span[1]


def _nested(span: Span, parts: list[Span], spans: list[Span]) -> bool:
    """Whether an overlap is that of a wide band and a finer series with holes in it, rather than a mistake."""
    wide = [other for other in parts if other[0] < span[0] or span[1] < other[1]]
    return all(
        (other[1] == OPEN and other[0] <= span[0])
        or _fills(_tiling({s: True for s in spans if s != other and other[0] <= s[0] and s[1] <= other[1]}), other)
        for other in wide
    )
