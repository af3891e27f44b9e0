"""The compiled estimator in closed loop with a cell that is not its model, through poor sensors."""

from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from spmgen import Cell, Model, ModelOptions, build_model
from spmgen.arrays import Floats
from spmgen.codegen import render_files
from spmgen.model.reference import Reference
from spmgen.runners.host import load_library

Rows = np.recarray[Any, Any]
_ROW = np.dtype(
    [
        (name, np.float32)
        for name in (
            *("current_a", "voltage_v", "true_soc", "anode_v", "limit_a", "bound", "status"),
            *("soc", "soc_sigma", "capacity_ah", "capacity_sigma_ah", "resistance_ratio"),
            *("resistance_sigma", "current_offset_a"),
        )
    ]
)


@dataclass(frozen=True, kw_only=True)
class Setting:
    """The bounds, the sensors and the cell's unmodelled voltage. A horizon of 0 obeys no limit."""

    min_v: float
    max_v: float
    anode_v: float = 0.0
    horizon_s: float = 10.0
    end_a: float = 0.0
    end_soc: float = np.nan
    voltage_noise_v: float = 0.002
    voltage_offset_v: float = 0.0
    resolution_v: float = 0.0
    is_frozen: bool = False
    current_gain: float = 1.0
    current_noise_a: float = 0.0
    current_offset_a: float = 0.0
    current_lag: float = 0.0  # the share of a reading that belongs to the step before
    voltage_lag: float = 0.0
    hysteresis_v: float = 0.0
    ripple_v: float = 0.0  # an error in the rest voltage that changes with SOC


_DECLARATIONS = f"""
typedef struct {{ float {", ".join(field.name for field in fields(Setting))}; }} setting_t;
typedef struct {{ float {", ".join(_ROW.names or ())}; }} row_t;
void set_temperature(float temperature_c);
void start(float soc, float guess, float sigma, float temperature_c, int first_seed);
float allowed_a(const setting_t *setting, float demand_a, row_t *row);
void observe(const setting_t *setting, float current_a, float voltage_v, row_t *row);
int run(const setting_t *setting, const float *demands_a, int count, row_t *rows);
"""


def resistance_ohm(cell: Cell, temperature_c: float = 25.0) -> float:
    """Over a 10 s pulse of the nominal 1C, half full."""
    options = ModelOptions(method="fitted", dt_s=10, electrolyte=cell.electrolyte is not None)
    out = Reference(build_model(cell, options), 0.5, temperature_c).run(cell.nominal_capacity_ah)
    return float(out.open_circuit_v[0] - out.voltage_v[0]) / cell.nominal_capacity_ah


def aged(
    cell: Cell,
    *,
    lithium: float = 1,
    negative: float = 1,
    positive: float = 1,
    resistance: float = 1,
) -> Cell:
    """What is left of the lithium and of each active material, and the resistance's ratio."""
    neg, pos = (
        replace(one, surface_per_volume_per_m=share * one.surface_per_volume_per_m)
        for one, share in ((cell.negative, negative), (cell.positive, positive))
    )
    new_c = [cell.electrode_charge_c(one) for one in (cell.negative, cell.positive)]
    lithium_c = lithium * np.dot(new_c, cell.stoichiometries(1))
    neg_c, pos_c = negative * new_c[0], positive * new_c[1]

    def pos_at(x: float) -> float:
        return float(lithium_c - x * neg_c) / pos_c

    def neg_at(voltage_v: float) -> float:
        low, high = max(0, (lithium_c - pos_c) / neg_c), min(1, lithium_c / neg_c)
        return float(
            brentq(lambda x: pos.mean_ocp_v(pos_at(x)) - neg.mean_ocp_v(x) - voltage_v, low, high)
        )

    empty, full = neg_at(cell.min_voltage_v), neg_at(cell.max_voltage_v)
    old = replace(
        cell,
        negative=replace(neg, min_stoichiometry=empty, max_stoichiometry=full),
        positive=replace(pos, min_stoichiometry=pos_at(full), max_stoichiometry=pos_at(empty)),
    )
    added_ohm = max(0.0, resistance * resistance_ohm(cell) - resistance_ohm(old))
    return replace(old, contact_resistance_ohm=cell.contact_resistance_ohm + added_ohm)


@cache
def _library(model: Model, truth: Model) -> tuple[Any, Any]:
    files = render_files(model) | render_files(truth, "cell")
    sources = {name: text for name, text in files.items() if not name.endswith(".json")}
    sources["rig.h"] = "#define WITH_HEALTH\n" * model.options.health + _DECLARATIONS
    sources["rig.c"] = Path(__file__).with_suffix(".c").read_text()
    return load_library(sources, _DECLARATIONS)


class Rig:
    """Only the newest rig of one pair of models may be used."""

    def __init__(
        self,
        model: Model,
        truth: Model,
        soc: float,
        guess: float | None = None,
        sigma: float = 0.02,
        temperature_c: float = 25.0,
        seed: int = 1,
        **setting: Any,
    ) -> None:
        cell = model.cell
        self.dt_s, self.one_c_a = model.dt_s, cell.capacity_ah
        self.true_capacity_ah = truth.cell.capacity_ah
        usual = Setting(
            min_v=cell.min_voltage_v, max_v=cell.max_voltage_v, current_noise_a=self.one_c_a / 200
        )
        self.setting = replace(usual, **setting)
        self._ffi, self._library = _library(model, truth)
        self._library.start(soc, soc if guess is None else guess, sigma, temperature_c, seed)

    def set_temperature(self, temperature_c: float) -> None:
        self._library.set_temperature(temperature_c)

    def run(self, c_rates: ArrayLike, seconds: float, **changes: Any) -> Rows:
        """Demands those rates, one a step and over and over, until the setting ends the run."""
        count = round(seconds / self.dt_s)
        demands_a = np.resize(np.asarray(c_rates, np.float32) * np.float32(self.one_c_a), count)
        rows = np.zeros(count, _ROW)
        done = self._library.run(
            self._setting(**changes),
            self._ffi.from_buffer("float[]", demands_a),
            count,
            self._ffi.from_buffer("row_t[]", rows),
        )
        return rows[:done].view(np.recarray)

    def allowed_a(self, c_rate: float) -> float:
        """For a cell outside the rig: the current that may flow, of that demand."""
        row = self._ffi.new("row_t *")
        return float(self._library.allowed_a(self._setting(), c_rate * self.one_c_a, row))

    def observe(self, current_a: float, voltages_v: Floats) -> Rows:
        """Gives the estimator that cell's steps."""
        rows = np.zeros(len(voltages_v), _ROW)
        pointer, setting = self._ffi.from_buffer("row_t[]", rows), self._setting()
        for step, voltage_v in enumerate(voltages_v):
            self._library.observe(setting, current_a, voltage_v, pointer + step)
        return rows.view(np.recarray)

    def _setting(self, **changes: Any) -> Any:
        return self._ffi.new("setting_t *", vars(replace(self.setting, **changes)))

    def to_the_end(self, c_rate: float, **changes: Any) -> Rows:
        """At the limit, until that has tapered to C/20."""
        return self.run(c_rate, 30_000, **({"end_a": self.one_c_a / 20} | changes))


def joined(parts: list[Rows]) -> Rows:
    return np.concatenate(parts).view(np.recarray)
