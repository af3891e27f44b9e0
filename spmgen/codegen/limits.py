"""The numbers that the templates print for the current limits."""

import math
from dataclasses import dataclass

import numpy as np

from spmgen.arrays import Floats
from spmgen.model import Model
from spmgen.model.bounds import STEP_SLACK, max_horizon_s, steps_in
from spmgen.model.electrolyte import MAX_SALT, MIN_SALT, SLICES, ElectrolyteModel

# A leap holds each diffusivity, or its slope, still. So the rougher they are, the more stops.
_SMOOTH_STOPS, _STEEP_STOPS, _ROUGH_STOPS = 8, 24, 120
_SMOOTH_TRIALS, _STEEP_TRIALS = 6, 10  # the rough search is further off where they are steep
_SMOOTH_SALT_SLOPE = 2.5  # of the diffusivity's logarithm, against salt
_SMOOTH_SALT_SPAN, _STEEP_SALT_SPAN = 50.0, 100.0  # the greatest diffusivity over the least
_STEEP_PARTICLE_SLOPE = 20.0  # of the diffusivity's logarithm, against stoichiometry
# Salt gathers where it diffuses worst, so under load it settles more slowly than at rest.
_LOADED_SALT_PACE = 0.6


@dataclass(frozen=True, eq=False)
class LimitsCode:
    """templates/source/limits*.c.j2 say what each is."""

    max_horizon_s: float
    round_up: float
    step_bits: int
    full_trials: int
    stop_shares: Floats
    soc_per_a: float
    salt_rate_per_s: float
    overshoots: bool


def limits_code(model: Model) -> LimitsCode:
    horizon_s, electrolyte = max_horizon_s(model.dt_s), model.electrolyte
    steps = steps_in(horizon_s, model.dt_s)
    even_stops = _even_stops(model)
    return LimitsCode(
        max_horizon_s=horizon_s,
        round_up=1 - STEP_SLACK,
        step_bits=steps.bit_length(),
        full_trials=_SMOOTH_TRIALS if even_stops == _SMOOTH_STOPS else _STEEP_TRIALS,
        stop_shares=_stop_shares(even_stops, steps),
        soc_per_a=(1 + model.excess_lithium) * model.dt_s / model.cell.capacity_c,
        salt_rate_per_s=_salt_rate_per_s(electrolyte) if electrolyte else 0.0,
        overshoots=math.isfinite(model.method.scheme.max_stable_y),
    )


def _even_stops(model: Model) -> int:
    particle_slope, salt_slope, salt_span = 0.0, 0.0, 1.0
    for particle in model.particles:
        x = np.linspace(*particle.electrode.valid_range, 1001)
        particle_slope = max(
            particle_slope, _log_slope(x, particle.electrode.relative_diffusivity(x))
        )
    if model.electrolyte:
        salt = np.linspace(MIN_SALT, MAX_SALT, 600)
        relative = model.electrolyte.relative_diffusivity(salt)
        salt_slope, salt_span = _log_slope(salt, relative), relative.max() / relative.min()
    if particle_slope > _STEEP_PARTICLE_SLOPE or salt_span > _STEEP_SALT_SPAN:
        return _ROUGH_STOPS
    if particle_slope > 0 or salt_slope > _SMOOTH_SALT_SLOPE or salt_span > _SMOOTH_SALT_SPAN:
        return _STEEP_STOPS
    return _SMOOTH_STOPS


def _log_slope(x: Floats, values: Floats) -> float:
    return float(np.abs(np.diff(np.log(values)) / np.diff(x)).max())


def _stop_shares(even_stops: int, steps: int) -> Floats:
    """Even in the root of the steps, then ever closer towards the first, for the fast modes."""
    shares = np.linspace(0, 1, max(2, min(even_stops, steps)))
    while steps > len(shares) and (1 + shares[1] * (math.sqrt(steps) - 1)) ** 2 > 2.5:
        shares = np.insert(shares, 1, shares[1] / 2)
    return shares.round(6)


def _salt_rate_per_s(electrolyte: ElectrolyteModel) -> float:
    difference = np.diff(np.eye(SLICES), axis=0)
    rates = electrolyte.face_rates_per_s(electrolyte.cell.reference_temperature_k)
    system = (rates[:, None] * difference / electrolyte.volume_shares) @ difference.T
    return float(f"{_LOADED_SALT_PACE * np.linalg.eigvals(system).real.min():.3g}")
