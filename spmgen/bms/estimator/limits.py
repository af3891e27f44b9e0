"""Limits from the estimator, in float64: a cautious cell, pinned to the last reading."""

import math
from dataclasses import dataclass, replace

from spmgen.bms.bounds import Bounds
from spmgen.bms.estimator.decisions import Decisions
from spmgen.bms.estimator.reference import ReferenceEstimator
from spmgen.bms.estimator.tuning import SOC_OVERRUN, tuning_of
from spmgen.bms.limits import CHARGE, Acceptable, Bound, Hold, Question
from spmgen.model.discrete import Model

# How far to the cautious side each estimate is taken.
SOC_SIGMAS = 2.0
BLIND_SOC_SIGMAS = 3.0
RESISTANCE_SIGMAS = 3.0
LOAD_SIGMAS = 2.0
_BIAS_SIGMAS = 2.5
_NOISE_SIGMAS = 4.0

# Shares of the model's resistance.
LEAST_EXTRA_SHARE = 0.5
RESISTANCE_RESERVE = 0.1
FAULT_RESERVE = 3.0
ANODE_SHARE = 0.25  # of the extra resistance, since a voltage cannot tell where that lies

UNSHOWN_SHARE = 0.5  # of the current's recent changes, which the readings may have yet to show
BLIND_SOC = 0.01
PROBE_SHARE = 0.75
_FAULT_C_RATE = 0.1
SHIFT_HALVINGS = 14


@dataclass(frozen=True)
class LimitsTuning:
    margin_v: float
    model_error_v: float
    trickle_v: float
    fault_a: float

    @classmethod
    def of(cls, model: Model) -> "LimitsTuning":
        tuning = tuning_of(model)
        stated, sensors = tuning.stated, tuning.sensors
        margin_v = (_NOISE_SIGMAS * stated.voltage_noise_mv + stated.voltage_offset_mv) / 1e3
        return cls(
            margin_v=margin_v,
            model_error_v=_BIAS_SIGMAS * tuning.bias_v,
            trickle_v=margin_v + 2 * sensors.resistance_ohm * sensors.rest_a,
            # It must not pass for rest, or the fault could never clear.
            fault_a=max(_FAULT_C_RATE * model.cell.capacity_ah, 2 * sensors.rest_a),
        )


@dataclass(frozen=True, eq=False)
class CorrectedQuestion(Question):
    """The cell has had its SOC shifted. The rest is the C's spm_correction_t."""

    load: float
    offset_v: float
    extra_ohm: float
    anode_ohm: float
    cap_bound: Bound  # what the cap stands for
    power_v: float  # the most that a power is worked out with

    def hold(self, magnitude_a: float) -> Hold:
        change_v = self.offset_v - self.extra_ohm * self.sign * magnitude_a
        plain = Question(self.cell, self.bounds, self.horizon_s, self.sign)
        held = plain.hold(self.load * magnitude_a)
        changes_v = {
            Bound.VOLTAGE: self.sign * change_v,
            Bound.PLATING: -self.anode_ohm * magnitude_a,
        }
        margins = {bound: one + changes_v.get(bound, 0.0) for bound, one in held.margins.items()}
        return Hold(magnitude_a, min(held.lowest_v + change_v, self.power_v), margins)

    def acceptable_within(self, slack_v: float, share: float) -> Acceptable:
        """Where the C's estimates may differ by so much in voltage, and in current."""
        low, high = (
            replace(self, bounds=self.bounds.eased_by(one_v)).acceptable()
            for one_v in (-slack_v, slack_v)
        )
        bounds = {
            self.cap_bound if one == Bound.CURRENT else one for one in low.bounds | high.bounds
        }
        return Acceptable(
            ((1 - share) * low.current_a[0], (1 + share) * high.current_a[1]),
            ((1 - share) * low.power_w[0], (1 + share) * high.power_w[1]),
            frozenset(bounds),
        )


def question_of(
    estimator: ReferenceEstimator, bounds: Bounds, horizon_s: float, sign: float
) -> CorrectedQuestion:
    """One direction of spm_estimator_limits. Close decisions go into `estimator.decisions`."""
    tuning, sensor = LimitsTuning.of(estimator.cell.model), estimator.voltage
    curve, soc, sigma = estimator.tuning.curve, estimator.cell.soc, estimator.soc_sigma
    is_watched = sensor.has_read and not estimator.decisions.exceeds(
        abs(sensor.blind_soc), BLIND_SOC
    )
    load, extra_ohm, anode_ohm = _cautious_losses(estimator)
    sigmas = SOC_SIGMAS if is_watched else BLIND_SOC_SIGMAS
    margin = sigmas * sigma + max(-sign * sensor.blind_soc, 0)
    shift = min(max(soc - sign * margin, 0), 1) - soc
    if is_watched:
        current_a = 0.0 if estimator.current.fault else estimator.current_a - estimator.offset_a
        present_v = _present_v(estimator, sign, extra_ohm - estimator.extra_ohm)
        power_v = _present_v(estimator, 1.0, 0.0)
        target_v = present_v + estimator.extra_ohm * current_a
        sigma_v = math.sqrt(estimator.covariance[2, 2]) * abs(current_a)
        tolerance_v = tuning.model_error_v + SOC_SIGMAS * sigma_v
        is_opposed = sign * current_a < 0
        model_a = (estimator.load if is_opposed else load) * current_a
        shift, model_v = _allowed_shift(estimator, model_a, shift, target_v, tolerance_v)
        reserve_v = (extra_ohm - estimator.extra_ohm) * current_a
        if is_opposed:
            unsure_v = tuning.model_error_v / 2 + sigma * estimator.slope_v
            unsure_v += max(sign * (present_v - sensor.expected_v), 0)
            reserve_v = -sign * min(abs(reserve_v), unsure_v)
        offset_v = present_v - model_v + estimator.extra_ohm * current_a + reserve_v
        blind_v = curve.rest_v(soc + shift + sensor.blind_soc) - curve.rest_v(soc + shift)
        offset_v += blind_v * (sign * sensor.blind_soc < 0)
    else:
        blind_v = 0.0
        power_v = curve.rest_v(max(min(soc, 1) - BLIND_SOC_SIGMAS * sigma, 0))
        offset_v = estimator.bias_v - sign * tuning.model_error_v
        offset_v += sensor.residual_v * (sensor.has_read and sign * sensor.residual_v < 0)
    offset_sigma_a = estimator.tuning.stated.current_offset_a
    if estimator.learner:
        offset_sigma_a = math.sqrt(estimator.learner.offset_variance_a2)
    margin_v = tuning.margin_v + offset_sigma_a * (sensor.tuning.resistance_ohm + extra_ohm)
    cell = estimator.cell.copy()
    cell.shift_soc(shift)
    name = "max_charge_a" if sign == CHARGE else "max_discharge_a"
    cap_a, cap_bound = _sensors_cap(estimator, tuning, bounds, sign, blind_v)
    if cap_a >= getattr(bounds, name):
        cap_a, cap_bound = getattr(bounds, name), Bound.CURRENT
    return CorrectedQuestion(
        cell,
        replace(bounds, **{name: cap_a}),
        horizon_s,
        sign,
        load=load,
        offset_v=offset_v - sign * margin_v,
        extra_ohm=extra_ohm,
        anode_ohm=anode_ohm,
        cap_bound=cap_bound,
        power_v=power_v if sign == CHARGE else math.inf,
    )


def _present_v(estimator: ReferenceEstimator, sign: float, reserve_ohm: float) -> float:
    """The worse of the last reading, and of what the earlier ones predict."""
    sensor = estimator.voltage
    voltage_v, band_v = sensor.predicted_v, sensor.tuning.noise_band_v
    lead_v = sign * (sensor.reading_v - voltage_v) * estimator.is_plausible(sensor.reading_v)
    unshown_a = _unshown_a(estimator, sign, lead_v - band_v)
    voltage_v += sign * (min(lead_v + band_v, 0) - reserve_ohm * unshown_a)
    is_doubted = sensor.has_jumped or estimator.current.awaits_verdict
    is_model_worse = is_doubted and sign * (sensor.expected_v - voltage_v) < 0
    return sensor.expected_v if is_model_worse else voltage_v


def _unshown_a(estimator: ReferenceEstimator, sign: float, lead_v: float) -> float:
    """The part of the current that the readings may have yet to show."""
    sensor, jitter_a = estimator.voltage, estimator.current.jitter_a
    load_a = sign * estimator.current_a
    missed_a = load_a - sign * sensor.read_under_a
    if sensor.is_new:
        missed_a = lead_v / (sensor.tuning.resistance_ohm + max(estimator.extra_ohm, 0))
    return max(min(UNSHOWN_SHARE * jitter_a, load_a), min(missed_a, load_a + jitter_a), 0)


def _cautious_losses(estimator: ReferenceEstimator) -> tuple[float, float, float]:
    sigma_ohm = math.sqrt(estimator.covariance[2, 2])
    extra_ohm = estimator.extra_ohm + RESISTANCE_SIGMAS * sigma_ohm
    load, model_ohm = 1.0, estimator.tuning.sensors.resistance_ohm
    if learner := estimator.learner:
        model_ohm = learner.new_resistance_ohm(estimator.cell.temperature_k)
        extra_ohm *= max(model_ohm / learner.new_resistance_ohm(learner.temperature_k), 1)
        load = learner.load + LOAD_SIGMAS * math.sqrt(learner.load_variance)
    if estimator.current.fault:
        extra_ohm = max(extra_ohm, 0) + FAULT_RESERVE * model_ohm
    else:
        extra_ohm = max(extra_ohm, -LEAST_EXTRA_SHARE * model_ohm) + RESISTANCE_RESERVE * model_ohm
    return load, extra_ohm, ANODE_SHARE * max(estimator.extra_ohm + sigma_ohm, 0)


def _allowed_shift(
    estimator: ReferenceEstimator,
    current_a: float,
    shift: float,
    target_v: float,
    tolerance_v: float,
) -> tuple[float, float]:
    """The shift nearest the cautious one that the reading allows, and the model's voltage there."""
    decide: Decisions = estimator.decisions
    low, high = -SOC_OVERRUN - estimator.cell.soc, 1 + SOC_OVERRUN - estimator.cell.soc
    for attempt in range(SHIFT_HALVINGS + 1):
        cell = estimator.cell.copy()
        cell.shift_soc(shift)
        model_v = float(cell.inspect(current_a).voltage_v[0])
        miss_v = model_v - target_v
        if not decide.exceeds_v(abs(miss_v), tolerance_v) or attempt == SHIFT_HALVINGS:
            break
        low, high = (low, shift) if miss_v > 0 else (shift, high)
        if attempt == 0:
            share = 0.95 * tolerance_v / abs(miss_v)
            shift *= share if miss_v * shift > 0 else min(1 / share, 2)
            tolerance_v /= 2
            target_v += math.copysign(1.5 * tolerance_v, miss_v)
        else:
            shift = 0.0 if low * high < 0 else (low + high) / 2
    return shift, model_v


def _sensors_cap(
    estimator: ReferenceEstimator, tuning: LimitsTuning, bounds: Bounds, sign: float, blind_v: float
) -> tuple[float, Bound]:
    sensor = estimator.voltage
    headroom_v = sign * (
        sensor.reading_v - (bounds.max_voltage_v if sign == CHARGE else bounds.min_voltage_v)
    )
    cap_a = tuning.fault_a if estimator.current.fault else math.inf
    if sensor.reading_v > 0 and headroom_v <= 0:
        return 0.0, Bound.VOLTAGE
    if sign == CHARGE:
        if sensor.is_frozen or sensor.blind_soc > BLIND_SOC:
            return 0.0, Bound.SENSOR
        is_held = sensor.steady_periods > 1 and headroom_v < 2 * tuning.trickle_v
        if is_held and estimator.decisions.exceeds(blind_v, 0.75 * sensor.tuning.noise_band_v):
            return 0.0, Bound.SENSOR
        is_idle = sensor.steady_periods > 1 and estimator.current.rest_periods > 0
        if is_idle and headroom_v < tuning.trickle_v:
            return 0.0, Bound.VOLTAGE
        if estimator.decisions.exceeds(sensor.blind_soc, BLIND_SOC / 2):
            cap_a = min(cap_a, PROBE_SHARE * abs(sensor.read_under_a))
    return cap_a, Bound.SENSOR
