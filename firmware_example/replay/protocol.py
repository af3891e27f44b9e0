"""The structs of src/board.h and src/settings.h, as they cross the UART."""

import struct
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import NamedTuple

import numpy as np

from spmgen import Bounds
from spmgen.arrays import Floats

STORAGE_BYTES = 4096
RECORD_BYTES = 224
FIRST_RECORD = 4
STUCK_PERIODS = 5


class Flag(IntFlag):
    NO_CURRENT = 0x001
    NO_VOLTAGE = 0x002
    NO_TEMPERATURE = 0x004
    MODEL_FAULT = 0x008
    OVERRUN = 0x010
    POWERING_DOWN = 0x020
    NO_DISCHARGE = 0x040
    NO_CHARGE = 0x080
    IN_DOUBT = 0x100
    NOT_SAVED = 0x200


class Stop(IntEnum):
    HARD_FAULT = 3
    POWER_DOWN = 0x100
    SELF_TEST = 0x101
    STUCK = 0x102


@dataclass(frozen=True)
class Settings:
    cells: int
    sensors: int
    bounds: Bounds
    horizon_s: float
    min_charge_c: float
    max_charge_c: float
    cautious_discharge_a: float
    cautious_charge_a: float
    settling_s: float
    max_trusted_sigma: float
    start_sigma: float

    @classmethod
    def unpack(cls, payload: bytes) -> "Settings":
        cells, sensors, *figures = struct.unpack("<2I13f", payload)
        return cls(cells, sensors, Bounds(*figures[:5]), *figures[5:])

    def sensor_of(self, cell: int) -> int:
        return cell * self.sensors // self.cells


@dataclass
class Measurements:
    current_a: float
    cell_v: Floats
    temperature_c: Floats
    is_powering_down: bool = False
    delay_periods: float = 0.0

    def pack(self) -> bytes:
        readings = np.array([self.current_a, *self.cell_v, *self.temperature_c], dtype="<f4")
        return readings.tobytes() + struct.pack("<If", self.is_powering_down, self.delay_periods)


class Limit(NamedTuple):
    current_a: float
    cell: int
    bound: int


@dataclass(frozen=True)
class Report:
    elapsed_periods: float
    stack_bytes: int
    flags: Flag
    lowest_soc: float
    highest_soc: float
    discharge: Limit
    charge: Limit
    soc: Floats
    soc_sigma: Floats
    voltage_v: Floats

    @classmethod
    def unpack(cls, payload: bytes, cells: int) -> "Report":
        fields = struct.unpack(f"<fIIfffIIfII{3 * cells}f", payload)
        elapsed, stack, flags, lowest, highest = fields[:5]
        limits = Limit(*fields[5:8]), Limit(*fields[8:11])
        estimates = np.reshape(fields[11:], (cells, 3)).T
        return cls(elapsed, stack, Flag(flags), lowest, highest, *limits, *estimates)
