"""A time series of current, with whatever else was measured."""

from dataclasses import dataclass

from spmgen.arrays import Floats

SECONDS_PER_HOUR = 3600.0


@dataclass(frozen=True, eq=False)
class Series:
    """Discharge is positive, time ascends strictly, and every value is finite.

    `current_a[k]` flowed from `time_s[k - 1]` to `time_s[k]`, where `voltage_v[k]` was measured.
    Row 0 marks the start and moves no charge.

    `ends_in_partial_step` is set by `resample` when the source ended inside the last step. That
    row's current is thinned to keep the charge, so its voltage is no match for a model's.
    """

    name: str
    time_s: Floats
    current_a: Floats
    voltage_v: Floats | None = None
    temperature_c: Floats | None = None
    ends_in_partial_step: bool = False

    def columns(self) -> dict[str, Floats]:
        """What is present, under the names and in the order of spmgen's CSV."""
        named = {
            "time_s": self.time_s,
            "current_a": self.current_a,
            "voltage_v": self.voltage_v,
            "temperature_c": self.temperature_c,
        }
        return {name: values for name, values in named.items() if values is not None}
