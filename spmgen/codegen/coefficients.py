"""The numbers that the templates print for each electrode, the electrolyte and the counter."""

import math
from dataclasses import dataclass

import numpy as np

from spmgen.arrays import Floats
from spmgen.cell import Constant
from spmgen.cell.parameters import GAS_CONSTANT_J_PER_MOL_K
from spmgen.codegen.curves import diffusivity_table, potential_tables, salt_diffusivity_table
from spmgen.codegen.tables import Table
from spmgen.model.discrete import Model, Particle, diffusion_rate_range_per_s
from spmgen.model.electrode import thermal_voltage_v
from spmgen.model.electrolyte import (
    ELECTRODE_SLICES,
    MAX_SALT,
    MIN_SALT,
    SLICES,
    ElectrolyteModel,
)
from spmgen.model.voltage import MAX_ANODE_SPREAD, anode_spread_per_v

_COUNT_BITS_PER_SOC = 56
_FLOAT32_ROUNDING = 2.0**-24
_MAX_STALL_V = 1.5e-4
_MIN_APPROACH = 1e-6
# Hysteresis and salt have offsets of tens of millivolts and time constants of tens of seconds.
_MIN_PLAIN_DT_S = 0.05


@dataclass(frozen=True, eq=False)
class ElectrodeCode:
    """At the reference temperature. templates/source/electrodes.c.j2 says what each is."""

    name: str
    label: str
    at_empty: float
    per_soc: float
    low: float
    high: float
    direct_per_a: float
    weights_per_a: Floats
    average_direct_per_a: float
    average_weights_per_a: Floats
    rates_per_s: Floats
    approaches: Floats
    kinetic_per_a: float
    diffusion_activation_k: float
    reaction_activation_k: float
    tables: dict[str, Table]
    has_entropy: bool
    entropic_v_per_k: float  # 0 where it is in a table
    diffusivity: Table | None
    hysteresis_per_a: float
    has_hysteresis: bool
    initial_hysteresis: float


@dataclass(frozen=True, eq=False)
class SaltCode:
    faces: int
    low: float
    high: float
    slice_gains: Floats
    face_rates_per_s: Floats
    face_sources_per_c: Floats
    diffusivity: Table
    diffusion_activation_k: float
    conduction_activation_k: float
    ionic_ohm: float
    electronic_ohm: float
    edge_ionic_ohm: float
    edge_electronic_ohm: float
    concentration_factor: float
    separator_weight: float
    anode_spread_per_v: float
    max_anode_spread: float


def electrode_code(model: Model, particle: Particle, label: str) -> ElectrodeCode:
    electrode, modes, parameters = particle.electrode, particle.modes, particle.electrode.parameters
    reference_k = model.cell.reference_temperature_k
    input_per_a = electrode.input_per_a(reference_k)
    rates_per_s = modes.poles * electrode.diffusion_rate_per_s(reference_k)
    entropic = parameters.entropic_v_per_k
    return ElectrodeCode(
        name=label[:3],
        label=label,
        at_empty=electrode.stoichiometry(0),
        per_soc=electrode.stoichiometry_per_soc,
        low=electrode.valid_range[0],
        high=electrode.valid_range[1],
        direct_per_a=float(_denoised(modes.direct)) * input_per_a,
        weights_per_a=_denoised(modes.residues / modes.poles) * input_per_a,
        average_direct_per_a=float(_denoised(modes.average_direct)) * input_per_a,
        average_weights_per_a=_denoised(modes.average_residues / modes.poles) * input_per_a,
        rates_per_s=rates_per_s,
        approaches=model.method.scheme.approach(rates_per_s * model.dt_s),
        kinetic_per_a=electrode.kinetic_per_a(reference_k),
        diffusion_activation_k=parameters.diffusivity_activation_j_mol / GAS_CONSTANT_J_PER_MOL_K,
        reaction_activation_k=parameters.reaction_activation_j_mol / GAS_CONSTANT_J_PER_MOL_K,
        tables=potential_tables(electrode, label),
        has_entropy=entropic != Constant(0.0),
        entropic_v_per_k=entropic.value if isinstance(entropic, Constant) else 0.0,
        diffusivity=diffusivity_table(electrode, label) if electrode.diffusivity_varies else None,
        hysteresis_per_a=electrode.sign * electrode.hysteresis_per_c * model.dt_s,
        has_hysteresis=parameters.hysteresis is not None,
        initial_hysteresis=electrode.initial_hysteresis,
    )


def salt_code(model: Model, electrolyte: ElectrolyteModel) -> SaltCode:
    reference_k, parameters = model.cell.reference_temperature_k, electrolyte.parameters
    ionic_ohm, solid_ohm = electrolyte.resistances_ohm(reference_k)
    edge_ionic_ohm, edge_electronic_ohm = electrolyte.edge_resistances_ohm(reference_k)
    concentration_v = electrolyte.concentration_voltage_v(reference_k)
    return SaltCode(
        faces=SLICES - 1,
        low=MIN_SALT,
        high=MAX_SALT,
        slice_gains=1 / electrolyte.volume_shares,
        face_rates_per_s=electrolyte.face_rates_per_s(reference_k),
        face_sources_per_c=np.cumsum(electrolyte.sources_per_c)[:-1],
        diffusivity=salt_diffusivity_table(electrolyte),
        diffusion_activation_k=parameters.diffusivity_activation_j_mol / GAS_CONSTANT_J_PER_MOL_K,
        conduction_activation_k=parameters.conductivity_activation_j_mol / GAS_CONSTANT_J_PER_MOL_K,
        ionic_ohm=ionic_ohm,
        electronic_ohm=solid_ohm + model.cell.contact_resistance_ohm,
        edge_ionic_ohm=edge_ionic_ohm,
        edge_electronic_ohm=edge_electronic_ohm,
        concentration_factor=concentration_v / thermal_voltage_v(reference_k) / ELECTRODE_SLICES,
        separator_weight=electrolyte.separator_weight,
        anode_spread_per_v=anode_spread_per_v(model.negative.electrode),
        max_anode_spread=MAX_ANODE_SPREAD,
    )


def counter_code(model: Model) -> dict[str, float]:
    """The finest tick at which the largest current's step still fits 31 bits."""
    count_per_a = 2.0**_COUNT_BITS_PER_SOC * model.dt_s / model.cell.capacity_c
    tick = 2 ** math.ceil(math.log2(1.001 * count_per_a * model.max_current_a) - 31)
    return {"tick": tick, "ticks_per_a": -count_per_a / tick}


def needs_carries(model: Model) -> bool:
    """Whether a float32 state would stall short of its target by enough to show in the voltage.

    A lag stops moving once a step's change is below half a unit in its last place.
    """
    reference_k = model.cell.reference_temperature_k
    for particle in model.particles:
        electrode, modes = particle.electrode, particle.modes
        if (model.electrolyte or electrode.parameters.hysteresis) and model.dt_s < _MIN_PLAIN_DT_S:
            return True
        if len(modes.poles) == 0:
            continue
        slowest = modes.poles[0] * model.dt_s
        window = electrode.window
        slopes_v = np.abs(np.gradient(electrode.ocp_v(window, reference_k), 1) / np.ptp(window))
        relative = electrode.relative_diffusivity(window)
        offset = abs(modes.residues[0] / modes.poles[0] * electrode.input_per_a(reference_k))
        offsets = offset * model.cell.capacity_ah / relative
        approaches = slowest * electrode.diffusion_rate_per_s(reference_k) * relative
        stall_v = _FLOAT32_ROUNDING / approaches * offsets * slopes_v * (len(window) - 1)
        coldest = slowest * diffusion_rate_range_per_s(electrode)[0]
        if stall_v.max() > _MAX_STALL_V or coldest < _MIN_APPROACH:
            return True
    return False


def _denoised(share: Floats | float) -> Floats:
    """Shares of the steady offset, without the last digits, which differ between machines."""
    return np.asarray(np.round(share, 10) + 0.0)  # the sum turns -0 into 0
