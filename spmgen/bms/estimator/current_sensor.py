"""The check on the current sensor, in float64."""

import math
from dataclasses import dataclass

from spmgen.bms.estimator.decisions import Decisions
from spmgen.bms.estimator.sensors import (
    AGREEMENT_VOTES,
    FAULT_VOTES,
    JITTER_SHARE,
    KNEE_SLOPE_V,
    MAX_VOTES,
    MAX_WRONG_STEPS,
    MOVE_SOC,
    RELAXATION_SOC,
    RELAXATION_V,
    SUSPECT_WRONG_STEPS,
    Fault,
    SensorTuning,
)
from spmgen.bms.estimator.voltage_sensor import VoltageSensor


@dataclass(frozen=True)
class Moment:
    """The end of a period, as the check on the current sensor sees it."""

    current_a: float
    voltage_v: float | None  # None if the period had no reading
    model_v: float  # with any extra resistance, but never less
    loss_v: float
    expected_v: float
    rest_v: float
    unsure_v: float  # how far that may be off
    end_voltages_v: tuple[float, float]
    slope_v: float
    steep_slope_v: float
    has_jumped: bool


@dataclass
class CurrentSensor:
    """Votes against it are positive."""

    tuning: SensorTuning
    checkpoint_v: float | None = None
    checkpoint_model_v: float = 0.0  # NaN until the next vote, after a large correction
    votes: int = 0
    jitter_a: float = 0.0  # the sum of the current's recent changes
    rest_periods: int = 0
    suspect_periods: int = 0
    wrong_steps: int = 0
    is_unanswered: bool = False  # whether the voltage has ignored a step since the last vote
    fault: Fault = Fault(0)

    @property
    def is_suspect(self) -> bool:
        return self.votes >= (FAULT_VOTES if self.rest_periods else 1)

    @property
    def awaits_verdict(self) -> bool:
        return self.votes >= FAULT_VOTES and not self.fault

    @property
    def defers_correction(self) -> bool:
        """Whether a step or a rest is in doubt, and the verdict still to come."""
        is_pending = self.votes > 0 and self.suspect_periods < self.tuning.fault_periods
        if self.votes >= FAULT_VOTES:
            is_pending = self.awaits_verdict
        return self.is_unanswered or (is_pending and self.rest_periods > 0)

    def is_trusted(self, loss_v: float, decide: Decisions) -> bool:
        """Under a load, only once the voltage has confirmed its sign."""
        if self.is_suspect:
            return False
        if self.votes < 0 or self.rest_periods:
            return True
        return not decide.exceeds_v(abs(loss_v), self.tuning.move_v)

    def note(
        self,
        step_a: float,
        sensor: VoltageSensor,
        after_v: float,
        model_v: float,
        decide: Decisions,
    ) -> None:
        """One step's change in the current, the reading after it, and the model before it."""
        tuning = self.tuning
        if not decide.exceeds(abs(step_a), tuning.least_change_a):
            return
        due_v = tuning.resistance_ohm * step_a
        is_wrong = not decide.exceeds((sensor.reading_v - after_v) / due_v, -1 / 2)
        self.wrong_steps = min(self.wrong_steps + 1, MAX_WRONG_STEPS) * is_wrong
        if self.is_unanswered or not decide.exceeds(abs(step_a), tuning.step_a):
            return
        is_lone = not decide.exceeds(tuning.jitter_kept * self.jitter_a, abs(step_a) / 2)
        if is_lone and not decide.exceeds((sensor.predicted_v - after_v) / due_v, 1 / 4):
            self.is_unanswered = True
            self.checkpoint_v, self.checkpoint_model_v = sensor.predicted_v, model_v

    def note_correction(self, soc_change: float, slope_v: float, decide: Decisions) -> None:
        self.checkpoint_model_v += soc_change * slope_v
        if decide.exceeds(abs(soc_change), MOVE_SOC / 2):
            self.checkpoint_model_v = math.nan
            self.checkpoint_v = self.checkpoint_v if self.rest_periods > 1 else None

    def add_jitter(self, step_a: float, steps: int, decide: Decisions) -> None:
        """The change came in the first of so many steps."""
        change_a = abs(step_a) * decide.exceeds(abs(step_a), self.tuning.least_change_a)
        kept = self.tuning.jitter_kept
        self.jitter_a = (kept * self.jitter_a + change_a) * kept ** (steps - 1)

    def check(self, now: Moment, sensor: VoltageSensor, decide: Decisions) -> None:
        tuning = self.tuning
        is_resting = abs(now.current_a) <= tuning.rest_a
        self.rest_periods = min(self.rest_periods + 1, tuning.max_rest_periods) * is_resting
        if self.wrong_steps == MAX_WRONG_STEPS:
            self.votes, self.suspect_periods = MAX_VOTES, tuning.fault_periods
            self.wrong_steps, self.checkpoint_v, self.fault = 0, None, Fault.CURRENT_REVERSED
            self.is_unanswered = False
            return
        if is_resting and self.fault:
            self.is_unanswered = False
            return
        if self.fault & Fault.CURRENT_STUCK:
            self.votes, self.checkpoint_v = 0, None
        if now.voltage_v is not None:
            votes = self._vote(now, now.voltage_v, decide)
            if self.votes < FAULT_VOTES <= votes:
                self.suspect_periods = 0
            self.votes = int(clipped(votes, MAX_VOTES))
            self.is_unanswered = False
        elif is_resting and sensor.frozen_periods < tuning.frozen_periods:
            sensor.frozen_periods += 1
        elif is_resting:
            self.checkpoint_v = None
        if self.wrong_steps >= SUSPECT_WRONG_STEPS:
            self.votes = max(self.votes, 1)
        if self.votes <= 0:
            self.suspect_periods, self.fault = 0, Fault(0)
        elif self.suspect_periods < tuning.fault_periods:
            self.suspect_periods += 1
        elif self.votes >= FAULT_VOTES:
            self.fault |= Fault.CURRENT_STUCK if is_resting else Fault.CURRENT_REVERSED

    def _vote(self, now: Moment, voltage_v: float, decide: Decisions) -> int:
        """Returns the new tally."""
        votes, exceeds, before_v = self.votes, decide.exceeds_v, self.checkpoint_v
        is_known = not math.isnan(self.checkpoint_model_v)
        before_model_v = self.checkpoint_model_v if is_known else now.model_v
        self.checkpoint_v, self.checkpoint_model_v = voltage_v, now.model_v
        if before_v is None:
            return votes
        moved_v, due_v = voltage_v - before_v, now.model_v - before_model_v
        jitter_v = JITTER_SHARE * self.tuning.resistance_ohm * self.jitter_a
        sign = math.copysign(1, due_v)
        least_v = max(self.tuning.move_v, MOVE_SOC * now.slope_v, jitter_v)
        along_v, behind_v = sign * moved_v, sign * (now.expected_v - voltage_v)
        is_resting, is_due = self.rest_periods > 0, exceeds(abs(due_v), least_v)
        is_against = is_due and exceeds(-along_v, least_v / 2)
        has_stepped = self.is_unanswered
        is_unproven = votes >= FAULT_VOTES and self.suspect_periods < self.tuning.fault_periods
        is_fresh = self.suspect_periods < self.tuning.fresh_periods
        if is_unproven and is_fresh and self._is_as_expected(now, abs(behind_v), decide):
            return 0
        is_step = (has_stepped or votes >= FAULT_VOTES) and exceeds(abs(due_v), 1.5 * least_v)
        is_step = is_step and not decide.exceeds(now.steep_slope_v, KNEE_SLOPE_V)
        explained_v = max(least_v, 0.0 if is_resting else abs(now.loss_v) / 2)
        if is_step and exceeds(behind_v, explained_v) and exceeds(0.75 * abs(due_v), along_v):
            if is_resting or not is_against:
                self.checkpoint_v, self.checkpoint_model_v = before_v, before_model_v
            return max(votes, 0) + FAULT_VOTES if has_stepped else votes
        if is_due and exceeds(along_v, least_v / 2):
            if is_unproven or (is_resting and votes > 0):
                return 0
            return votes - AGREEMENT_VOTES * (is_resting or sign * now.current_a < 0)
        if has_stepped and exceeds(along_v, -least_v / 2):
            return votes
        if not is_resting and (is_against or exceeds(abs(moved_v), 2 * least_v)):
            return votes + is_against
        self.checkpoint_model_v = before_model_v
        if is_against:
            return max(votes, 0) + 1
        self.checkpoint_v = before_v
        if not is_resting:
            return self._vote_on_stillness(now, voltage_v, moved_v, least_v, decide)
        if is_due:
            return votes
        if now.has_jumped and exceeds(abs(moved_v), self.tuning.max_load_v):
            self.checkpoint_v = voltage_v
            return votes
        allowed_v = (RELAXATION_V + RELAXATION_SOC * now.slope_v) / self.rest_periods
        if along_v < 0 and exceeds(abs(due_v), least_v / 4):
            allowed_v = 0.0
        if exceeds(abs(moved_v), allowed_v + 2 * least_v):
            return max(votes, 0) + 1
        self.checkpoint_v = before_v + clipped(moved_v, allowed_v)
        return votes // 2 if votes > 0 and self.rest_periods > 1 else votes

    def _is_as_expected(self, now: Moment, miss_v: float, decide: Decisions) -> bool:
        tuning = self.tuning
        if self.rest_periods:
            is_slight = self.rest_periods > 1 and self.votes < 2 * FAULT_VOTES
            return is_slight and not decide.exceeds_v(miss_v, tuning.move_v)
        return (
            decide.exceeds(self.jitter_a, tuning.least_change_a)
            and decide.exceeds(tuning.resistance_ohm * abs(now.current_a), tuning.move_v)
            and not decide.exceeds_v(miss_v, max(tuning.move_v, abs(now.loss_v) / 2))
        )

    def _vote_on_stillness(
        self, now: Moment, voltage_v: float, moved_v: float, least_v: float, decide: Decisions
    ) -> int:
        votes, exceeds, sign = self.votes, decide.exceeds_v, math.copysign(1, now.current_a)
        loss_v, rise_v = sign * now.loss_v, sign * (voltage_v - now.rest_v)
        if votes == 0 and exceeds(loss_v, least_v) and exceeds(rise_v, loss_v / 2):
            is_mirrored = exceeds(1.5 * loss_v, rise_v) and exceeds(rise_v, now.unsure_v)
            votes = FAULT_VOTES if is_mirrored else 1
        due_v = now.model_v - self.checkpoint_model_v
        if not exceeds(abs(due_v), 1.75 * least_v):
            return votes
        self.checkpoint_model_v = now.model_v - math.copysign(1.2 * least_v, due_v)
        end_v = now.end_voltages_v[sign > 0]
        is_leaving_end = votes > 0 and exceeds(sign * now.rest_v, sign * end_v)
        is_leaving_end = is_leaving_end and exceeds(sign * moved_v, 0.0)
        return votes + (sign * due_v < 0 and (votes == 0 or is_leaving_end))


def clipped(value: float, most: float) -> float:
    return min(max(value, -most), most)
