"""The float64 reference of the SOC estimator.

It is a textbook extended Kalman filter on a full covariance matrix, so that checking the C
against it tests the C's factored form too.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from spmgen.bms.estimator.current_sensor import CurrentSensor, Moment, clipped
from spmgen.bms.estimator.curve import REACH_SIGMAS
from spmgen.bms.estimator.decisions import Decisions
from spmgen.bms.estimator.health import Health, HealthFilter
from spmgen.bms.estimator.sensors import Fault
from spmgen.bms.estimator.tuning import (
    BIAS_SPAN_S,
    HIDDEN_SHARE,
    MAX_HIDDEN_SIGMA,
    MIN_SIGMA,
    MIN_VARIANCE,
    SIGMA_PER_MOVE,
    SLEEP_DRIFT_PER_S,
    SOC_OVERRUN,
    SUSPECT_BIAS_SIGMAS,
    UNKNOWN_SIGMA,
    spans_a_second,
    tuning_of,
)
from spmgen.bms.estimator.voltage_sensor import VoltageSensor
from spmgen.cell.parameters import SECONDS_PER_HOUR
from spmgen.model.discrete import Model
from spmgen.model.physics.open_circuit import OpenCircuit
from spmgen.model.reference import Outputs, Reference


class Estimate(NamedTuple):
    """After a hold's last step."""

    soc: float
    soc_sigma: float
    voltage_v: float
    is_skipped: bool
    faults: Fault
    outputs: Outputs


class _Reading(NamedTuple):
    current_a: float  # less the offset that health has learnt
    model_v: float
    surface_v: float
    loss_v: float
    residual_v: float


class ReferenceEstimator:
    """One cell and its filter, whose states are the SOC, a bias and an extra resistance."""

    def __init__(self, model: Model, soc: float, soc_sigma: float) -> None:
        self.cell = Reference(model, soc)
        self.tuning = tuning = tuning_of(model)
        self.bias_v, self.extra_ohm = 0.0, 0.0
        # The part of the SOC's variance that readings cannot lessen, or not yet.
        self.hidden_variance = _clip(HIDDEN_SHARE * soc_sigma, MIN_SIGMA, MAX_HIDDEN_SIGMA) ** 2
        variance = max(soc_sigma**2 - self.hidden_variance, MIN_VARIANCE)
        self.covariance = np.diag([variance, tuning.bias_v**2, tuning.extra_ohm**2])
        self.learner = HealthFilter(model) if model.options.health else None
        self.decisions = Decisions()
        self._start_soc, self._least_sigma = soc, 0.0
        self.steps_into_period, self._is_due = 0, True
        self.forget_sensors()

    def forget_sensors(self) -> None:
        """As a restored estimator has."""
        self.voltage = VoltageSensor(self.tuning.sensors)
        self.current = CurrentSensor(self.tuning.sensors)
        self.current_a = 0.0
        self.slope_v, self._reach_v, self._is_linearized = 0.0, 0.0, False
        self._is_trusted = False

    def power_cycle(self) -> None:
        """As if saved and restored."""
        self.forget_sensors()
        if not spans_a_second(self.cell.model.dt_s):
            self.steps_into_period, self._is_due = 0, True

    def copy(self) -> "ReferenceEstimator":
        twin = copy.copy(self)
        twin.cell, twin.covariance = self.cell.copy(), self.covariance.copy()
        twin.voltage, twin.current = copy.copy(self.voltage), copy.copy(self.current)
        twin.learner = self.learner.copy() if self.learner else None
        twin.decisions = Decisions()
        return twin

    @property
    def soc_sigma(self) -> float:
        return _clip(math.sqrt(self._soc_variance), self._least_sigma, 1.0)

    @property
    def faults(self) -> Fault:
        return self.current.fault | Fault(Fault.VOLTAGE_FROZEN * self.voltage.is_frozen)

    @property
    def load(self) -> float:
        return self.learner.load if self.learner else 1.0

    @property
    def offset_a(self) -> float:
        return self.learner.offset_a if self.learner else 0.0

    def health(self) -> Health:
        assert self.learner is not None
        return self.learner.report(self.extra_ohm, self.covariance[2, 2])

    def hold(self, current_a: float, measured_v: float, steps: int = 1) -> Estimate:
        """Take steps with one current and one reading. Steps with no work for the filter merge."""
        is_first = True
        while True:
            is_busy = not self._is_linearized or (self._is_due and self.is_plausible(measured_v))
            idle_steps = max(1, self.tuning.steps - self.steps_into_period)
            stride = 1 if is_first or is_busy else min(steps, idle_steps)
            estimate = self._advance(current_a, measured_v, stride)
            steps, is_first = steps - stride, False
            if steps <= 0:
                return estimate

    def rest(self, seconds: float) -> None:
        self.cell.rest(seconds)
        self._age(seconds, 0.0, SLEEP_DRIFT_PER_S * seconds, self.soc_sigma)
        self._least_sigma = 0.0
        if self.learner:
            self.learner.widen(seconds, 0.0)
        self._cap_variance()
        self.voltage.has_read = self.voltage.is_new = self.voltage.is_unused = False
        self.current.checkpoint_v, self.current.rest_periods = None, 0
        self._is_linearized = self.voltage.was_read = False

    @property
    def _soc_variance(self) -> float:
        from_health = self.learner.soc_variance(self.cell.soc) if self.learner else 0.0
        return float(self.covariance[0, 0]) + self.hidden_variance + from_health

    @property
    def _bias_sigma_v(self) -> float:
        shape = self.learner.shape_sigma(self.cell.soc) if self.learner else 0.0
        return math.hypot(self.tuning.bias_v, shape * self.slope_v)

    @property
    def _compared_v(self) -> float:
        return self.voltage.expected_v - self.bias_v + min(self.extra_ohm, 0) * self.current_a

    def is_plausible(self, measured_v: float) -> bool:
        low_v, high_v = self.cell.model.plausible_voltage_v
        return low_v <= measured_v <= high_v

    def _advance(self, current_a: float, measured_v: float, steps: int) -> Estimate:
        model, tuning, voltage, sigma = self.cell.model, self.tuning, self.voltage, self.soc_sigma
        is_plausible = self.is_plausible(measured_v)
        is_repeated = is_plausible and measured_v == voltage.reading_v
        if voltage.is_new and is_plausible:
            step_a = current_a - self.current_a
            self.current.note(step_a, voltage, measured_v, self._compared_v, self.decisions)
        voltage.smooth(is_plausible and not is_repeated)
        self.current.add_jitter(current_a - self.current_a, steps, self.decisions)
        self.current_a, net_a = current_a, current_a - self.offset_a
        outputs = self.cell.run(clipped(self.load * net_a, model.max_current_a), steps)
        assert outputs.conditions is not None
        model_v, soc = float(outputs.voltage_v[0]), _clip(self.cell.soc, 0, 1)
        voltage.expected_v = expected_v = model_v + self.bias_v - self.extra_ohm * net_a
        seen = _Reading(
            current_a=net_a,
            model_v=model_v,
            surface_v=float(model.piece(OpenCircuit).voltage_v(outputs.conditions)[0]),
            loss_v=tuning.curve.rest_v(soc) - model_v,
            residual_v=measured_v - expected_v if is_plausible else voltage.residual_v,
        )

        # Where a period has several steps, none of them does two jobs.
        is_new = is_plausible and voltage.would_be_new(measured_v, current_a)
        does_all, has_waited = tuning.steps == 1, self._is_due and is_new and voltage.has_read
        is_free = not does_all and (self._is_linearized or has_waited)
        if not is_free:
            self.slope_v, self._reach_v = tuning.curve.linearize(
                soc, sigma, seen.surface_v, model_v, seen.residual_v
            )
            self._is_linearized = self._is_due = True
        soc_change = -current_a * steps * model.dt_s / model.cell.capacity_c
        voltage.note(measured_v, seen.residual_v if is_new else None, current_a, soc_change)
        is_surprise = False
        if is_plausible:
            explained_v = math.hypot(tuning.gate_v, seen.loss_v)
            voltage.gate(seen.residual_v, math.hypot(explained_v, self._reach_v), self.decisions)
            is_surprise = self.decisions.exceeds_v(abs(seen.residual_v), explained_v)
        is_usable = is_plausible and (voltage.is_unused or (is_surprise and not voltage.is_frozen))
        corrects = is_usable and self._is_due and (does_all or is_free)
        self.steps_into_period += steps
        ends = does_all or (is_free and not corrects and self.steps_into_period >= tuning.steps)
        if ends:
            if is_repeated:
                voltage.check_for_freezing(current_a, self.slope_v, self.decisions)
            inferred_v = voltage.predicted_v if voltage.was_read else None
            voltage_v = measured_v if voltage.is_new else inferred_v
            now = Moment(
                current_a=current_a,
                voltage_v=voltage_v,
                model_v=self._compared_v,
                loss_v=seen.loss_v,
                expected_v=expected_v,
                rest_v=model_v + seen.loss_v,
                unsure_v=tuning.curve.window_v + self._reach_v / 2,
                end_voltages_v=tuning.end_voltages_v,
                slope_v=self.slope_v,
                steep_slope_v=self._reach_v / (REACH_SIGMAS * sigma),
                has_jumped=voltage.has_jumped,
            )
            self.current.check(now, voltage, self.decisions)
        if corrects:
            self._is_due = False
        if corrects and not self.current.defers_correction:
            sigma += SIGMA_PER_MOVE * abs(self._use_reading(seen, sigma, is_surprise))
        if ends:
            self._end_period(seen, sigma)
        if corrects or ends:
            # Under a current of the wrong sign, the loss can pass for 0.6 of SOC.
            self._least_sigma = 0.0 if self._is_trusted else min(sigma, UNKNOWN_SIGMA)
        self._cap_variance()
        is_skipped = not is_plausible or voltage.is_disputed or voltage.is_frozen
        soc = _clip(self.cell.soc, 0.0, 1.0)
        return Estimate(soc, self.soc_sigma, expected_v, is_skipped, self.faults, outputs)

    def _use_reading(self, seen: _Reading, sigma: float, is_surprise: bool) -> float:
        """Returns the SOC's correction."""
        tuning, voltage, decide = self.tuning, self.voltage, self.decisions
        voltage.is_unused = False
        implied_v, (low_v, high_v) = seen.surface_v + seen.residual_v, tuning.end_voltages_v
        is_at_end = is_surprise and not voltage.has_jumped
        is_at_end = is_at_end and (
            decide.exceeds_v(low_v, implied_v) or decide.exceeds_v(implied_v, high_v)
        )
        if is_at_end:
            self.slope_v = self._reach_v / (REACH_SIGMAS * sigma)
        inflation, soc_change = tuning.inflation, 0.0
        if not voltage.is_disputed:
            soc_change = self._correct(seen, sigma)
            inflation *= (self.bias_v / (SUSPECT_BIAS_SIGMAS * self._bias_sigma_v)) ** 4
        if is_at_end and not decide.exceeds(sigma, UNKNOWN_SIGMA):
            inflation = tuning.end_inflation
        from_health = self.learner.soc_variance(self.cell.soc) if self.learner else 0.0
        self.covariance[0, 0] += inflation * abs(sigma**2 - from_health)
        if self.learner and is_surprise and not voltage.has_jumped:
            self.learner.widen(0.0, 0.0, inflation)
        return soc_change

    def _correct(self, seen: _Reading, sigma: float) -> float:
        tuning, residual_v = self.tuning, seen.residual_v
        noise_v2 = tuning.noise_v2 + tuning.noise_per_loss * seen.loss_v**2 + residual_v**2
        flat_v, steep_v = sigma * self.slope_v, self._reach_v / REACH_SIGMAS
        noise_v2 += flat_v * abs(steep_v - flat_v)
        jacobian = np.array([self.slope_v, 1.0, -seen.current_a])
        spread = self.covariance @ jacobian
        total_v2 = float(jacobian @ spread + noise_v2)
        self.covariance -= np.outer(spread, spread) / total_v2
        gain = spread / total_v2
        change = gain * residual_v
        if self.learner:
            learns = self.current.votes <= 0
            more, total_v2 = self.learner.correct(jacobian, gain, total_v2, residual_v, learns)
            change = change + more
        soc_change, bias_change_v, extra_change_ohm = change.tolist()
        self.bias_v += bias_change_v
        self.extra_ohm += extra_change_ohm
        explained_v = residual_v * (1 - noise_v2 / total_v2)
        self.voltage.expected_v += explained_v
        self.voltage.residual_v -= explained_v
        self.current.note_correction(soc_change, self.slope_v, self.decisions)
        self._drop_excess_lithium()
        self._start_soc = _clip(self.cell.soc + soc_change, -SOC_OVERRUN, 1 + SOC_OVERRUN)
        self.cell.shift_soc(self._start_soc - self.cell.soc)
        return float(soc_change)

    def _end_period(self, seen: _Reading, sigma: float) -> None:
        tuning, period_s, current_a = self.tuning, self.tuning.period_s, seen.current_a
        charge_c = abs(current_a) * period_s
        drift = tuning.drift_per_s * period_s + tuning.drift_per_c * charge_c
        self._is_trusted = self.current.is_trusted(seen.loss_v, self.decisions)
        self._age(period_s, charge_c, drift, sigma, reveals=not self.current.is_suspect)
        if self.current.is_suspect:
            self._distrust_count(charge_c, seen.loss_v)
        if self.learner:
            self.learner.count(current_a, period_s, self.cell.temperature_k)
        self._drop_excess_lithium()
        self.steps_into_period -= tuning.steps
        self._is_linearized = self.voltage.was_read = False

    def _distrust_count(self, charge_c: float, loss_v: float) -> None:
        drift = 2 * charge_c / self.cell.model.cell.capacity_c
        if self.current.rest_periods:
            drift = self.tuning.period_s / SECONDS_PER_HOUR
        sigma = math.sqrt(self.hidden_variance) + drift
        if self.current.suspect_periods >= self.tuning.sensors.fresh_periods:
            sigma = max(sigma, min(abs(loss_v) / self.slope_v, MAX_HIDDEN_SIGMA))
        self.hidden_variance = min(sigma, UNKNOWN_SIGMA) ** 2

    def _age(
        self, seconds: float, charge_c: float, drift: float, sigma: float, reveals: bool = True
    ) -> None:
        """`drift` adds to sigma itself: the errors of an offset add up, and do not cancel."""
        tuning = self.tuning
        kept = 1 / (1 + seconds / BIAS_SPAN_S + charge_c / tuning.bias_span_c)
        revealed = (self.hidden_variance - MIN_SIGMA**2) * seconds * reveals
        revealed /= seconds + tuning.settling_s / 2
        transition = np.diag([1.0, kept, 1.0])
        noise = [
            drift * (2 * sigma + drift) + revealed,
            (1 - kept**2) * self._bias_sigma_v**2,
            tuning.extra_ohm2_per_c * charge_c,
        ]
        self.covariance = transition @ self.covariance @ transition + np.diag(noise)
        self.hidden_variance -= revealed
        self.bias_v *= kept
        if self.learner:
            self.learner.sensitivity[1] *= kept

    def _cap_variance(self) -> None:
        """Beyond a variance of 1, the part that the other states do not explain is scaled back."""
        variance = self._soc_variance
        if variance > 1:
            shared = self.covariance[0, 1:]
            explained = shared @ np.linalg.solve(self.covariance[1:, 1:], shared)
            self.covariance[0, 0] = explained + (self.covariance[0, 0] - explained) / variance

    def _drop_excess_lithium(self) -> None:
        """Finite differences gain on the count. Left in, that would be read as an error in SOC."""
        excess = self.cell.model.excess_lithium * (self.cell.soc - self._start_soc)
        self.cell.shift_soc(-excess)
        self.cell.soc += excess
        self._start_soc = self.cell.soc


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
