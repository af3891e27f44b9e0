"""The settings of the checks for a frozen voltage, and for a reversed or stuck current.

The checks are rules and not equations, so their float64 versions cannot be independent of the C.
The closed-loop tests show that the rules are right.
"""

import math
from dataclasses import dataclass
from enum import IntFlag

from spmgen.bms.estimator.stated import VOLTAGE_NOISE_MV, StatedErrors
from spmgen.model.discrete import Model

MAX_READING_V = 1000.0
_SMOOTHING_S = 4.0
_LEAST_REST_C_RATE = 0.02

# A frozen reading.
_FROZEN_S = 20.0
MIN_BLIND_SOC = 1e-5
SLOPE_TRUST = 1 / 3
TAPER_SHARES = (0.25, 0.97)
TAPER_LAG = 1.5

# The votes on the current sensor.
MOVE_SOC = 0.01
FAULT_VOTES = 4
AGREEMENT_VOTES = 3
MAX_VOTES = 12
# So many steps in a row, each answered the wrong way, put the sign in doubt, and prove it reversed.
SUSPECT_WRONG_STEPS = 6
MAX_WRONG_STEPS = 15  # the C counts them in 4 bits
_FRESH_S = 30.0  # for so long, one reading that is as expected clears a suspicion
_FAULT_STEPS = 30  # In a long step, the voltage may be read under quite another current.
_MAX_FAULT_S = 300.0
KNEE_SLOPE_V = 4.0
JITTER_SHARE = 0.4
_JITTER_S = 4.0
_LEAST_JITTER_KEPT = 0.6
RELAXATION_V = 0.1
RELAXATION_SOC = 0.05
_MAX_LOAD_C_RATE = 3.0
_MAX_REST_S = 3600.0


class Fault(IntFlag):
    """These are the C's status flags."""

    VOLTAGE_FROZEN = 0x200
    CURRENT_REVERSED = 0x400
    CURRENT_STUCK = 0x800


@dataclass(frozen=True, kw_only=True)
class SensorTuning:
    rest_a: float  # a current that may be only the sensor's error
    noise_band_v: float
    smoothing: float
    resistance_ohm: float
    frozen_v: float
    frozen_periods: int
    move_v: float
    step_a: float
    least_change_a: float
    jitter_kept: float
    max_load_v: float
    fresh_periods: int
    fault_periods: int
    max_rest_periods: int

    @classmethod
    def of(
        cls, model: Model, stated: StatedErrors, period_s: float, resistance_ohm: float
    ) -> "SensorTuning":
        # A quieter sensor makes the model no better, so the thresholds go no lower.
        noise_v = max(stated.voltage_noise_mv, VOLTAGE_NOISE_MV) / 1e3
        error_a = 3 * stated.current_offset_a + 4 * stated.current_noise_a
        fault_s = min(max(_FAULT_STEPS * model.dt_s, _FRESH_S), _MAX_FAULT_S)
        return cls(
            rest_a=max(error_a, _LEAST_REST_C_RATE * model.cell.capacity_ah),
            noise_band_v=3 * noise_v,
            smoothing=model.dt_s / (model.dt_s + _SMOOTHING_S),
            resistance_ohm=resistance_ohm,
            frozen_v=5 * noise_v,
            frozen_periods=math.ceil(_FROZEN_S / period_s),
            move_v=8 * noise_v,
            step_a=12 * noise_v / resistance_ohm,
            least_change_a=max(4 * noise_v / resistance_ohm, error_a),
            jitter_kept=max(math.exp(-model.dt_s / _JITTER_S), _LEAST_JITTER_KEPT),
            max_load_v=_MAX_LOAD_C_RATE * model.cell.capacity_ah * resistance_ohm,
            fresh_periods=math.ceil(_FRESH_S / period_s),
            fault_periods=math.ceil(fault_s / period_s),
            max_rest_periods=math.ceil(_MAX_REST_S / period_s),
        )
