"""Which of a model's curves go into which table, and how close each must be."""

from collections.abc import Callable

import numpy as np

from spmgen.arrays import Floats
from spmgen.cell import Constant, Curve
from spmgen.cell.parameters import ZERO_CELSIUS_K
from spmgen.codegen.tables import Column, Table, fit_table
from spmgen.model.electrode import ElectrodeModel
from spmgen.model.electrolyte import MAX_SALT, MIN_SALT, ElectrolyteModel
from spmgen.model.options import MAX_TEMPERATURE_C, MIN_TEMPERATURE_C

# For each electrode. Together they leave room under the 0.05 mV RMS that verification allows.
OCP_TOLERANCE_V = 2e-5
_ENTROPIC_TOLERANCE_V = 1.5e-5
_DIFFUSIVITY_TOLERANCE = 1e-5
_MANY_KNOTS = 50


def potential_tables(electrode: ElectrodeModel, label: str) -> dict[str, Table]:
    """By the suffix of their C names. Curves share a table, and so a search, where they can."""
    names = ("lithiation_v", "delithiation_v") if electrode.parameters.hysteresis else ("ocp_v",)
    columns = [
        _column(name, curve, OCP_TOLERANCE_V)
        for name, curve in zip(names, electrode.ocp_curves, strict=True)
    ]
    entropic = electrode.parameters.entropic_v_per_k
    if not isinstance(entropic, Constant):
        reference_c = electrode.cell.reference_temperature_k - ZERO_CELSIUS_K
        furthest_k = max(MAX_TEMPERATURE_C - reference_c, reference_c - MIN_TEMPERATURE_C)
        columns.append(_column("entropic_v_per_k", entropic, _ENTROPIC_TOLERANCE_V / furthest_k))

    def fit(*chosen: Column) -> Table:
        return fit_table(chosen, *electrode.valid_range, f"The {label} electrode's OCP")

    # In a shared table every column would pay for each of a measured curve's points.
    if any(len(column.knots) > _MANY_KNOTS for column in columns):
        return {column.name.partition("_")[0]: fit(column) for column in columns}
    return {"ocp": fit(*columns)}


def diffusivity_table(electrode: ElectrodeModel, label: str) -> Table:
    column = _relative_column(
        electrode.relative_diffusivity, np.array(electrode.parameters.diffusivity_m2_s.knots)
    )
    return fit_table([column], *electrode.valid_range, f"The {label} electrode's diffusivity")


def salt_diffusivity_table(electrolyte: ElectrolyteModel) -> Table:
    knots = np.array(electrolyte.parameters.diffusivity_m2_s.knots)
    column = _relative_column(
        electrolyte.relative_diffusivity,
        knots / electrolyte.parameters.initial_concentration_mol_m3,
    )
    return fit_table([column], MIN_SALT, MAX_SALT, "The electrolyte's diffusivity")


def _column(name: str, curve: Curve, tolerance: float) -> Column:
    return Column(name, curve, tolerance, np.array(curve.knots))


def _relative_column(function: Callable[[Floats], Floats], knots: Floats) -> Column:
    return Column("ratio", function, _DIFFUSIVITY_TOLERANCE, knots, relative=True)
