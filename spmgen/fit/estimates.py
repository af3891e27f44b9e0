"""Each parameter's fitted value, and how well the logs pinned it down."""

from spmgen.fit.problem import Problem
from spmgen.fit.result import Estimate
from spmgen.fit.search import Search
from spmgen.fit.shapes import NAMED_UNKNOWNS
from spmgen.fit.unknowns import Unknown

# A parameter is identified if the logs narrow its prior this much, and leave it this well known.
_NARROWED = 0.5
_KNOWN_SHARE = 0.1
_AT_BOUND = 0.02  # in standard deviations of the prior


def estimates(problem: Problem, search: Search) -> tuple[Estimate, ...]:
    written, found = problem.written(search.values), []
    shapes = {u.name: u for unknowns in NAMED_UNKNOWNS.values() for u in unknowns}
    free = {unknown.name: unknown for unknown in search.space.unknowns}
    for name in (*problem.parameters, *shapes):
        if name not in search.values:
            continue
        if parameter := problem.parameters.get(name):
            unit, start, value = parameter.unit, *map(parameter.read, (problem.start, written))
        else:
            unit, start, value = shapes[name].unit, shapes[name].centre, search.values[name]
        if name in free:
            found.append(_estimate(free[name], start, value, search.deviations.get(name)))
        else:
            found.append(Estimate(name, unit, start, search.values[name], "fixed"))
    return tuple(found)


def _estimate(unknown: Unknown, start: float, value: float, share: float | None) -> Estimate:
    bounds = unknown.low, unknown.high
    if share is None:
        return Estimate(unknown.name, unknown.unit, start, value, "unfinished", None, bounds)
    place = unknown.deviation(value)
    low, high = unknown.value(place - share), unknown.value(place + share)
    is_known = share < _NARROWED and (high - low) / 2 < _KNOWN_SHARE * abs(value)
    status = "identified" if is_known else "not pinned down"
    # A term that starts at zero and stays there is simply absent.
    is_absent = unknown.centre == unknown.low == 0
    if any(abs(place - unknown.deviation(bound)) < _AT_BOUND for bound in bounds[is_absent:]):
        status = "at a bound"
    return Estimate(unknown.name, unknown.unit, start, value, status, (low, high), bounds)
