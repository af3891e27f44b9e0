"""PyBaMM run on the same cell, current and instants as our model."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import benchmarks.support  # noqa: F401  (turns PyBaMM's telemetry off before it is imported)
from spmgen import Cell
from spmgen.arrays import Floats
from spmgen.cell import cell_to_json

_RAMP_S = 1e-4
_ANODE_AT_SEPARATOR = "Negative electrode surface potential difference at separator interface [V]"


@dataclass(frozen=True)
class Peer:
    """At the end of each 1 s step, up to the cut-off or to where the model flags its range."""

    voltage_v: Floats
    anode_potential_v: Floats


def read_by_pybamm(cell: Cell, bpx_file: Path | None = None) -> Any:
    """PyBaMM reads the BPX file itself: the one given, or else our export of the cell."""
    import pybamm

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if bpx_file is None:
            bpx_file = Path(folder) / "cell.json"
            bpx_file.write_bytes(cell_to_json(cell))
        return pybamm.ParameterValues.create_from_bpx(bpx_file)


def parameters_of(cell: Cell, bpx_file: Path | None, soc: float, temperature_c: float) -> Any:
    parameters = read_by_pybamm(cell, bpx_file)
    for side, stoichiometry in zip(
        ("negative", "positive"), cell.stoichiometries(soc), strict=True
    ):
        full = parameters[f"Maximum concentration in {side} electrode [mol.m-3]"]
        parameters[f"Initial concentration in {side} electrode [mol.m-3]"] = stoichiometry * full
    for name in ("Ambient temperature [K]", "Initial temperature [K]"):
        parameters[name] = temperature_c + 273.15
    parameters["Upper voltage cut-off [V]"] = cell.max_voltage_v + 0.3
    return parameters


def run_pybamm(
    kind: str,
    parameters: Any,
    currents_a: Floats,
    *,
    particle_points: int = 60,
    options: dict[str, Any] | None = None,
) -> Peer:
    """`kind` is SPM, SPMe or DFN. Each current is held for 1 s."""
    import pybamm

    changes_s = np.flatnonzero(np.diff(currents_a)) + 1.0
    corners_s = np.sort(np.concatenate([[0.0, len(currents_a)], changes_s, changes_s + _RAMP_S]))
    corners_a = currents_a[np.maximum(np.ceil(corners_s).astype(int) - 1, 0)]
    parameters = parameters.copy()
    parameters["Current function [A]"] = pybamm.Interpolant(corners_s, corners_a, pybamm.t)

    model = getattr(pybamm.lithium_ion, kind)(options)
    tolerance = 1e-5 if kind == "DFN" else 1e-8  # tighter, the DFN fails at steps in the current
    particles = ("negative particle", "positive particle")
    crowded = pybamm.MeshGenerator(pybamm.Exponential1DSubMesh, {"side": "right", "stretch": 4})
    simulation = pybamm.Simulation(
        model,
        parameter_values=parameters,
        var_pts=model.default_var_pts | {"r_n": particle_points, "r_p": particle_points},
        submesh_types=model.default_submesh_types | dict.fromkeys(particles, crowded),
        spatial_methods=model.default_spatial_methods
        | {particle: pybamm.FiniteVolume() for particle in particles},
        solver=pybamm.IDAKLUSolver(rtol=tolerance, atol=tolerance),
    )
    times_s = np.arange(len(currents_a) + 1.0)
    solution = simulation.solve(corners_s, t_interp=times_s)
    reached_s = times_s[1:][times_s[1:] <= solution.t[-1]]
    # The solver reports each side of a corner; the first is the end of the step before it.
    rows = np.searchsorted(solution.t, reached_s - 1e-9)
    return Peer(solution["Voltage [V]"].entries[rows], solution[_ANODE_AT_SEPARATOR].entries[rows])
