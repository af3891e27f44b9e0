"""A time series of current, with whatever else was measured."""

from dataclasses import dataclass

from spmgen.arrays import Floats


@dataclass(frozen=True, eq=False)
class Series:
    """Discharge is positive, time ascends strictly, and every value is finite.

    `current_a[k]` flowed from `time_s[k - 1]` to `time_s[k]`, where `voltage_v[k]` was measured.
    Row 0 marks the start and moves no charge.
    """

    name: str
    time_s: Floats
    current_a: Floats
    voltage_v: Floats | None = None
    temperature_c: Floats | None = None
