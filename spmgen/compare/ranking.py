"""The Pareto front of error against cost, and each method's places."""

import math
from collections.abc import Mapping, Sequence

from spmgen.compare.results import Rank, Row
from spmgen.methods import METHODS

# Smaller errors than this differ by rounding, and are worth no further cost.
NEGLIGIBLE_MV = 1e-3


def pareto_front(rows: Sequence[Row], measure: str) -> set[str]:
    """The labels of the rows that are more accurate than every row that costs no more."""
    priced = [(price, row.worst_mv, row.label) for row in rows if (price := row.price(measure))]
    front, least_mv = set(), math.inf
    for _, error_mv, label in sorted(priced):
        if error_mv < least_mv and least_mv > NEGLIGIBLE_MV:
            front.add(label)
            least_mv = error_mv
    return front


def rank_methods(
    rows: Sequence[Row], bound_mv: float, equal_states: int, measure: str
) -> tuple[Rank, ...]:
    """Accuracy is ranked at equal size; speed and memory at equal accuracy. The best is first."""
    picked, equal_size = {}, {}
    for method in METHODS:
        own = [row for row in rows if row.method == method and row.status == "ok"]
        if own:
            picked[method] = min(own, key=lambda row: (max(row.worst_mv, bound_mv), row.order))
        if small := [row for row in own if (row.states or 0) <= equal_states]:
            equal_size[method] = min(small, key=lambda row: row.worst_mv)
    within = {method: row for method, row in picked.items() if row.worst_mv <= bound_mv}
    accuracy = _places({method: row.worst_mv for method, row in equal_size.items()})
    speed, memory = (
        _places({method: row.price(name) for method, row in within.items()})
        for name in (measure, "states" if measure == "states" else "ram_bytes")
    )
    ranks = [
        Rank(
            method=method,
            model=picked[method].label if method in picked else None,
            within_bound=method in within,
            equal_size_model=equal_size[method].label if method in equal_size else None,
            accuracy=accuracy.get(method),
            speed=speed.get(method),
            memory=memory.get(method),
        )
        for method in METHODS
    ]

    def standing(rank: Rank) -> tuple[float, float]:
        row = picked.get(rank.method)
        return rank.speed or math.inf, row.worst_mv if row else math.inf

    return tuple(sorted(ranks, key=standing))


def _places(scores: Mapping[str, float | None]) -> dict[str, int]:
    """Scores that agree to three digits share a place."""
    rounded = {key: float(f"{score:.3g}") for key, score in scores.items() if score is not None}
    return {key: 1 + sum(o < score for o in rounded.values()) for key, score in rounded.items()}
