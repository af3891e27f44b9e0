"""Closed-loop runs that the benchmark reports and the tests hold to their targets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from benchmarks.health.dfn import DfnCell
from benchmarks.health.rig import Rig, Rows, aged, joined
from spmgen import Cell, Model, ModelOptions, build_model, load_cell
from spmgen.bms.estimator.sensors import Fault
from spmgen.logs import dst

CELLS = ("lg-m50", "lfp")
# What is left of the lithium and of each active material, and the resistance's ratio.
AGEINGS: dict[str, dict[str, float]] = {
    "new": {},
    "11% smaller": {"lithium": 0.89, "negative": 0.89, "positive": 0.89},
    "20% smaller": {"lithium": 0.8, "negative": 0.8, "positive": 0.8, "resistance": 2},
    "lithium lost": {"lithium": 0.81, "negative": 0.9, "positive": 0.95, "resistance": 2},
    "anode lost": {"lithium": 0.83, "negative": 0.8, "positive": 0.92, "resistance": 2},
}
ANODE_MARGIN_V = 0.02
DRIVE = 2 * dst(1.0, 360).current_a[1:] + 1e-6  # C-rates, and never quite 0
_REST_S = 600


@cache
def bms_model(cell: str, health: bool = True, dt_s: float = 1.0) -> Model:
    options = ModelOptions(method="fitted", dt_s=dt_s, estimator=True, limits=True, health=health)
    return build_model(load_cell(cell), options)


@cache
def true_cell(cell: str, ageing: str) -> Cell:
    return aged(load_cell(cell), **AGEINGS[ageing])


@cache
def true_model(cell: str, ageing: str, dt_s: float = 1.0) -> Model:
    options = ModelOptions(method="fitted", order=5, dt_s=dt_s, electrolyte=True)
    return build_model(true_cell(cell, ageing), options)


def rig_of(
    cell: str, ageing: str, soc: float, health: bool = True, dt_s: float = 1.0, **more: Any
) -> Rig:
    return Rig(bms_model(cell, health, dt_s), true_model(cell, ageing, dt_s), soc, **more)


def faults_in(rows: Rows) -> Fault:
    return Fault(int(np.bitwise_or.reduce(rows.status.astype(int))) & sum(Fault))


def silent_share(rows: Rows) -> float:
    """Of the steps: those with the truth outside 3 sigma, and no flag."""
    is_outside = np.abs(rows.soc - rows.true_soc) > 3 * rows.soc_sigma
    return float(np.mean(is_outside & (rows.status == 0)))


@dataclass(frozen=True)
class Cycling:
    """Distances beyond the bounds are negative inside them."""

    over_v: float
    under_v: float
    anode_v: float  # the lowest
    used: float
    capacity_error: float  # at the end
    capacity_sigma: float
    faults: Fault

    @classmethod
    def of(cls, rows: Rows, rig: Rig, capacity_ah: float) -> "Cycling":
        return cls(
            over_v=float(rows.voltage_v.max()) - rig.setting.max_v,
            under_v=rig.setting.min_v - float(rows.voltage_v.min()),
            anode_v=float(rows.anode_v.min()),
            used=float(np.ptp(rows.true_soc)),
            capacity_error=float(rows.capacity_ah[-1]) / capacity_ah - 1,
            capacity_sigma=float(rows.capacity_sigma_ah[-1]) / capacity_ah,
            faults=faults_in(rows),
        )


def cycle_at_the_limits(
    cell: str, ageing: str, temperature_c: float, dfn: bool = False, cycles: int = 6, **more: Any
) -> tuple[Cycling, Cycling]:
    """The whole run from the first second, and its last cycle. The caps are 2C."""
    rig = rig_of(
        cell,
        "new" if dfn else ageing,
        0.3,
        guess=0.5,
        sigma=0.3,
        temperature_c=temperature_c,
        anode_v=ANODE_MARGIN_V,
        **more,
    )
    run: Callable[[float], Rows]
    if dfn:
        truth = DfnCell(true_cell(cell, ageing), 0.3, temperature_c)

        def run(c_rate: float) -> Rows:
            return truth.run(rig, c_rate) if c_rate else truth.run(rig, 0.0, _REST_S)
    else:

        def run(c_rate: float) -> Rows:
            return rig.to_the_end(c_rate) if c_rate else rig.run(0.0, _REST_S)

    parts = [run(c_rate) for _ in range(cycles) for c_rate in (-2.0, 0.0, 2.0, 0.0)]
    capacity_ah = true_cell(cell, ageing).capacity_ah
    whole, last = (Cycling.of(joined(one), rig, capacity_ah) for one in (parts, parts[-4:]))
    return whole, last


def cycle_partly(cell: str, ageing: str, low: float, high: float, cycles: int) -> Rows:
    """Drives and C/2 charges, with an offset of C/100 and 10 mV errors of two kinds."""
    offset_a = load_cell(cell).capacity_ah / 100
    rig = rig_of(
        cell, ageing, low, sigma=0.1, hysteresis_v=0.01, ripple_v=0.01, current_offset_a=offset_a
    )
    parts = []
    for _ in range(cycles):
        parts += [rig.to_the_end(-0.5, end_soc=high), rig.run(0.0, _REST_S)]
        parts += [rig.run(DRIVE, 20_000, end_soc=low, horizon_s=0), rig.run(0.0, _REST_S)]
    return joined(parts)


def charge_with_a_wrong_count(cell: str, health: bool) -> dict[str, tuple[float, float]]:
    """By each cause: the peak over the bound, and the SOC reached."""
    found = {}
    for name, ageing, soc, guess, offset_c_rate in (
        ("A day with an offset of C/100", "new", 0.55, 0.55, 0.01),
        ("A saved SOC 7 points low", "new", 0.9, 0.83, 0.0),
        ("11% of the capacity lost", "11% smaller", 0.1, 0.1, 0.0),
    ):
        offset_a = offset_c_rate * load_cell(cell).capacity_ah
        rig = rig_of(cell, ageing, soc, health, guess=guess, current_offset_a=offset_a)
        rig.run(0.0, 86_400 if offset_a else 1)
        rows = rig.run(-0.5, 9000)
        found[name] = (float(rows.voltage_v.max()) - rig.setting.max_v, float(rows.true_soc[-1]))
    return found


def charge_with_a_frozen_reading(
    cell: str, soc: float, health: bool, seed: int = 1
) -> tuple[float, Fault]:
    """It freezes at that SOC. Returns the peak over the bound, and the flags."""
    rig = rig_of(cell, "20% smaller", soc - 0.1, health, seed=seed)
    rig.run(-1.0, 3000, end_soc=soc)
    rows = rig.run(-1.0, 1500, is_frozen=True)
    return float(rows.voltage_v.max()) - rig.setting.max_v, faults_in(rows)
