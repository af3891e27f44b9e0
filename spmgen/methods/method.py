"""What a method is, and the orders and steps at which it is stable."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from spmgen.methods.modal import to_modes
from spmgen.methods.schemes import Scheme
from spmgen.methods.system import StateSpace


@dataclass(frozen=True)
class Method:
    """`build(order, step)` takes step = D dt / R^2 at the cell's reference temperature."""

    name: str
    summary: str
    min_order: int
    max_order: int
    default_order: int
    scheme: Scheme
    build: Callable[[int, float], StateSpace]


@cache
def largest_stable_step(method: Method, order: int) -> float:
    """The step at which the fastest mode stops decaying; infinite if it never does."""
    if math.isinf(method.scheme.max_stable_y):
        return math.inf
    # No method with an explicit scheme has matrices that depend on the step.
    poles = to_modes(method.build(order, 1.0)).poles
    return method.scheme.max_stable_y / float(poles[-1]) if poles.size else math.inf


def largest_stable_order(method: Method, step: float) -> int | None:
    """The highest order that is stable at this step, or None if there is none."""
    orders = range(method.min_order, method.max_order + 1)
    stable = bisect_left(orders, True, key=lambda order: step > largest_stable_step(method, order))
    return orders[stable - 1] if stable else None
