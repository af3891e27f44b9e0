"""The reference's states in float64, each able to run over a list of currents.

`hold` keeps each current for `repeat` steps, and returns one row for each current.
"""

import math
from typing import NamedTuple

import numpy as np

from spmgen.arrays import Floats
from spmgen.methods.schemes import ZOH
from spmgen.model.discrete import Model, Particle
from spmgen.model.electrolyte import SLICES, ElectrolyteModel
from spmgen.model.layered import advance_layers, average_shares, layered_surface

# A rest is exact for linear modes. Nonlinear states take the model's own steps, up to this many.
MAX_REST_STEPS = 64
MAX_REST_S = 1e9


class Stoichiometries(NamedTuple):
    surface: Floats
    average: Floats


def rest_steps(seconds: float, dt_s: float) -> int:
    return min(MAX_REST_STEPS, max(1, int(seconds / dt_s + 0.5)))


class DenseParticle:
    """Steps the method's own matrices, so it shares no diagonalization with the C."""

    def __init__(self, model: Model, particle: Particle, soc: float) -> None:
        self._model, self._particle = model, particle
        self._discretized: dict[tuple[float, int], tuple[Floats, Floats]] = {}
        self.start = particle.electrode.stoichiometry(soc)
        self.state = np.zeros(len(particle.system.b))

    def _matrices(self, temperature_k: float, repeat: int) -> tuple[Floats, Floats]:
        if (temperature_k, repeat) not in self._discretized:
            step = self._particle.electrode.diffusion_rate_per_s(temperature_k) * self._model.dt_s
            a, b = self._model.method.scheme.discretize(self._particle.system, step)
            held = np.block([[a, b[:, None]], [np.zeros(len(b)), 1]])
            held = np.linalg.matrix_power(held, repeat)
            self._discretized[temperature_k, repeat] = held[:-1, :-1].copy(), held[:-1, -1].copy()
        return self._discretized[temperature_k, repeat]

    def hold(self, currents_a: Floats, temperature_k: float, repeat: int) -> Stoichiometries:
        a, b = self._matrices(temperature_k, repeat)
        system = self._particle.system
        inputs = self._particle.electrode.input_per_a(temperature_k) * currents_a
        outputs = np.empty((len(inputs), 2))
        state = self.state
        for row, value in enumerate(inputs):
            state = a @ state + b * value
            outputs[row] = system.c @ state
        self.state = state
        return Stoichiometries(*(self.start + outputs + np.outer(inputs, system.d)).T)

    def rest(self, seconds: float, temperature_k: float) -> None:
        # Even the slowest mode is gone by then, and longer steps only gather rounding error.
        step = min(self._particle.electrode.diffusion_rate_per_s(temperature_k) * seconds, 10.0)
        self.state = ZOH.discretize(self._particle.system, step)[0] @ self.state


class LayeredParticle:
    """A particle whose diffusivity varies. That model is defined on the modes."""

    def __init__(self, model: Model, particle: Particle, soc: float) -> None:
        self._model, self._particle = model, particle
        self.start = particle.electrode.stoichiometry(soc)
        self.state = np.zeros(len(particle.modes.poles) + 1)  # the mean's change, then offsets

    def hold(self, currents_a: Floats, temperature_k: float, repeat: int) -> Stoichiometries:
        electrode, modes = self._particle.electrode, self._particle.modes
        step = electrode.diffusion_rate_per_s(temperature_k) * self._model.dt_s
        inputs = electrode.input_per_a(temperature_k) * currents_a
        states = np.empty((len(inputs), len(self.state)))
        change, offsets = self.state[0], self.state[1:]

        def approach(relative: Floats) -> Floats:
            return self._model.method.scheme.approach(modes.poles * step * relative)

        for row, value in enumerate(inputs):
            targets = modes.residues / modes.poles * value
            for _ in range(repeat):
                change += modes.integrator * step * value
                mean = np.asarray(self.start + change)
                offsets = advance_layers(electrode, offsets, mean, targets, approach)
            states[row, 0], states[row, 1:] = change, offsets
        self.state = np.append(change, offsets)
        beneath = self.start + states.sum(axis=1)
        direct = layered_surface(electrode, beneath, inputs) - beneath
        average = self.start + states @ np.append(1, average_shares(modes))
        return Stoichiometries(
            beneath + modes.direct * direct, average + modes.average_direct * direct
        )

    def rest(self, seconds: float, temperature_k: float) -> None:
        electrode, steps = self._particle.electrode, rest_steps(seconds, self._model.dt_s)
        decays = self._particle.modes.poles * electrode.diffusion_rate_per_s(temperature_k)
        mean, offsets = np.asarray(self.start + self.state[0]), self.state[1:]
        for _ in range(steps):
            offsets = advance_layers(
                electrode,
                offsets,
                mean,
                np.zeros(1),
                lambda relative: -np.expm1(-decays * relative * seconds / steps),
            )
        self.state = np.append(self.state[0], offsets)


class HysteresisState:
    def __init__(self, model: Model, particle: Particle) -> None:
        self._electrode, self._dt_s = particle.electrode, model.dt_s
        self.state = particle.electrode.initial_hysteresis

    def hold(self, currents_a: Floats, repeat: int) -> Floats:
        states = np.full(len(currents_a), self.state)
        if self._electrode.parameters.hysteresis:
            decay_per_a = self._electrode.hysteresis_per_c * self._dt_s * repeat
            for row, current_a in enumerate(currents_a):
                branch = math.copysign(1, self._electrode.sign * current_a)
                remaining = math.exp(-decay_per_a * abs(current_a))
                states[row] = self.state = branch + (self.state - branch) * remaining
        return states


class SaltState:
    """Implicit Euler on the slices' concentrations, with diffusivities from the step's start."""

    _DIFFERENCE = np.diff(np.eye(SLICES), axis=0)

    def __init__(self, electrolyte: ElectrolyteModel, dt_s: float) -> None:
        self._electrolyte, self._dt_s = electrolyte, dt_s
        self._storage = np.diag(electrolyte.volume_shares)
        self.state: Floats = np.ones(SLICES)

    def _advance(self, charge_c: float, face_rates: Floats) -> None:
        electrolyte, salt = self._electrolyte, self.state
        conductances = face_rates * electrolyte.relative_diffusivity((salt[:-1] + salt[1:]) / 2)
        system = self._storage + (self._DIFFERENCE.T * conductances) @ self._DIFFERENCE
        amounts = electrolyte.volume_shares * salt + electrolyte.sources_per_c * charge_c
        self.state = np.asarray(np.linalg.solve(system, amounts))

    def hold(self, currents_a: Floats, temperature_k: float, repeat: int) -> Floats:
        face_rates = self._electrolyte.face_rates_per_s(temperature_k) * self._dt_s
        states = np.empty((len(currents_a), SLICES))
        for row, current_a in enumerate(currents_a):
            for _ in range(repeat):
                self._advance(current_a * self._dt_s, face_rates)
            states[row] = self.state
        return states

    def rest(self, seconds: float, temperature_k: float) -> None:
        steps = rest_steps(seconds, self._dt_s)
        face_rates = self._electrolyte.face_rates_per_s(temperature_k) * seconds / steps
        for _ in range(steps):
            self._advance(0.0, face_rates)
