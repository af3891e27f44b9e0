"""The float64 reference simulation, which the generated C is checked against."""

import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spmgen.arrays import Floats
from spmgen.cell.parameters import ZERO_CELSIUS_K
from spmgen.model.discrete import Model
from spmgen.model.electrolyte import MAX_SALT, MIN_SALT
from spmgen.model.states import DenseParticle, HysteresisState, LayeredParticle, SaltState
from spmgen.model.voltage import Conditions, anode_potential_v, terminal_voltage_v

# The members of the C's spm_output_t, in order.
OUTPUT_NAMES = (
    "voltage_v",
    "soc",
    "open_circuit_v",
    "anode_potential_v",
    "neg_surface",
    "neg_average",
    "pos_surface",
    "pos_average",
)


@dataclass(frozen=True, eq=False)
class Outputs:
    """One row per current. A margin is the distance to a valid range's end: negative outside."""

    voltage_v: Floats
    soc: Floats
    open_circuit_v: Floats
    anode_potential_v: Floats
    neg_surface: Floats
    neg_average: Floats
    pos_surface: Floats
    pos_average: Floats
    stoichiometry_margin: Floats
    salt_margin: Floats

    @property
    def is_valid(self) -> NDArray[np.bool_]:
        return (self.stoichiometry_margin >= 0) & (self.salt_margin >= 0)


class Reference:
    """One cell, from rest. It evaluates the cell's own curves and never a table made from them."""

    def __init__(self, model: Model, soc: float, temperature_c: float | None = None) -> None:
        self.model = model
        self.soc = soc
        self.temperature_k = model.cell.reference_temperature_k
        if temperature_c is not None:
            self.set_temperature(temperature_c)
        self._particles: list[DenseParticle | LayeredParticle] = [
            LayeredParticle(model, particle, soc)
            if particle.electrode.diffusivity_varies
            else DenseParticle(model, particle, soc)
            for particle in model.particles
        ]
        self._hysteresis = [HysteresisState(model, particle) for particle in model.particles]
        self._salt = SaltState(model.electrolyte, model.dt_s) if model.electrolyte else None

    def set_temperature(self, temperature_c: float) -> None:
        self.temperature_k = temperature_c + ZERO_CELSIUS_K

    def copy(self) -> "Reference":
        """An independent cell in the same state, for a what-if."""
        twin = copy.copy(self)
        twin._particles = [copy.copy(particle) for particle in self._particles]
        twin._hysteresis = [copy.copy(hysteresis) for hysteresis in self._hysteresis]
        twin._salt = copy.copy(self._salt)
        return twin

    def shift_soc(self, change: float) -> None:
        """Correct the charge count, and leave every gradient as it is."""
        self.soc += change
        for state, particle in zip(self._particles, self.model.particles, strict=True):
            state.start += change * particle.electrode.stoichiometry_per_soc

    def run(self, currents_a: ArrayLike, repeat: int = 1) -> Outputs:
        """Hold each current for `repeat` steps, and report the end of each hold."""
        model, temperature_k = self.model, self.temperature_k
        currents = np.atleast_1d(np.asarray(currents_a, dtype=float))
        soc = self.soc - np.cumsum(currents) * (repeat * model.dt_s / model.cell.capacity_c)
        self.soc = float(soc[-1])
        neg, pos = (state.hold(currents, temperature_k, repeat) for state in self._particles)
        neg_state, pos_state = (state.hold(currents, repeat) for state in self._hysteresis)
        salt = self._salt.hold(currents, temperature_k, repeat) if self._salt else None
        at = Conditions(
            temperature_k, currents, neg.surface, pos.surface, neg_state, pos_state, salt
        )
        negative, positive = model.negative.electrode, model.positive.electrode
        return Outputs(
            voltage_v=terminal_voltage_v(model, at),
            soc=soc,
            open_circuit_v=positive.ocp_v(pos.average, temperature_k, pos_state)
            - negative.ocp_v(neg.average, temperature_k, neg_state),
            anode_potential_v=anode_potential_v(model, at),
            neg_surface=negative.clamp(neg.surface),
            neg_average=neg.average,
            pos_surface=positive.clamp(pos.surface),
            pos_average=pos.average,
            stoichiometry_margin=np.minimum(
                _margin(neg.surface, *negative.valid_range),
                _margin(pos.surface, *positive.valid_range),
            ),
            salt_margin=np.ones_like(soc)
            if salt is None
            else _margin(salt, MIN_SALT, MAX_SALT).min(axis=1),
        )

    def inspect(self, currents_a: ArrayLike) -> Outputs:
        """The outputs under each current, with no time passing."""
        return self.run(currents_a, repeat=0)

    def rest(self, seconds: float) -> None:
        for particle in self._particles:
            particle.rest(seconds, self.temperature_k)
        if self._salt:
            self._salt.rest(seconds, self.temperature_k)


def rest_voltage_v(model: Model, soc: ArrayLike, temperature_k: float) -> Floats:
    """The open-circuit voltage of a cell just initialised at each SOC."""
    neg_v, pos_v = (
        electrode.ocp_v(
            electrode.stoichiometry(0) + electrode.stoichiometry_per_soc * np.asarray(soc),
            temperature_k,
            electrode.initial_hysteresis,
        )
        for electrode in (model.negative.electrode, model.positive.electrode)
    )
    return pos_v - neg_v


def _margin(values: Floats, low: float, high: float) -> Floats:
    return np.minimum(values - low, high - values)
