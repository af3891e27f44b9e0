"""The float64 reference for the current limits: bisection, taking every step of every candidate."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from spmgen.bms.bounds import Bounds, steps_in
from spmgen.model.reference import Reference

DISCHARGE, CHARGE = 1.0, -1.0
CONFINED_SHARE = 0.98  # of a voltage out of range, for the power: it may dip on its way back
_RESOLUTION = 1e-3
_LEAST_C_RATE = 1e-4
# Above the reference, only rounding is allowed for. Below it, a cautious limit is no failure.
_SLACK_V = 1e-4
_EXCESS = 0.002
_SHORTFALL, _SHORTFALL_C_RATE = 0.1, 0.005
_POWER_SHORTFALL = 0.01


class Bound(IntEnum):
    """The C's spm_bound_t."""

    REFUSED = 0
    CURRENT = 1
    VOLTAGE = 2
    PLATING = 3
    STOICHIOMETRY = 4
    ELECTROLYTE = 5
    SENSOR = 6
    # Only a pack gives these.
    TEMPERATURE = 8
    PRECHARGE = 9
    ALARM = 10


@dataclass(frozen=True)
class Hold:
    """What comes of holding one current for the horizon."""

    magnitude_a: float
    lowest_v: float
    margins: dict[Bound, float]  # the least distance to each bound, in that bound's unit

    @property
    def crossed(self) -> frozenset[Bound]:
        return frozenset(bound for bound, margin in self.margins.items() if margin < 0)


@dataclass(frozen=True)
class Acceptable:
    """The answers that the C may give: the least and the most, and which bounds it may name."""

    current_a: tuple[float, float]
    power_w: tuple[float, float]
    bounds: frozenset[Bound]


@dataclass(frozen=True, eq=False)
class Question:
    """One direction of one call to spm_limits. The cell is left as it is."""

    cell: Reference
    bounds: Bounds
    horizon_s: float
    sign: float

    @property
    def cap_a(self) -> float:
        return self.bounds.max_discharge_a if self.sign == DISCHARGE else self.bounds.max_charge_a

    def hold(self, magnitude_a: float) -> Hold:
        model = self.cell.model
        steps = steps_in(self.horizon_s, model.dt_s)
        held = self.cell.copy().run(np.full(steps, self.sign * magnitude_a))
        assert held.conditions is not None
        # A surface is bounded only at the end of its range that the current drives it towards.
        (neg_low, neg_high), (pos_low, pos_high) = (one.valid_range for one in model.electrodes)
        neg, pos = held.conditions["neg_surface"], held.conditions["pos_surface"]
        margins = {Bound.ELECTROLYTE: held.salt_margin}
        if self.sign == DISCHARGE:
            margins[Bound.STOICHIOMETRY] = np.minimum(neg - neg_low, pos_high - pos)
            margins[Bound.VOLTAGE] = held.voltage_v - self.bounds.min_voltage_v
        else:
            margins[Bound.STOICHIOMETRY] = np.minimum(neg_high - neg, pos - pos_low)
            margins[Bound.VOLTAGE] = self.bounds.max_voltage_v - held.voltage_v
            margins[Bound.PLATING] = held.anode_potential_v - self.bounds.min_anode_potential_v
        least = {bound: float(margin.min()) for bound, margin in margins.items()}
        voltages_v = held.voltage_v * np.where(held.is_valid, 1.0, CONFINED_SHARE)
        return Hold(magnitude_a, float(voltages_v.min()), least)

    def largest(self) -> Hold:
        """The largest current that crosses nothing, or else 0."""
        capped = self.hold(self.cap_a)
        if not capped.crossed:
            return capped
        least_a = _LEAST_C_RATE * self.cell.model.cell.capacity_ah
        safe, unsafe_a = self.hold(least_a), self.cap_a
        if safe.crossed or least_a >= unsafe_a:
            return self.hold(0.0)
        while unsafe_a > safe.magnitude_a * (1 + _RESOLUTION):
            middle = self.hold(float(np.sqrt(safe.magnitude_a * unsafe_a)))
            safe, unsafe_a = (safe, middle.magnitude_a) if middle.crossed else (middle, unsafe_a)
        return safe

    def acceptable(self) -> Acceptable:
        """What `verify` and the self-test hold the C to."""
        eased = replace(self, bounds=self.bounds.eased_by(_SLACK_V))
        largest = eased.largest()
        slack_a = _SHORTFALL * largest.magnitude_a
        slack_a += _SHORTFALL_C_RATE * self.cell.model.cell.capacity_ah
        least = eased.hold(max(largest.magnitude_a - slack_a, 0.0))
        beyond = eased.hold(largest.magnitude_a + slack_a)
        bounds = beyond.crossed | ({Bound.CURRENT} if beyond.magnitude_a > self.cap_a else set())
        if bounds == {Bound.CURRENT}:
            # The cap must come back exactly. Its power may be that of a slightly larger current.
            least, beyond = largest, eased.hold(largest.magnitude_a * (1 + _POWER_SHORTFALL))
        most_a = min(largest.magnitude_a * (1 + _EXCESS), self.cap_a)
        voltages_v = [max(held.lowest_v, 0.0) for held in (least, largest, beyond)]
        least_w = least.magnitude_a * min(voltages_v) * (1 - _POWER_SHORTFALL)
        most_w = most_a * max(voltages_v) * (1 + _EXCESS)
        any_bound = frozenset({Bound.CURRENT, *beyond.margins})
        return Acceptable((least.magnitude_a, most_a), (least_w, most_w), bounds or any_bound)
