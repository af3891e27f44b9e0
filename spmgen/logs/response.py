"""What the voltage says about the direction of the current: it falls on discharge."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spmgen.arrays import Floats

_LEAST_RESPONSE_V = 0.002
_STEP_SHARE = 0.05
# Less drift than this may be a relaxation from whatever came before the log.
_SURE_DRIFT_V = 0.05
_SURE_AGREEMENT = 0.6


@dataclass(frozen=True)
class Verdict:
    """`sign` is 1 if positive current is discharge, -1 if it is charge, and 0 if nothing shows."""

    sign: int
    sure: bool
    reason: str


def _least_response_v(voltage_v: Floats) -> float:
    """The smallest change that stands clear of the noise."""
    bends_v = np.abs(np.diff(voltage_v, 2))
    noise_v = float(np.percentile(bends_v, 25)) if len(bends_v) >= 10 else 0.0
    return max(_LEAST_RESPONSE_V, 8 * noise_v)


def _step_votes(current_a: Floats, voltage_v: Floats, rows: int) -> Floats:
    """A vote for each clear step of current, measured across `rows` rows."""
    step_a, step_v = current_a[rows:] - current_a[:-rows], voltage_v[rows:] - voltage_v[:-rows]
    clear = np.abs(step_a) > _STEP_SHARE * np.abs(current_a).max()
    clear &= np.abs(step_v) > _least_response_v(voltage_v)
    votes: Floats = -(step_a * np.sign(step_v))[clear]
    return votes


def step_agreement(current_a: Floats, voltage_v: Floats) -> tuple[float, int]:
    """From 1 if every step shows discharge as positive to -1; and the number of steps."""
    votes = _step_votes(current_a, voltage_v, 1)
    best = float(votes.sum() / np.abs(votes).sum()) if len(votes) else 0.0
    # Some loggers sample the voltage a row after the current.
    wide = _step_votes(current_a, voltage_v, 3)
    if len(wide) > 30 and abs(wide.sum() / np.abs(wide).sum()) > abs(best):
        return float(wide.sum() / np.abs(wide).sum()), len(votes) or len(wide) // 3
    return best, len(votes)


def judge(current_a: Floats, voltage_v: Floats) -> Verdict:
    """Weigh the response to steps of current, then the drift under a steady one."""
    agreement, steps = step_agreement(current_a, voltage_v)
    peak_a = np.abs(current_a).max()
    steady = (np.abs(np.diff(current_a)) <= _STEP_SHARE * np.abs(current_a[1:])) & (
        np.abs(current_a[1:]) > _STEP_SHARE * peak_a
    )
    drift_v = -float((np.diff(voltage_v) * current_a[1:])[steady].sum() / peak_a)
    drifts = abs(drift_v) > max(_SURE_DRIFT_V, 4 * _least_response_v(voltage_v))
    if abs(agreement) >= _SURE_AGREEMENT:
        # A step or two may span a gap in the log, so they do not outweigh a long drift.
        opposed = steps < 3 and drifts and drift_v * agreement < 0
        at = "the step" if steps == 1 else f"{steps:,} steps"
        return Verdict(int(np.sign(agreement)), not opposed, f"the voltage's response at {at}")
    sign = int(np.sign(drift_v)) if abs(drift_v) > _least_response_v(voltage_v) else 0
    return Verdict(sign, drifts and steps < 3, "the voltage's drift under load")


@dataclass(frozen=True)
class Stretches:
    """For a current of one sign: the direction of each row, or 0 where the voltage shows none."""

    direction: Floats
    count: int
    mixed: bool


def direct_stretches(
    size_a: Floats, voltage_v: Floats, weight_as: Floats, rest_a: float
) -> Stretches:
    """Cut the log wherever the current could have turned, and judge each stretch alone."""
    least_v = _least_response_v(voltage_v)
    loaded = size_a > rest_a
    change_v = np.diff(voltage_v, prepend=voltage_v[0])
    # Without a rest, a turn shows as a jump that the row before did not lead up to.
    lead_v = np.roll(change_v, 1) * np.sign(change_v)
    turns = (np.abs(change_v) > 3 * least_v) & (lead_v < np.abs(change_v) / 4)
    opens = loaded & (turns | ~np.concatenate(([False], loaded[:-1])))
    closes = loaded & np.concatenate((opens[1:] | ~loaded[1:], [True]))
    first, last = np.flatnonzero(opens), np.flatnonzero(closes)
    before, after = np.maximum(first - 1, 0), np.minimum(last + 1, len(size_a) - 1)

    # A jump tells the direction of the larger of the two currents that it lies between.
    onset_v = (voltage_v[before] - voltage_v[first]) * (size_a[first] > 0.95 * size_a[before])
    release_v = (voltage_v[after] - voltage_v[last]) * (0.95 * size_a[last] > size_a[after])
    drift_v = voltage_v[first] - voltage_v[last]
    # Between equal currents a jump may be a glitch, unless the voltage goes on that way.
    onset_v[(0.95 * size_a[first] < size_a[before]) & (onset_v * drift_v <= 0)] = 0
    # After a heavier load, or as the load eases, a drift may be a recovery.
    eased = (size_a[first] < 0.95 * size_a[before]) | (size_a[last] < 0.5 * size_a[first])
    drift_v[eased & (np.abs(drift_v) < 4 * _SURE_DRIFT_V)] = 0
    total_v = onset_v + release_v + drift_v
    spread_v = np.abs(onset_v) + np.abs(release_v) + np.abs(drift_v)
    directions = np.sign(total_v) * (np.abs(total_v) > np.maximum(2 * least_v, spread_v / 2))

    stretch = np.cumsum(opens) - 1
    direction = np.where(loaded, directions[stretch], 0.0)
    out_as, in_as = weight_as[direction > 0].sum(), weight_as[direction < 0].sum()
    # However small, a pulse from rest to rest that the voltage follows both ways is no accident.
    pulses: NDArray[np.bool_] = ~loaded[before] & ~loaded[after] & (last > first)
    pulses &= np.minimum(onset_v * directions, release_v * directions) > 2 * least_v
    against = pulses & (directions == (-1 if out_as > in_as else 1))
    mixed = min(out_as, in_as) > 0.02 * weight_as.sum() or bool(against.any())
    return Stretches(direction, len(first), mixed)
