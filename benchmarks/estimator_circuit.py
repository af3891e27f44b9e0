"""The usual alternative: an equivalent circuit with two RC pairs, and an EKF on it, in float64.

    voltage = OCV(SOC) - Arrhenius(T) * (R0(SOC) I + R1(SOC) I1 + R2(SOC) I2)

where I1 and I2 lag the current. The filter's states are the SOC, I1 and I2.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear, minimize
from scipy.signal import lfilter

from benchmarks.estimator_trials import SETTLING_S, Track, Trial
from spmgen import Cell
from spmgen.arrays import Floats

# Finer at the ends, where the curves bend.
_OCV_SOCS = np.r_[-0.01:0.055:0.01, 0.075:0.96:0.025, 0.97, 0.98, 0.99, 0.995, 1.0]
_RESISTANCE_SOCS = np.array([0.0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0])
_FITTED_ROWS = 1500  # from each log, so that each weighs the same
_OPENING_ROWS = 60  # all kept, for only they tell R0 from R1 in a log at constant current
_SMOOTHING_C_RATE = 3.0  # a step in a resistance costs as much as its voltage in one row at this
_LAG_SIGMA_C_RATE = 0.5  # at a start

_SOC_NOISES = (1e-6, 1e-5, 1e-4, 1e-3)  # in a second
_LAG_NOISES_C_RATE = (1e-4, 1e-3, 1e-2, 1e-1)
_VOLTAGE_NOISES_V = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
_SLOPE_REACHES = (0.01, 0.1)  # how far to each side the OCV's slope is taken
TUNINGS = np.array(
    list(itertools.product(_SOC_NOISES, _LAG_NOISES_C_RATE, _VOLTAGE_NOISES_V, _SLOPE_REACHES))
)


@dataclass(frozen=True, eq=False)
class Circuit:
    cell: Cell  # for its capacity alone
    lags_s: Floats
    activation_k: float
    ocv_v: Floats
    resistances_ohm: Floats  # R0, R1 and R2, each at _RESISTANCE_SOCS

    def rmse_mv(self, log: Trial) -> float:
        """From the true SOC, with no filter."""
        rises_v = np.diff(self.ocv_v, prepend=0)
        unknowns = np.concatenate([rises_v, *self.resistances_ohm])
        matrix = _regressors(log, self.lags_s, self.activation_k, slice(None))
        return float(1e3 * np.sqrt(np.mean((matrix @ unknowns - log.series.voltage_v) ** 2)))

    def track(self, trial: Trial, tunings: Floats) -> list[Track]:
        """One track for each tuning, all run at once."""
        series, one_c_a, count = trial.series, self.cell.capacity_ah, len(tunings)
        kept = np.append(1.0, np.exp(-1 / self.lags_s))
        drive = np.append(-1 / self.cell.capacity_c, 1 - kept[1:])
        fresh = np.eye(3) * (tunings[:, [0, 1, 1]] * [1, one_c_a, one_c_a])[:, None] ** 2
        state = np.tile([trial.guess, 0.0, 0.0], (count, 1))
        sigmas = np.array([trial.sigma, *[_LAG_SIGMA_C_RATE * one_c_a] * 2])
        covariance = np.tile(np.diag(sigmas**2), (count, 1, 1))
        socs = np.linspace(0, 1, 2001)
        ends = np.clip(socs + np.multiply.outer([-1, 1], tunings[:, [3]]), 0, 1)
        slopes_v = np.ptp(np.interp(ends, _OCV_SOCS, self.ocv_v), axis=0) / np.ptp(ends, axis=0)
        ohms = [np.interp(socs, _RESISTANCE_SOCS, row) for row in self.resistances_ohm]
        table = np.column_stack([np.interp(socs, _OCV_SOCS, self.ocv_v), *ohms])
        coldness = _coldness(series.temperature_c, self.activation_k)
        history = np.empty((len(series.time_s), 2, count))
        history[0] = [[trial.guess], [trial.sigma**2]]
        for k in range(1, len(history)):
            current_a = series.current_a[k]
            state = kept * state + drive * current_a
            covariance = np.outer(kept, kept) * covariance + fresh
            rows = (state[:, 0].clip(0, 1) * (len(socs) - 1) + 0.5).astype(int)
            here = table[rows]
            ohm = coldness[k] * here[:, 1:]
            model_v = here[:, 0] - ohm[:, 0] * current_a - (ohm[:, 1:] * state[:, 1:]).sum(1)
            jacobian = -ohm
            jacobian[:, 0] = slopes_v[np.arange(count), rows]
            spread = np.einsum("nij,nj->ni", covariance, jacobian)
            gain = spread / ((spread * jacobian).sum(1) + tunings[:, 2] ** 2)[:, None]
            state += gain * (series.voltage_v[k] - model_v)[:, None]
            state[:, 0] = state[:, 0].clip(0, 1)
            covariance -= gain[:, :, None] * spread[:, None, :]
            history[k] = state[:, 0], covariance[:, 0, 0]
        return [Track(soc, np.sqrt(variance)) for soc, variance in history.T]

    def tuning_errors(self, trials: Sequence[Trial]) -> Floats:
        """The RMS error of each of TUNINGS, in a row for each trial."""
        rows = []
        for trial in trials:
            errors = np.array([one.soc for one in self.track(trial, TUNINGS)]) - trial.truth
            rows.append(np.sqrt(np.mean(errors[:, SETTLING_S:] ** 2, axis=1)))
        return np.array(rows)


def fit_circuit(cell: Cell, logs: Sequence[Trial]) -> Circuit:
    """A search over the time constants and the activation, with least squares for the rest."""
    rows = [
        np.r_[:_OPENING_ROWS, np.linspace(_OPENING_ROWS, len(log.truth) - 1, _FITTED_ROWS)]
        .round()
        .astype(int)
        for log in logs
    ]
    steps = np.kron(np.eye(3), np.diff(np.eye(len(_RESISTANCE_SOCS)), axis=0))
    smoothing = np.pad(_SMOOTHING_C_RATE * cell.capacity_ah * steps, ((0, 0), (len(_OCV_SOCS), 0)))
    measured_v = [log.series.voltage_v[some] for log, some in zip(logs, rows, strict=True)]
    target_v = np.concatenate([*measured_v, np.zeros(len(smoothing))])

    def solve(point: Floats) -> tuple[float, Circuit]:
        lags_s, activation_k = np.exp(point[:2]), 1e3 * point[2]
        blocks = [
            _regressors(log, lags_s, activation_k, some)
            for log, some in zip(logs, rows, strict=True)
        ]
        matrix = np.vstack([*blocks, smoothing])
        # The same least squares in few rows. No rise of the OCV and no resistance is negative.
        small = np.linalg.qr(np.column_stack([matrix, target_v]), mode="r")
        found = lsq_linear(small[:, :-1], small[:, -1], (0, np.inf), "bvls")
        rises_v, ohms = np.split(found.x, [len(_OCV_SOCS)])
        return found.cost, Circuit(
            cell, lags_s, activation_k, rises_v.cumsum(), ohms.reshape(3, -1)
        )

    bounds = [(0, np.log(100)), (np.log(50), np.log(5000)), (0, 10)]
    search = minimize(
        lambda point: solve(point)[0],
        [np.log(15), np.log(300), 3],
        method="Nelder-Mead",
        bounds=bounds,
        options={"xatol": 0.02, "fatol": 1e-5},
    )
    return solve(search.x)[1]


def _coldness(temperature_c: Floats, activation_k: float) -> Floats:
    return np.exp(activation_k * (1 / (temperature_c + 273.15) - 1 / 298.15))


def _regressors(log: Trial, lags_s: Floats, activation_k: float, rows: Floats | slice) -> Floats:
    """The voltage is this times the OCV's rises from knot to knot, then the resistances."""
    current_a, soc = np.append(0.0, log.series.current_a[1:]), log.truth[rows]
    lagging_a = [lfilter([1 - kept], [1, -kept], current_a) for kept in np.exp(-1 / lags_s)]
    ramps = np.clip((soc[:, None] - _OCV_SOCS[:-1]) / np.diff(_OCV_SOCS), 0, 1)
    knots = np.eye(len(_RESISTANCE_SOCS))
    tents = np.column_stack([np.interp(soc, _RESISTANCE_SOCS, knot) for knot in knots])
    tents *= _coldness(log.series.temperature_c[rows], activation_k)[:, None]
    losses = [-tents * one_a[rows, None] for one_a in (current_a, *lagging_a)]
    return np.column_stack([np.ones_like(soc), ramps, *losses])
