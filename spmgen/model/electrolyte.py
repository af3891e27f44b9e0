"""Salt transport across anode, separator and cathode, on a few finite volumes.

"Salt" is the electrolyte's concentration divided by its initial value.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from spmgen.arrays import Floats
from spmgen.cell import Cell, Electrolyte
from spmgen.cell.parameters import FARADAY_C_PER_MOL
from spmgen.errors import InputError
from spmgen.model.electrode import thermal_voltage_v

# Two slices an electrode are 90 mV wrong on the LG M50 at 2C; four gain about 1 mV over three.
ELECTRODE_SLICES = 3
SLICES = 2 * ELECTRODE_SLICES + 1
NEGATIVE_SLICES = slice(0, ELECTRODE_SLICES)
POSITIVE_SLICES = slice(ELECTRODE_SLICES + 1, SLICES)
MIN_SALT = 0.01
MAX_SALT = 6.0
# A fitted formula can cross zero or blow up far from its data.
_DIFFUSIVITY_SPAN = 100.0


@dataclass(frozen=True, eq=False)
class ElectrolyteModel:
    cell: Cell
    parameters: Electrolyte
    # Each of these has the anode's, the separator's and the cathode's value.
    thickness_m: Floats
    porosity: Floats
    efficiency: Floats
    solid_conductivity_s_m: Floats

    @classmethod
    def of(cls, cell: Cell) -> "ElectrolyteModel":
        if cell.electrolyte is None or cell.separator is None:
            raise InputError(
                f"The cell {cell.title!r} has no electrolyte data. Use a BPX file of model type "
                'SPMe or DFN, with "Electrolyte" and "Separator", or leave out --electrolyte.'
            )
        layers = (cell.negative, cell.separator, cell.positive)
        return cls(
            cell,
            cell.electrolyte,
            np.array([layer.thickness_m for layer in layers]),
            np.array([layer.porosity for layer in layers]),
            np.array([layer.transport_efficiency for layer in layers]),
            np.array([cell.negative.conductivity_s_m, np.inf, cell.positive.conductivity_s_m]),
        )

    @cached_property
    def volume_shares(self) -> Floats:
        """Each slice's share of the pore volume."""
        volumes_m = _slice_thickness_m(self.thickness_m) * _per_slice(self.porosity)
        return np.asarray(volumes_m / volumes_m.sum())

    @cached_property
    def _half_paths_m(self) -> tuple[Floats, Floats]:
        """The effective path from each face to the slice on its left, and on its right."""
        half_m = _slice_thickness_m(self.thickness_m) / (2 * _per_slice(self.efficiency))
        left_m, right_m = half_m[:-1].copy(), half_m[1:].copy()
        # The steady profile in an electrode is a parabola; this makes its slice means exact.
        left_m[ELECTRODE_SLICES - 1] *= 1 - 1 / (3 * ELECTRODE_SLICES)
        right_m[ELECTRODE_SLICES] *= 1 - 1 / (3 * ELECTRODE_SLICES)
        return left_m, right_m

    @property
    def separator_weight(self) -> float:
        """How far the anode's edge lies from its last slice's salt towards the separator's."""
        left_m, right_m = (path[ELECTRODE_SLICES - 1] for path in self._half_paths_m)
        return float(left_m / (left_m + right_m))

    @cached_property
    def _initial_diffusivity_m2_s(self) -> float:
        return float(self._diffusivity_m2_s(1.0))

    def _diffusivity_m2_s(self, salt: ArrayLike) -> Floats:
        curve = self.parameters.diffusivity_m2_s
        concentration = np.asarray(salt) * self.parameters.initial_concentration_mol_m3
        if curve.knots:
            concentration = np.clip(concentration, curve.knots[0], curve.knots[-1])
        return curve(concentration)

    def relative_diffusivity(self, salt: ArrayLike) -> Floats:
        relative = self._diffusivity_m2_s(clamp_salt(salt)) / self._initial_diffusivity_m2_s
        return np.fmin(np.fmax(relative, 1 / _DIFFUSIVITY_SPAN), _DIFFUSIVITY_SPAN)

    def face_rates_per_s(self, temperature_k: float) -> Floats:
        """Salt crossing each face per unit of difference, at the initial concentration."""
        warmth = self.cell.arrhenius(self.parameters.diffusivity_activation_j_mol, temperature_k)
        left_m, right_m = self._half_paths_m
        pore_depth_m = self.thickness_m @ self.porosity
        return np.asarray(
            warmth * self._initial_diffusivity_m2_s / ((left_m + right_m) * pore_depth_m)
        )

    @cached_property
    def sources_per_c(self) -> Floats:
        """Salt released into each slice by a coulomb of discharge, as a share of all salt."""
        pore_volume_m3 = self.cell.area_m2 * (self.thickness_m @ self.porosity)
        salt_mol = self.parameters.initial_concentration_mol_m3 * pore_volume_m3
        released = (1 - self.parameters.transference_number) / (FARADAY_C_PER_MOL * salt_mol)
        return np.asarray(released * _per_slice(np.array([1, 0, -1]) / ELECTRODE_SLICES))

    def _layer_resistances_ohm(self, temperature_k: float) -> tuple[Floats, Floats]:
        """Straight across each layer: through the electrolyte, and through the solid."""
        electrolyte = self.parameters
        conductivity_s_m = self.cell.arrhenius(
            electrolyte.conductivity_activation_j_mol, temperature_k
        ) * electrolyte.conductivity_s_m(electrolyte.initial_concentration_mol_m3)
        per_m = self.thickness_m / self.cell.area_m2
        return per_m / (self.efficiency * conductivity_s_m), per_m / self.solid_conductivity_s_m

    def resistances_ohm(self, temperature_k: float) -> tuple[float, float]:
        """Ionic and electronic. Under a uniform reaction a third of each electrode counts."""
        ionic, electronic = self._layer_resistances_ohm(temperature_k)
        shares = np.array([1 / 3, 1, 1 / 3])
        return float(ionic @ shares), float(electronic @ shares)

    def edge_resistances_ohm(self, temperature_k: float) -> tuple[float, float]:
        """Ionic and electronic, from the anode's mean potential to that at the separator."""
        ionic, electronic = self._layer_resistances_ohm(temperature_k)
        return float(ionic[0] / 3), float(-electronic[0] / 6)

    def concentration_voltage_v(self, temperature_k: float) -> float:
        """The diffusion potential across a factor e in salt."""
        return 2 * (1 - self.parameters.transference_number) * thermal_voltage_v(temperature_k)


def clamp_salt(salt: ArrayLike) -> Floats:
    return np.asarray(np.minimum(np.maximum(salt, MIN_SALT), MAX_SALT))


def _per_slice(per_layer: Floats) -> Floats:
    return np.repeat(per_layer, [ELECTRODE_SLICES, 1, ELECTRODE_SLICES])


def _slice_thickness_m(thickness_m: Floats) -> Floats:
    return _per_slice(thickness_m / [ELECTRODE_SLICES, 1, ELECTRODE_SLICES])
