"""The float64 reference of the SOC estimator.

It is a textbook extended Kalman filter on a full covariance matrix, so that checking the C
against it tests the C's factored form too.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from spmgen.model.discrete import Model
from spmgen.model.estimator_tuning import (
    CURVE_EDGE,
    MAX_LOSS_FACTOR,
    MIN_LOSS_FACTOR,
    MIN_SIGMA,
    MIN_VARIANCE,
    RESIDUAL_ERROR,
    SLEEP_DRIFT_PER_S,
    SOC_OVERRUN,
    WINDOW_SIGMAS,
    WINDOW_SOC,
    tuning_of,
)
from spmgen.model.reference import Outputs, Reference


class Estimate(NamedTuple):
    """After a hold's last step. A margin is the distance to a decision, negative beyond it."""

    soc: float
    soc_sigma: float
    voltage_v: float
    is_skipped: bool
    gate_margin_v: float
    outputs: Outputs


class _Prediction(NamedTuple):
    voltage_v: float
    loss_v: float
    slope_v: float
    gate_v: float


class ReferenceEstimator:
    """One cell and its filter, whose states are the SOC, the bias and the loss factor."""

    def __init__(self, model: Model, soc: float, soc_sigma: float) -> None:
        self.cell = Reference(model, soc)
        self.tuning = tuning_of(model)
        self.bias_v, self.loss_factor = 0.0, 1.0
        variance = max(soc_sigma**2 - MIN_SIGMA**2, MIN_VARIANCE)
        self.covariance = np.diag([variance, self.tuning.bias_v**2, self.tuning.loss_error**2])
        self._curve_socs = np.linspace(0, 1, len(self.tuning.rest_curve_v))
        self._start_soc = soc
        self._steps, self._is_due = 0, False

    @property
    def soc_sigma(self) -> float:
        return min(1.0, math.sqrt(self.covariance[0, 0] + MIN_SIGMA**2))

    def copy(self) -> "ReferenceEstimator":
        twin = copy.copy(self)
        twin.cell, twin.covariance = self.cell.copy(), self.covariance.copy()
        return twin

    def hold(self, current_a: float, measured_v: float, steps: int = 1) -> Estimate:
        """Take steps with one current and one reading. Steps with no work for the filter merge."""
        low_v, high_v = self.cell.model.plausible_voltage_v
        is_plausible = low_v <= measured_v <= high_v
        while True:
            uses_next = self._is_due and is_plausible
            stride = 1 if uses_next else min(steps, self.tuning.steps - self._steps)
            estimate = self._advance(current_a, measured_v if is_plausible else math.nan, stride)
            steps -= stride
            if steps == 0:
                return estimate

    def rest(self, seconds: float) -> None:
        self.cell.rest(seconds)
        self._age(seconds, 0.0, self._growth(SLEEP_DRIFT_PER_S * seconds))
        self._cap_variance()

    def _advance(self, current_a: float, measured_v: float, steps: int) -> Estimate:
        tuning, sigma = self.tuning, self.soc_sigma
        outputs = self.cell.run(current_a, steps)
        self._steps = (self._steps + steps) % tuning.steps
        if self._steps == 0:
            charge_c = abs(current_a) * tuning.period_s
            drift = tuning.drift_per_s * tuning.period_s + tuning.drift_per_c * charge_c
            self._age(tuning.period_s, charge_c, self._growth(drift) + tuning.count_variance)
            self._drop_excess_lithium()
            self._is_due = True
        predicted = self._predict(float(outputs.voltage_v[0]), sigma)
        residual_v = measured_v - predicted.voltage_v
        margin_v = -math.inf if math.isnan(measured_v) else predicted.gate_v - abs(residual_v)
        if self._is_due and not math.isnan(measured_v):
            self._is_due = False
            change = self._correct(predicted, residual_v) if margin_v >= 0 else 0.0
            self._move_soc(change)
            excess_v = abs(self.bias_v) - tuning.max_bias_v
            self.bias_v = _clip(self.bias_v, -tuning.max_bias_v, tuning.max_bias_v)
            if margin_v < 0 or excess_v > 0:
                self.covariance[0, 0] += tuning.doubt * (2 * sigma + tuning.doubt)
        self._cap_variance()
        soc = _clip(self.cell.soc, 0.0, 1.0)
        return Estimate(soc, self.soc_sigma, predicted.voltage_v, margin_v < 0, margin_v, outputs)

    def _growth(self, drift: float) -> float:
        """The variance that adds `drift` to sigma: an offset's errors add up, and do not cancel."""
        return drift * (2 * self.soc_sigma + drift)

    def _age(self, seconds: float, charge_c: float, soc_variance: float) -> None:
        tuning = self.tuning
        bias_kept = 1 / (1 + seconds / tuning.bias_span_s + charge_c / tuning.bias_span_c)
        loss_kept = 1 / (1 + seconds / tuning.loss_span_s + charge_c / tuning.loss_span_c)
        kept = np.array([1.0, bias_kept, loss_kept])
        fresh = (1 - kept**2) * np.array([0.0, tuning.bias_v, tuning.loss_error]) ** 2
        fresh[0] = soc_variance
        self.covariance = self.covariance * np.outer(kept, kept) + np.diag(fresh)
        self.bias_v *= bias_kept
        self.loss_factor = 1 + loss_kept * (self.loss_factor - 1)

    def _cap_variance(self) -> None:
        """The part of the SOC's variance that the other states do not explain stops at 1."""
        if self.covariance[0, 0] > 1:
            shared = self.covariance[0, 1:]
            explained = shared @ np.linalg.solve(self.covariance[1:, 1:], shared)
            self.covariance[0, 0] = min(self.covariance[0, 0], 1 + explained)

    def _predict(self, model_v: float, sigma: float) -> _Prediction:
        soc = _clip(self.cell.soc, CURVE_EDGE, 1 - CURVE_EDGE)
        reach = WINDOW_SIGMAS * sigma + WINDOW_SOC
        socs = np.array([max(soc - reach, 0.0), soc, min(soc + reach, 1.0)])
        rest_v = np.interp(socs, self._curve_socs, self.tuning.rest_curve_v)
        loss_v = float(rest_v[1]) - model_v
        return _Prediction(
            voltage_v=model_v + self.bias_v - (self.loss_factor - 1) * loss_v,
            loss_v=loss_v,
            slope_v=float(2 / np.sum(np.diff(socs) / np.diff(rest_v))),
            gate_v=self.tuning.gate_v + float(rest_v[2] - rest_v[0]) + abs(loss_v),
        )

    def _correct(self, predicted: _Prediction, residual_v: float) -> float:
        """Returns the change that the SOC needs."""
        noise_v2 = self.tuning.noise_v2 + self.tuning.noise_per_loss * predicted.loss_v**2
        noise_v2 += (RESIDUAL_ERROR * residual_v) ** 2
        jacobian = np.array([predicted.slope_v, 1.0, -predicted.loss_v])
        spread = self.covariance @ jacobian
        total_v2 = jacobian @ spread + noise_v2
        self.covariance -= np.outer(spread, spread) / total_v2
        soc_change, bias_change_v, loss_change = spread / total_v2 * residual_v
        self.bias_v += bias_change_v
        self.loss_factor = _clip(self.loss_factor + loss_change, MIN_LOSS_FACTOR, MAX_LOSS_FACTOR)
        return float(soc_change)

    def _move_soc(self, change: float) -> None:
        soc = _clip(self.cell.soc + change, -SOC_OVERRUN, 1 + SOC_OVERRUN)
        self.cell.shift_soc(soc - self.cell.soc)
        self._start_soc = soc

    def _drop_excess_lithium(self) -> None:
        """Finite differences gain on the count. Left in, that would be read as an error in SOC."""
        excess = self.cell.model.excess_lithium * (self.cell.soc - self._start_soc)
        self.cell.shift_soc(-excess)
        self.cell.soc += excess
        self._start_soc = self.cell.soc


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
