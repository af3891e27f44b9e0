"""The voltage's readings and their check, in float64."""

from dataclasses import dataclass

from spmgen.bms.estimator.decisions import Decisions
from spmgen.bms.estimator.sensors import (
    MAX_READING_V,
    MIN_BLIND_SOC,
    SLOPE_TRUST,
    TAPER_LAG,
    TAPER_SHARES,
    SensorTuning,
)


@dataclass
class VoltageSensor:
    """A reading is new if it has changed, or if the cell has stayed at rest."""

    tuning: SensorTuning
    reading_v: float = 0.0
    expected_v: float = 0.0
    residual_v: float = 0.0  # smoothed, without the last reading
    read_under_a: float = 0.0
    blind_soc: float = 0.0  # gained since the last new reading
    steady_periods: int = 0
    frozen_periods: int = 0
    has_read: bool = False
    is_new: bool = False
    is_unused: bool = False
    was_read: bool = False  # in this period
    is_disputed: bool = False
    has_jumped: bool = False
    is_frozen: bool = False

    @property
    def predicted_v(self) -> float:
        """The voltage now, by the model and the earlier readings."""
        return self.expected_v + self.residual_v

    def would_be_new(self, measured_v: float, current_a: float) -> bool:
        has_rested = abs(current_a) <= self.tuning.rest_a and abs(self.blind_soc) <= MIN_BLIND_SOC
        return measured_v != self.reading_v or has_rested

    def note(
        self, measured_v: float, residual_v: float | None, current_a: float, soc_change: float
    ) -> None:
        """`residual_v` is None unless the reading is plausible and new."""
        has_changed, self.is_new = measured_v != self.reading_v, residual_v is not None
        if 0 < measured_v <= MAX_READING_V:
            self.reading_v = measured_v
        if residual_v is None:
            self.blind_soc += soc_change * (abs(current_a) > self.tuning.rest_a)
            return
        if not (has_changed and self.has_read):
            self.residual_v = residual_v
        if has_changed:
            self.steady_periods = 0
        self.frozen_periods = 0
        self.read_under_a, self.blind_soc = current_a, 0.0
        self.has_read = self.is_unused = self.was_read = True
        self.is_frozen = False

    def gate(self, residual_v: float, gate_v: float, decide: Decisions) -> None:
        self.is_disputed = decide.exceeds_v(abs(residual_v), gate_v)
        self.has_jumped = self.is_disputed and (
            self.has_jumped or decide.exceeds_v(abs(residual_v - self.residual_v), gate_v)
        )

    def smooth(self, has_changed: bool) -> None:
        """Takes in the last step's reading, and wholly if no other follows."""
        if self.is_new:
            lead_v = self.reading_v - self.predicted_v
            self.residual_v += lead_v * (self.tuning.smoothing if has_changed else 1.0)

    def check_for_freezing(self, current_a: float, slope_v: float, decide: Decisions) -> None:
        tuning, before_a = self.tuning, self.read_under_a
        self.steady_periods = min(self.steady_periods + 1, tuning.frozen_periods)
        if TAPER_SHARES[1] * before_a < current_a < TAPER_SHARES[0] * before_a:
            self.read_under_a = max(before_a, TAPER_LAG * current_a)
            return
        due_v = tuning.resistance_ohm * abs(current_a - before_a)
        if abs(current_a) > tuning.rest_a:
            due_v += SLOPE_TRUST * slope_v * abs(self.blind_soc)
        if decide.exceeds(due_v, tuning.frozen_v):
            self.is_frozen |= self.frozen_periods >= tuning.frozen_periods
            self.frozen_periods = min(self.frozen_periods + 1, tuning.frozen_periods)
