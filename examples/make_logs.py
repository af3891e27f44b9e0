"""Writes the example logs beside this file. They are simulated: no real cell was measured."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from spmgen import Cell, ModelOptions, Series, Simulator, build_model, load_cell
from spmgen.cell import Constant
from spmgen.logs import csv_bytes, wltc

CAPACITY_AH = 3.0
NOISE_V = 0.001
REST_S = 60
LAST_REST_S = 1200


def example_cell() -> Cell:
    """A made-up 3 Ah cell: the LG M50's chemistry, with other losses and 4% less capacity."""
    m50 = load_cell("lg-m50")
    return replace(
        m50,
        title="Made-up 3 Ah cell",
        nominal_capacity_ah=CAPACITY_AH,
        electrode_area_m2=0.96 * m50.electrode_area_m2 * CAPACITY_AH / m50.nominal_capacity_ah,
        contact_resistance_ohm=0.018,
        negative=replace(m50.negative, diffusivity_m2_s=Constant(1.8e-14)),
        positive=replace(m50.positive, diffusivity_m2_s=Constant(7e-15)),
    )


def _discharge(simulator: Simulator, c_rate: float, row_s: int) -> Series:
    """From rest to the last row before the cut-off, and then a rest."""
    current_a = c_rate * CAPACITY_AH
    trial = Series("trial", np.array([0, 7200 / c_rate]), np.array([0, current_a]))
    end_s = REST_S + simulator.run(trial).columns["time_s"][-1] // row_s * row_s
    time_s = np.array([0, REST_S, end_s, end_s + LAST_REST_S])
    return Series("discharge", time_s, np.array([0, 0, current_a, 0]))


def _drive() -> Series:
    cycle = wltc(2 * CAPACITY_AH, 3600)
    current_a = np.append(np.zeros(REST_S), cycle.current_a.round(3))
    return Series("drive", np.arange(float(len(current_a))), current_a)


def example_logs() -> dict[str, bytes]:
    model = build_model(example_cell(), ModelOptions(method="fitted", order=7, electrolyte=True))
    simulator, random = Simulator(model), np.random.RandomState(0)
    logs = {}
    for name, what, profile, soc, row_s in (
        ("slow_discharge", "C/10 from SOC 1", _discharge(simulator, 0.1, 60), 1.0, 60),
        ("fast_discharge", "1C from SOC 1", _discharge(simulator, 1.0, 5), 1.0, 5),
        ("drive_cycle", "two WLTC cycles with a 2C peak, from SOC 0.8", _drive(), 0.8, 1),
    ):
        run = simulator.run(profile, soc=soc, temperature_c=25, cutoff=False).columns
        rows = {
            key: run[key][::row_s].astype(float)
            for key in ("time_s", "current_a", "voltage_v", "temperature_c")
        }
        noise_v = random.normal(0, NOISE_V, len(rows["time_s"]))
        rows["voltage_v"] = (rows["voltage_v"] + noise_v).round(4)
        label = f"# Simulated by spmgen and not measured: a made-up 3 Ah cell at {what}\n"
        logs[f"{name}.csv"] = label.encode() + csv_bytes(rows)
    return logs


if __name__ == "__main__":
    for name, content in example_logs().items():
        Path(__file__).with_name(name).write_bytes(content)
