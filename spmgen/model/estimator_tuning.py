"""The estimator's settings, from the cell, the fit's residuals and the stated sensors.

Every error is one standard deviation. Shares are of the cell's capacity, or of the loss, which is
the rest voltage less the model's voltage.
"""

import math
from dataclasses import dataclass

import numpy as np

from spmgen.arrays import Floats
from spmgen.cell.parameters import SECONDS_PER_HOUR
from spmgen.model.discrete import Model
from spmgen.model.reference import Reference, rest_voltage_v

# Model error changes over many seconds, so correcting more often would add only rounding error.
_CORRECTION_S = 1.0

# Sensors, unless the user states them.
_VOLTAGE_NOISE_V = 0.002
_CURRENT_NOISE_C_RATE = 0.005
_CURRENT_OFFSET_C_RATE = 0.005

# The bias: a slow error in the model's voltage.
_UNFITTED_BIAS_V = 0.02
_UNSEEN_BIAS_V = 0.008  # what no fit's residuals show: another cell, load or direction
_BIAS_SPAN_SOC = 0.25
_BIAS_SPAN_S = 1e5
_MAX_BIAS_SIGMAS = 3.0

# The loss factor: the real loss over the model's.
_FITTED_LOSS_ERROR = 0.15
_UNFITTED_LOSS_ERROR = 0.25
_NO_ELECTROLYTE_LOSS_ERROR = 0.3
_LOSS_SPAN_SOC = 2.0
_LOSS_SPAN_S = 1e5
MIN_LOSS_FACTOR = 0.25
MAX_LOSS_FACTOR = 4.0

# Model error too fast to track. It is as large as the bias, plus a share of the loss.
_FAST_ERROR_S = 30.0
_FAST_LOSS_ERROR = 0.1
_SAMPLING_LOSS_ERROR = 0.5  # a step's mean current is not the one under which its voltage was read
RESIDUAL_ERROR = 0.5  # a large residual is far from where the slope was taken

# The count.
CAPACITY_ERROR = 0.01
SLEEP_DRIFT_PER_S = 0.05 / (30 * 24 * SECONDS_PER_HOUR)  # self-discharge and standby current
MIN_SIGMA = 0.005  # a cell's own SOC scale is known no better
MIN_VARIANCE = 1e-10
UNKNOWN_SIGMA = 0.3  # about that of an even chance from 0 to 1
SOC_OVERRUN = 0.05  # how far beyond 0 or 1 a correction may leave the count

# The slope is taken this far to each side of the SOC.
WINDOW_SIGMAS = 1.5
WINDOW_SOC = 0.02
CURVE_SEGMENTS = 100
CURVE_EDGE = 0.001  # nearer to SOC 0 or 1 than this, there would be only one side
_MIN_RISE_V = 1e-5  # in each segment, so that a slope is never 0 or negative

_GATE_SIGMAS = 5.0
_DOUBT_PER_S = 0.005 / 60
_MAX_DOUBT = 0.01  # from one reading


@dataclass(frozen=True, kw_only=True)
class Sensors:
    voltage_noise_v: float
    current_noise_a: float
    current_offset_a: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Tuning:
    """A period is the time from one correction to the next. A span is a correlation length."""

    sensors: Sensors
    steps: int  # of the model, in a period
    period_s: float
    rest_curve_v: Floats  # at evenly spaced SOCs from 0 to 1, strictly rising
    bias_v: float
    max_bias_v: float
    bias_span_c: float
    bias_span_s: float
    loss_error: float
    loss_span_c: float
    loss_span_s: float
    noise_v2: float  # the variance of one reading at rest
    noise_per_loss: float  # and what each squared volt of loss adds to it
    drift_per_s: float  # growth of sigma
    drift_per_c: float
    count_variance: float  # what the current's noise adds in a period
    gate_v: float
    doubt: float  # growth of sigma for a reading that nothing explains


def tuning_of(model: Model) -> Tuning:
    cell, sensors = model.cell, sensors_of(model)
    steps = max(1, round(_CORRECTION_S / model.dt_s))
    period_s = steps * model.dt_s
    resistance_ohm = _resistance_ohm(model)
    bias_v = math.hypot(_model_error_v(model), resistance_ohm * sensors.current_offset_a)
    noise_v = math.hypot(sensors.voltage_noise_v, resistance_ohm * sensors.current_noise_a)
    # So many readings share one fast error. Counting it that often frees the result from dt.
    repeats = 1 + 2 * _FAST_ERROR_S / period_s
    return Tuning(
        sensors=sensors,
        steps=steps,
        period_s=period_s,
        rest_curve_v=_rest_curve_v(model),
        bias_v=bias_v,
        max_bias_v=_MAX_BIAS_SIGMAS * bias_v,
        bias_span_c=_BIAS_SPAN_SOC * cell.capacity_c,
        bias_span_s=_BIAS_SPAN_S,
        loss_error=_loss_error(model),
        loss_span_c=_LOSS_SPAN_SOC * cell.capacity_c,
        loss_span_s=_LOSS_SPAN_S,
        noise_v2=noise_v**2 + repeats * bias_v**2,
        noise_per_loss=_SAMPLING_LOSS_ERROR**2 + repeats * _FAST_LOSS_ERROR**2,
        drift_per_s=sensors.current_offset_a / cell.capacity_c + SLEEP_DRIFT_PER_S,
        drift_per_c=CAPACITY_ERROR / cell.capacity_c,
        count_variance=steps * (sensors.current_noise_a * model.dt_s / cell.capacity_c) ** 2,
        gate_v=_GATE_SIGMAS * math.hypot(bias_v, noise_v),
        doubt=min(_DOUBT_PER_S * period_s, _MAX_DOUBT),
    )


def sensors_of(model: Model) -> Sensors:
    options, capacity_ah = model.options, model.cell.capacity_ah

    def stated(value: float | None, default: float) -> float:
        return default if value is None else value

    return Sensors(
        voltage_noise_v=stated(options.voltage_noise_mv, 1e3 * _VOLTAGE_NOISE_V) / 1e3,
        current_noise_a=stated(options.current_noise_a, _CURRENT_NOISE_C_RATE * capacity_ah),
        current_offset_a=stated(options.current_offset_a, _CURRENT_OFFSET_C_RATE * capacity_ah),
    )


def _model_error_v(model: Model) -> float:
    rmse_v = model.cell.fit_rmse_v
    errors_v = [_UNFITTED_BIAS_V] if rmse_v is None else [rmse_v, _UNSEEN_BIAS_V]
    # At a start, the filter cannot know on which branch of its hysteresis the cell is.
    for particle in model.particles:
        curves, window = particle.electrode.ocp_curves, particle.electrode.window
        errors_v.append(float(np.median(np.abs(curves[-1](window) - curves[0](window)))) / 2)
    return math.hypot(*errors_v)


def _loss_error(model: Model) -> float:
    error = _UNFITTED_LOSS_ERROR if model.cell.fit_rmse_v is None else _FITTED_LOSS_ERROR
    return error if model.electrolyte else math.hypot(error, _NO_ELECTROLYTE_LOSS_ERROR)


def _resistance_ohm(model: Model) -> float:
    current_a = model.cell.capacity_ah / 10
    rest_v, loaded_v = Reference(model, soc=0.5).inspect([0.0, current_a]).voltage_v
    return float(rest_v - loaded_v) / current_a


def _rest_curve_v(model: Model) -> Floats:
    points = np.arange(CURVE_SEGMENTS + 1)
    curve_v = rest_voltage_v(model, points / CURVE_SEGMENTS, model.cell.reference_temperature_k)
    ramp_v = _MIN_RISE_V * points
    return np.round(np.maximum.accumulate(curve_v - ramp_v) + ramp_v, 6)
