"""Poles and residues fitted to the exact step response, over the times that a step can see."""

import math
from functools import lru_cache

import numpy as np

from spmgen.errors import InputError
from spmgen.methods.exact import exact_step_offset
from spmgen.methods.exponentials import Samples, fit_amplitudes, fit_poles
from spmgen.methods.method import Method
from spmgen.methods.realize import STEADY_OFFSET, from_offset
from spmgen.methods.schemes import ZOH
from spmgen.methods.system import StateSpace

# Past this step a particle all but settles at once, and only a cold one has anything left to fit.
_LONGEST_STEP = 0.1
_SHORTEST_STEP = 1e-12  # far below any real cell; it bounds the number of samples
_LAST_TIME = 2.0
_SAMPLES_PER_OCTAVE = 2

# Cold slows diffusion, which brings times below one step into view. Their weight is
# _COLD_WEIGHT * (t / step)^_COLD_POWER, against 1 for every later time.
_COLD_OCTAVES = 10
_COLD_WEIGHT = 0.1
_COLD_POWER = 3
_COLDEST_COVERED = 0.05  # the factor on D down to which that keeps the fit ahead of Padé

_FIRST_POLE = 30.0
_NEXT_POLE_RATIO = 4.0

# Far coarser than the differences between maths libraries, and far finer than the fit's error.
_POLE_DIGITS = 6
_AMPLITUDE_DECIMALS = 9


def design_step(step: float, coldest_factor: float) -> float:
    """The step to build for when cold can multiply the diffusivity by `coldest_factor`.

    A shorter step gives up a little at the reference temperature for much in deep cold.
    """
    return step * min(1.0, coldest_factor / _COLDEST_COVERED)


def _samples(step: float) -> Samples:
    """How far the surface still has to fall, with the same weight on each octave of time.

    That favours no duration of load over another, and a change of temperature only slides the
    octaves along.
    """
    last = math.ceil(_SAMPLES_PER_OCTAVE * math.log2(_LAST_TIME / step))
    steps = 2 ** (np.arange(-_SAMPLES_PER_OCTAVE * _COLD_OCTAVES, last + 1) / _SAMPLES_PER_OCTAVE)
    weights = np.where(steps < 1, _COLD_WEIGHT * steps**_COLD_POWER, 1.0)
    times = steps * step
    return Samples(times, exact_step_offset(times) - STEADY_OFFSET, np.sqrt(weights))


@lru_cache(maxsize=1024)
def _poles(order: int, step: float) -> tuple[float, ...]:
    """Each order starts from the one below plus a faster mode, so it can only fit better."""
    if order == 2:
        start: tuple[float, ...] = (_FIRST_POLE,)
    else:
        below = _poles(order - 1, step)
        start = (*below, below[-1] * _NEXT_POLE_RATIO)
    poles = fit_poles(_samples(step), np.array(start))
    return tuple(sorted(float(f"{pole:.{_POLE_DIGITS}g}") for pole in poles))


def build(order: int, step: float) -> StateSpace:
    """The direct term takes what the modes leave of the steady offset, which is thus exact."""
    step = min(max(step, _SHORTEST_STEP), _LONGEST_STEP)
    poles = np.array(_poles(order, step))
    amplitudes = fit_amplitudes(_samples(step), poles).amplitudes.round(_AMPLITUDE_DECIMALS)
    direct = STEADY_OFFSET + math.fsum(amplitudes)
    if amplitudes.min() <= 0 or direct > 0:
        raise InputError(
            f"fitted {order} has no monotone fit at D dt / R^2 = {step:.3g}: use a lower order"
        )
    return from_offset(np.diag(-poles), -poles * amplitudes, np.ones(order - 1), direct)


FITTED = Method("fitted", "fitted to the exact response", 2, 8, 4, ZOH, build)
