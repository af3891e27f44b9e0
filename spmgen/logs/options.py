"""What a user may say about a file, to override what the reader would work out."""

from dataclasses import dataclass

SIGNS = ("discharge-positive", "discharge-negative")
HOLDS = ("before", "after", "linear")


@dataclass(frozen=True)
class LogOptions:
    """None leaves a choice to the reader. A column is given by name, or by number from 1."""

    time_column: str | None = None
    current_column: str | None = None
    voltage_column: str | None = None  # "none" ignores the file's voltage
    temperature_column: str | None = None  # "none" ignores the file's temperatures
    time_unit: str | None = None
    current_unit: str | None = None
    voltage_unit: str | None = None
    temperature_unit: str | None = None
    sign: str | None = None  # one of SIGNS: the file's convention
    hold: str | None = None  # one of HOLDS: when a row's current flowed, relative to its time
    sheet: str | None = None  # a sheet of a workbook, a MATLAB struct or a BPX validation run
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None  # "dmy" or "mdy"
    assume_current_a: float | None = None  # for a file with no current; discharge is positive
    power_voltage_v: float | None = None  # turns a profile of power into current
