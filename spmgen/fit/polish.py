"""Least squares on the logs' errors and the prior, and the uncertainty that it leaves."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from spmgen.arrays import Floats
from spmgen.fit.problem import Problem
from spmgen.fit.unknowns import Space, Values

# A model's errors are not independent from row to row. A log whose error is all systematic
# counts as this many observations, and one whose error is all noise as one for each row.
SYSTEMATIC_OBSERVATIONS = 50
_LEAST_ERROR_V = 2e-4
_SLOPE_PENALTY_PER_V = 3e4
_DIFFERENCE_STEP = 1e-4
_TOLERANCE = 3e-4


class Polish:
    """Logs are weighed by their errors at `values`, so that it is the mean RMSE that falls."""

    def __init__(self, problem: Problem, space: Space, values: Values, pool: Executor) -> None:
        self._problem, self._space, self._pool = problem, space, pool
        self._point = space.point(values)
        errors_v = problem.all_errors_v(space.values(self._point))
        rmse_v = np.array([max(np.sqrt(np.square(e).sum()), _LEAST_ERROR_V) for e in errors_v])
        counts = [
            _observations(e[:-1], r.weights) for e, r in zip(errors_v, problem.records, strict=True)
        ]
        self._scales = np.sqrt(np.exp(np.log(counts).mean()) / (rmse_v.mean() * rmse_v))
        self._edges = np.cumsum([0, *map(len, errors_v)])

    def run(self, max_rounds: int, improved: Callable[[Values], None]) -> Values:
        from scipy.optimize import least_squares

        def jacobian(point: Floats) -> Floats:
            improved(self._space.values(point))  # it is asked for only at a better point
            return self._jacobian(point)

        # The solver sizes its first step by the distance from the origin, so that is kept away.
        shift = 1 - self._point
        self._point = (
            least_squares(
                lambda shifted: self._residuals(shifted - shift),
                self._point + shift,
                lambda shifted: jacobian(shifted - shift),
                bounds=(self._space.low + shift, self._space.high + shift),
                ftol=_TOLERANCE,
                max_nfev=max_rounds,
            ).x
            - shift
        )
        return self._space.values(self._point)

    def deviations(self) -> Floats:
        """Each unknown's standard deviation, as a share of its prior's."""
        jacobian = self._jacobian(self._point)
        return np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)))

    def _residuals(self, point: Floats) -> Floats:
        values = self._space.values(point)
        errors_v = self._problem.all_errors_v(values)
        return np.concatenate(
            [
                *(scale * errors for scale, errors in zip(self._scales, errors_v, strict=True)),
                _SLOPE_PENALTY_PER_V * self._problem.shapes.lost_slope_v(values),
                point,
            ]
        )

    def _jacobian(self, point: Floats) -> Floats:
        here = self._residuals(point)
        candidate = self._problem.candidate(self._space.values(point))

        def column(index: int) -> Floats:
            moved, record = point.copy(), self._space.unknowns[index].record
            step = _DIFFERENCE_STEP
            moved[index] += step if point[index] + step < self._space.high[index] else -step
            if record is None:
                there = self._residuals(moved)
            else:
                there = np.append(here[: -len(point)], moved)
                errors_v = self._problem.errors_v(
                    replace(candidate, values=self._space.values(moved)), record
                )
                there[self._edges[record] : self._edges[record + 1]] = (
                    self._scales[record] * errors_v
                )
            return np.asarray((there - here) / (moved[index] - point[index]))

        return np.array(list(self._pool.map(column, range(len(point))))).T


def _observations(errors_v: Floats, weights: Floats) -> float:
    """By batch means: noise averages away within a batch, and systematic error does not."""
    batch = np.minimum(
        np.cumsum(weights) * SYSTEMATIC_OBSERVATIONS, SYSTEMATIC_OBSERVATIONS - 1
    ).astype(int)
    sums_v, shares = np.bincount(batch, errors_v * np.sqrt(weights)), np.bincount(batch, weights)
    systematic = (sums_v[shares > 0] ** 2 / shares[shares > 0]).sum()
    ratio = (np.square(errors_v).sum() + 1e-18) / (systematic + 1e-18)
    return float(min(SYSTEMATIC_OBSERVATIONS * ratio, np.count_nonzero(weights)))
