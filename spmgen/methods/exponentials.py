"""Weighted least-squares fit of a sum of decaying exponentials."""

from dataclasses import dataclass

import numpy as np

from spmgen.arrays import Floats

_MAX_ITERATIONS = 100
_MAX_MOVE = 1.0  # of a pole's logarithm in one iteration
# Stopping well above rounding means that every machine stops at the same iteration.
_MIN_GAIN = 1e-5


@dataclass(frozen=True, eq=False)
class Samples:
    """The sum of (scales * error)^2 is to be least."""

    times: Floats
    values: Floats
    scales: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """values = sum(amplitudes * exp(-poles * t)), with the best amplitudes for these poles."""

    poles: Floats
    amplitudes: Floats
    cost: float
    move: Floats  # the Gauss-Newton step of log(poles)


def fit_amplitudes(samples: Samples, poles: Floats) -> Fit:
    """Variable projection: one QR gives the amplitudes and the next move of the poles."""
    count = len(poles)
    exponents = -np.outer(samples.times, poles)
    basis = np.exp(exponents)
    columns = np.column_stack([basis, exponents * basis, samples.values])
    r = np.asarray(np.linalg.qr(columns * samples.scales[:, None], mode="r"))
    amplitudes = np.linalg.solve(r[:count, :count], r[:count, -1])
    move = np.linalg.solve(r[count:-1, count:-1], r[count:-1, -1]) / amplitudes
    return Fit(poles, amplitudes, float(np.sum(r[count:, -1] ** 2)), move)


def fit_poles(samples: Samples, start: Floats) -> Floats:
    """Descend from these poles. No iteration raises the cost."""
    fit = fit_amplitudes(samples, start)
    reach = _MAX_MOVE
    for _ in range(_MAX_ITERATIONS):
        size = float(np.abs(fit.move).max())
        trial = fit_amplitudes(samples, fit.poles * np.exp(fit.move * min(1, reach / size)))
        gain = 1 - trial.cost / fit.cost
        if abs(gain) < _MIN_GAIN:
            break
        if gain > 0:
            fit, reach = trial, min(2 * reach, _MAX_MOVE)
        else:
            reach = min(reach, size) / 2
    return fit.poles
