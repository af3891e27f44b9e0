"""Reading a user's file into a Log."""

from pathlib import Path

import numpy as np

from spmgen.errors import InputError
from spmgen.files import decode, read_bytes
from spmgen.logs.log import Column, Log
from spmgen.logs.options import LogOptions
from spmgen.logs.series import Series

_NO_OPTIONS = LogOptions()


def read_log(
    path: str | Path, options: LogOptions = _NO_OPTIONS, *, need_voltage: bool = False
) -> Log:
    """Read a plain CSV of time in s, current in A and, if present, voltage in V."""
    lines = decode(read_bytes(Path(path), 1 << 30)).splitlines() or [""]
    names = lines[0].replace(" ", "").split(",")
    signs = {("time_s", "current_a"): 1, ("Time[s]", "I[A]"): -1, ("Time", "Current"): -1}
    sign = signs.get((names[0], names[1])) if len(names) > 1 + need_voltage else None
    if sign is None:
        raise InputError(f"{path}: needs the columns time_s, current_a and, to fit, voltage_v.")
    try:
        rows = np.loadtxt(lines[1:], delimiter=",", usecols=range(min(3, len(names))), ndmin=2)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    voltage_v = rows[:, 2] if len(names) > 2 else None
    series = Series(Path(path).name, rows[:, 0] - rows[0, 0], sign * rows[:, 1], voltage_v)
    columns = {"time": Column(names[0], "s", "header"), "current": Column(names[1], "A", "header")}
    convention = "discharge-positive" if sign > 0 else "discharge-negative"
    return Log(series, "CSV", columns, convention, "the header", "before", "the header")
