"""The built-in load profiles, and the names that users type for them."""

import math
import re
from importlib.resources import files

import numpy as np

from spmgen.arrays import Floats
from spmgen.errors import InputError
from spmgen.logs.resampling import count_steps
from spmgen.logs.series import SECONDS_PER_HOUR, Series

# The USABC Dynamic Stress Test, as (seconds, percent of the peak discharge).
_DST_STEPS = (
    *((16, 0), (28, 12.5), (12, 25), (8, -12.5)),
    *((16, 0), (24, 12.5), (12, 25), (8, -12.5)),
    *((16, 0), (24, 12.5), (12, 25), (8, -12.5)),
    *((16, 0), (36, 12.5), (8, 100), (24, 62.5), (8, -25), (32, 25), (8, -50), (44, 0)),
)

# The road load of a mid-size electric car on a level road.
_MASS_KG = 1800.0
_ROTATING_MASS_FACTOR = 1.03
_ROLLING_FORCE_N = 0.010 * _MASS_KG * 9.81
_DRAG_AREA_M2 = 0.65
_AIR_DENSITY_KG_M3 = 1.2
_DRIVE_EFFICIENCY = 0.90
_RECOVERED_SHARE = 0.60
_AUXILIARY_W = 300.0

_DEFAULT_PEAK = "2c"
# Real capacity can exceed the nominal figure, so a profile moves this many times as much.
_CAPACITY_MARGIN = 1.5
_NUMBER = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_RATE = rf"(?P<amount>{_NUMBER})(?P<unit>c|a|ma)|(?P<times>{_NUMBER})?c/(?P<hours>{_NUMBER})"
_NAME = re.compile(rf"(?:(?P<kind>charge|discharge|dst|wltc):|(?P<minus>-)|\+)?(?:{_RATE})")


def constant_current(current_a: float, duration_s: float) -> Series:
    """One current from rest, as two rows. Discharge is positive."""
    name = f"{abs(current_a):g} A {'charge' if current_a < 0 else 'discharge'}"
    if not (math.isfinite(current_a) and 0 < duration_s < math.inf):
        raise InputError(f"{name}: needs a finite current and a positive, finite duration.")
    return Series(name, np.array([0.0, duration_s]), np.array([0.0, current_a]))


def dst(peak_a: float, duration_s: float = 360) -> Series:
    """The Dynamic Stress Test in 1 s rows, repeated to fill the duration."""
    return _repeat("DST", _dst_shape(), peak_a, duration_s)


def wltc(peak_a: float, duration_s: float = 1800) -> Series:
    """WLTC class 3b in 1 s rows, repeated to fill the duration; its largest discharge is peak_a."""
    return _repeat("WLTC", _wltc_shape(), peak_a, duration_s)


def wltc_speeds_kmh() -> Floats:
    lines = files("spmgen.logs").joinpath("wltc_class3b.txt").read_text("ascii").splitlines()
    return np.array([float(word) for line in lines if line[0] != "#" for word in line.split()])


def builtin_profile(text: str, nominal_capacity_ah: float) -> Series | None:
    """The profile that `text` names, long enough to reach a cut-off; None if it names none."""
    name = "".join(text.lower().split()).replace("\N{MINUS SIGN}", "-")
    match = _NAME.fullmatch(f"{name}:{_DEFAULT_PEAK}" if name in ("dst", "wltc") else name)
    if match is None:
        return None
    if re.search(r"[1-9]\d*,\d{3}(?!\d)", name):
        raise InputError(f"{text}: the comma may mark decimals or thousands. Use a point or none.")
    current_a = _rate_a(match, nominal_capacity_ah)
    if not 0 < current_a < math.inf:
        raise InputError(f"{text}: the rate must be above zero and finite, as in 1C, C/20 or 2.5A.")
    duration_s = _CAPACITY_MARGIN * nominal_capacity_ah * SECONDS_PER_HOUR / current_a
    if match["kind"] in ("dst", "wltc"):
        shape = _dst_shape() if match["kind"] == "dst" else _wltc_shape()
        cycles = np.ceil(duration_s / shape.sum())
        return _repeat(match["kind"].upper(), shape, current_a, cycles * len(shape))
    charging = match["kind"] == "charge" or match["minus"]
    return constant_current(-current_a if charging else current_a, duration_s)


def _rate_a(match: re.Match[str], capacity_ah: float) -> float:
    def number(group: str) -> float:
        return float((match[group] or "1").replace(",", "."))

    if match["hours"]:
        return number("times") * capacity_ah / number("hours") if number("hours") else math.inf
    return number("amount") * {"c": capacity_ah, "a": 1.0, "ma": 1e-3}[match["unit"]]


def _dst_shape() -> Floats:
    seconds, percent = zip(*_DST_STEPS, strict=True)
    return np.repeat(np.array(percent) / 100, seconds)


def _wltc_shape() -> Floats:
    """Battery power in each second over its peak. Current is taken as proportional to it."""
    speeds_m_s = wltc_speeds_kmh() / 3.6
    speed_m_s = (speeds_m_s[1:] + speeds_m_s[:-1]) / 2
    force_n = (
        _ROTATING_MASS_FACTOR * _MASS_KG * np.diff(speeds_m_s)
        + _ROLLING_FORCE_N
        + _AIR_DENSITY_KG_M3 * _DRAG_AREA_M2 * speed_m_s**2 / 2
    )
    wheel_w = force_n * speed_m_s
    battery_w = np.where(wheel_w > 0, wheel_w / _DRIVE_EFFICIENCY, wheel_w * _RECOVERED_SHARE)
    battery_w += _AUXILIARY_W
    return battery_w / float(battery_w.max())


def _repeat(name: str, shape: Floats, peak_a: float, duration_s: float) -> Series:
    if not math.isfinite(peak_a):
        raise InputError(f"{name}: the peak current must be finite.")
    steps = count_steps(name, duration_s, 1.0)
    time_s = np.minimum(np.arange(steps + 1.0), duration_s)
    current_a = np.concatenate(([0.0], np.resize(shape * peak_a, steps)))
    return Series(f"{name}, {peak_a:g} A peak", time_s, current_a)
