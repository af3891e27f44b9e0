"""Terminal voltage and anode potential from the conditions inside the cell."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spmgen.arrays import Floats
from spmgen.model.discrete import Model
from spmgen.model.electrode import ElectrodeModel
from spmgen.model.electrolyte import (
    ELECTRODE_SLICES,
    NEGATIVE_SLICES,
    POSITIVE_SLICES,
    clamp_salt,
)

MAX_ANODE_SPREAD = 0.15
_MIN_ANODE_SLOPE_V = 0.05


@dataclass(frozen=True, eq=False)
class Conditions:
    """Everything that the voltage depends on, with one row per instant. Nothing is clamped."""

    temperature_k: float
    current_a: Floats
    neg_surface: Floats
    pos_surface: Floats
    neg_hysteresis: ArrayLike = 0.0
    pos_hysteresis: ArrayLike = 0.0
    salt: Floats | None = None  # (rows, slices); None leaves the electrolyte out


def terminal_voltage_v(model: Model, at: Conditions) -> Floats:
    negative, positive = model.negative.electrode, model.positive.electrode
    resistance_ohm = model.cell.contact_resistance_ohm
    neg_salt = pos_salt = np.ones(1)
    voltage_v = positive.ocp_v(at.pos_surface, at.temperature_k, at.pos_hysteresis)
    voltage_v = voltage_v - negative.ocp_v(at.neg_surface, at.temperature_k, at.neg_hysteresis)
    if model.electrolyte and at.salt is not None:
        salt = clamp_salt(at.salt)
        neg_salt, pos_salt = salt[..., NEGATIVE_SLICES], salt[..., POSITIVE_SLICES]
        log_ratio = np.log(pos_salt).mean(axis=-1) - np.log(neg_salt).mean(axis=-1)
        voltage_v += model.electrolyte.concentration_voltage_v(at.temperature_k) * log_ratio
        resistance_ohm += sum(model.electrolyte.resistances_ohm(at.temperature_k))
    for electrode, surface, salt in (
        (negative, at.neg_surface, neg_salt),
        (positive, at.pos_surface, pos_salt),
    ):
        voltage_v -= electrode.overpotential_v(
            surface, at.current_a, at.temperature_k, salt.mean(axis=-1)
        )
    return voltage_v - resistance_ohm * at.current_a


def anode_potential_v(model: Model, at: Conditions) -> Floats:
    """Against lithium: the anode's mean, or with the electrolyte its value at the separator."""
    anode = model.negative.electrode
    surface = anode.clamp(at.neg_surface)

    def ocp_v(offset: ArrayLike) -> Floats:
        return anode.ocp_v(surface + np.asarray(offset), at.temperature_k, at.neg_hysteresis)

    if model.electrolyte is None or at.salt is None:
        return ocp_v(0) + anode.overpotential_v(surface, at.current_a, at.temperature_k)

    electrolyte, salt = model.electrolyte, clamp_salt(at.salt)
    inside = salt[..., NEGATIVE_SLICES]
    edge = inside[..., -1] + electrolyte.separator_weight * (
        salt[..., ELECTRODE_SLICES] - inside[..., -1]
    )
    edge_offset_v = (
        electrolyte.concentration_voltage_v(at.temperature_k)
        * (np.log(inside).mean(axis=-1) - np.log(edge))
        + sum(electrolyte.edge_resistances_ohm(at.temperature_k)) * at.current_a
    )
    spread = np.minimum(np.abs(edge_offset_v) * anode_spread_per_v(anode), MAX_ANODE_SPREAD)
    mean_ocp_v = np.minimum(ocp_v(0), (ocp_v(-spread) + ocp_v(spread)) / 2)
    reaction_v = anode.overpotential_v(surface, at.current_a, at.temperature_k, inside.mean(-1))
    return np.asarray(mean_ocp_v + reaction_v + edge_offset_v)


def anode_spread_per_v(anode: ElectrodeModel) -> float:
    """How unevenly the anode fills for each volt between its mean and its edge.

    Particles near the separator run ahead, and reach a step in the OCP before the mean particle
    does. The potential across the anode is a parabola, whose standard deviation is 1/sqrt(5) of
    the offset at its edge; the OCP's mean slope turns that into stoichiometry.
    """
    ends = np.array([anode.stoichiometry(0.2), anode.stoichiometry(0.8)])
    slope_v = -np.diff(anode.ocp_v(ends, anode.cell.reference_temperature_k)) / np.diff(ends)
    return float(1 / (np.sqrt(5) * max(slope_v[0], _MIN_ANODE_SLOPE_V)))
