"""Faulty and late sensors on aged cells, under a load that obeys the limits in every step."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from benchmarks.health import cases
from benchmarks.support import print_table

SENSORS: dict[str, dict[str, Any]] = {
    "Sound": {},
    "Voltage a step late": {"voltage_lag": 1.0},
    "Current a step late": {"current_lag": 1.0},
    "Current 5% high": {"current_gain": 1.05},
    "Current doubled": {"current_gain": 2.0},
    "Voltage frozen": {"is_frozen": True},
    "Current reversed": {"current_gain": -1.0},
    "Current stuck at zero": {"current_gain": 0.0},
}
# The seconds of rest, and then of the load, for which the sensors are still sound.
ONSETS = {"at the start": (0, 0), "in a rest": (900, 0), "under load": (30, 200)}
_CASES = (
    *product(("Sound", "Voltage a step late", "Current a step late"), ["at the start"]),
    *product(("Current 5% high", "Current doubled"), ["at the start"]),
    *product(["Voltage frozen"], ("in a rest", "under load")),
    *product(("Current reversed", "Current stuck at zero"), ONSETS),
)
# Each is a C-rate, and the SOC from which it runs.
_LOADS = (
    *((-0.2, 0.5), (-0.3, 0.2), (-0.5, 0.3), (-0.7, 0.6), (-1.0, 0.35), (-1.0, 0.9), (-2.0, 0.1)),
    *((0.2, 0.3), (0.5, 0.5), (1.0, 0.9), (1.5, 0.7), (2.0, 0.15)),
    *((cases.DRIVE, 0.9), (cases.DRIVE, 0.3)),
)
_RUN_S = 5000


@dataclass(frozen=True)
class Outcome:
    """A distance beyond a bound is negative inside it."""

    over_v: float
    under_v: float
    faults: int
    silent_share: float


def run_with(
    sensors: str, onset: str, cell: str, ageing: str, c_rates: Any, soc: float, **more: Any
) -> Outcome:
    rig = cases.rig_of(cell, ageing, soc, **more)
    rest_s, load_s = ONSETS[onset]
    # The seed also picks the step of the filter's period in which the fault begins.
    rig.run(0.0, rest_s + bool(rest_s) * rig.dt_s * more.get("seed", 0))
    rig.run(c_rates, load_s)
    rows = rig.run(c_rates, _RUN_S, **SENSORS[sensors])
    return Outcome(
        over_v=float(rows.voltage_v.max()) - rig.setting.max_v,
        under_v=rig.setting.min_v - float(rows.voltage_v.min()),
        faults=cases.faults_in(rows),
        silent_share=cases.silent_share(rows),
    )


def _summary(sensors: str, onset: str, cell: str) -> list[str]:
    settings = product(
        ("20% smaller", "lithium lost"), _LOADS, (False, True), (0.02, 0.3), (0, 25, 45)
    )
    runs = []
    for number, (ageing, load, health, sigma, temperature_c) in enumerate(settings):
        more = {"health": health, "sigma": sigma, "temperature_c": temperature_c}
        runs.append(run_with(sensors, onset, cell, ageing, *load, seed=number % 10, **more))
    over_v, under_v = np.max([(run.over_v, run.under_v) for run in runs], axis=0)
    return [
        f"{1e3 * over_v:.0f} / {1e3 * under_v:.0f}",
        str(sum(bool(run.faults) for run in runs)),
        str(sum(run.silent_share > 0.02 for run in runs)),
    ]


def main() -> None:
    rows = [
        [sensors, onset, *(text for cell in cases.CELLS for text in _summary(sensors, onset, cell))]
        for sensors, onset in _CASES
    ]
    columns = ("over / under, mV", "flagged", "silent")
    header = ["Sensors", "From", *(f"{cell}, {name}" for cell in cases.CELLS for name in columns)]
    print_table(f"Each of {24 * len(_LOADS)} runs", header, rows)


if __name__ == "__main__":
    main()
