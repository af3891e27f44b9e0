"""Any candidate cell's voltage over a log, from C that is compiled once.

cffi releases the interpreter's lock during each call, so threads use every core.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from spmgen.arrays import Floats
from spmgen.cell import Cell
from spmgen.cell.parameters import FARADAY_C_PER_MOL, GAS_CONSTANT_J_PER_MOL_K
from spmgen.codegen import DEFAULT_NAME, render_template
from spmgen.fit.curves import GRID, sampled
from spmgen.methods import METHODS, Modes, to_modes
from spmgen.model.electrode import ElectrodeModel, electrode_models
from spmgen.model.electrolyte import ELECTRODE_SLICES, MAX_SALT, MIN_SALT, ElectrolyteModel
from spmgen.model.layered import OWN_SHARE
from spmgen.runners.host import HOST_FLAGS, load_library

Ranges = tuple[tuple[float, float], ...]  # each electrode's valid stoichiometries

# One set of modes serves every candidate. It follows the exact solution from this D dt / R^2 up.
_SHORTEST_STEP = 2e-5
_ORDER = 7
_SALT_GRID = np.linspace(MIN_SALT, MAX_SALT, 600)

_DECLARATIONS = """typedef struct {
    double sign, charge_c, empty, full, low, high, radius_m, kinetic_per_a;
    double diffusivity_activation, reaction_activation, hysteresis_per_c, initial_hysteresis;
    int diffusivity_varies;
    const double *lithiation_v, *delithiation_v, *entropic_v_per_k, *diffusivity_m2_s;
} electrode_t;
typedef struct {
    double ionic_ohm, transference, diffusivity_activation, conductivity_activation;
    const double *volume_shares, *face_rates_per_s, *sources_per_c, *relative_diffusivity;
} electrolyte_t;
typedef struct {
    double reference_k, resistance_ohm;
    electrode_t electrodes[2];
    const electrolyte_t *electrolyte;
} cell_t;
typedef struct {
    size_t count;
    const double *dt_s, *mean_a, *end_a, *temperature_k;
} steps_t;"""
_FUNCTION = "double evaluate(const cell_t *, const steps_t *, double, double, double *);"


@dataclass(frozen=True, eq=False)
class Steps:
    """Steps of any length. The mean current moves the states; the last one sets the voltage."""

    dt_s: Floats
    mean_a: Floats
    end_a: Floats
    temperature_k: Floats


def valid_ranges(cell: Cell) -> Ranges:
    return tuple(electrode.valid_range for electrode in electrode_models(cell))


def search_modes() -> Modes:
    return to_modes(METHODS["fitted"].build(_ORDER, _SHORTEST_STEP))


@cache
def compiled() -> tuple[Any, Any]:
    modes = search_modes()
    source = render_template(
        "fit/evaluate.c.j2",
        DEFAULT_NAME,
        declarations=_DECLARATIONS,
        modes=np.column_stack([modes.poles, modes.residues / modes.poles]).tolist(),
        direct=modes.direct,
        own_share=OWN_SHARE,
        electrode_slices=ELECTRODE_SLICES,
        min_salt=MIN_SALT,
        max_salt=MAX_SALT,
        gas_constant=GAS_CONSTANT_J_PER_MOL_K,
        faraday=FARADAY_C_PER_MOL,
        intervals=len(GRID) - 1,
        salt_intervals=len(_SALT_GRID) - 1,
    )
    return load_library({"evaluate.c": source}, _DECLARATIONS + _FUNCTION, (*HOST_FLAGS, "-O3"))


class Evaluator:
    """One cell, with its electrolyte if it has one. Finding `ranges` is slow, so they are given."""

    def __init__(self, cell: Cell, ranges: Ranges) -> None:
        self._ffi, self._library = compiled()
        self._alive: list[Any] = []  # what the C structs point to
        fields: dict[str, Any] = {
            "reference_k": cell.reference_temperature_k,
            "resistance_ohm": cell.contact_resistance_ohm,
            "electrodes": list(map(self._electrode, electrode_models(cell), ranges)),
        }
        if cell.electrolyte:
            model = ElectrolyteModel.of(cell)
            ionic_ohm, electronic_ohm = model.resistances_ohm(cell.reference_temperature_k)
            fields["resistance_ohm"] += electronic_ohm
            fields["electrolyte"] = self._electrolyte(model, ionic_ohm)
        self._cell = self._ffi.new("cell_t *", fields)

    def run(self, steps: Steps, soc: float, offset_a: float = 0.0) -> tuple[Floats, float]:
        """The voltage after each step, and the least margin to the end of a valid range.

        `offset_a` is taken off every current but zero.
        """
        buffers = {name: self._ffi.from_buffer("double[]", v) for name, v in vars(steps).items()}
        voltage_v = np.empty(len(steps.dt_s))
        margin = self._library.evaluate(
            self._cell,
            self._ffi.new("steps_t *", buffers | {"count": len(voltage_v)}),
            soc,
            offset_a,
            self._ffi.from_buffer("double[]", voltage_v),
        )
        return voltage_v, margin

    def _array(self, values: Floats) -> Any:
        self._alive.append(self._ffi.from_buffer("double[]", values))
        return self._alive[-1]

    def _electrode(self, model: ElectrodeModel, valid: tuple[float, float]) -> dict[str, Any]:
        electrode = model.parameters
        return {
            "sign": model.sign,
            "charge_c": model.charge_c,
            "empty": model.stoichiometry(0),
            "full": model.stoichiometry(1),
            "low": valid[0],
            "high": valid[1],
            "radius_m": electrode.particle_radius_m,
            "kinetic_per_a": model.kinetic_per_a(model.cell.reference_temperature_k),
            "diffusivity_activation": electrode.diffusivity_activation_j_mol,
            "reaction_activation": electrode.reaction_activation_j_mol,
            "hysteresis_per_c": model.hysteresis_per_c,
            "initial_hysteresis": model.initial_hysteresis,
            "diffusivity_varies": model.diffusivity_varies,
            "lithiation_v": self._array(sampled(model.ocp_curves[0])),
            "delithiation_v": self._array(sampled(model.ocp_curves[-1])),
            "entropic_v_per_k": self._array(sampled(electrode.entropic_v_per_k)),
            "diffusivity_m2_s": self._array(sampled(electrode.diffusivity_m2_s, hold_ends=True)),
        }

    def _electrolyte(self, model: ElectrolyteModel, ionic_ohm: float) -> Any:
        fields = {
            "ionic_ohm": ionic_ohm,
            "transference": model.parameters.transference_number,
            "diffusivity_activation": model.parameters.diffusivity_activation_j_mol,
            "conductivity_activation": model.parameters.conductivity_activation_j_mol,
            "volume_shares": self._array(model.volume_shares),
            "face_rates_per_s": self._array(
                model.face_rates_per_s(model.cell.reference_temperature_k)
            ),
            "sources_per_c": self._array(model.sources_per_c),
            "relative_diffusivity": self._array(model.relative_diffusivity(_SALT_GRID)),
        }
        self._alive.append(self._ffi.new("electrolyte_t *", fields))
        return self._alive[-1]
