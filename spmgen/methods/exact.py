"""The exact solution of diffusion in a unit sphere: the yardstick for every method."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spmgen.arrays import Floats
from spmgen.methods.realize import AVERAGE_RATE, STEADY_OFFSET
from spmgen.methods.response import Complexes, respond

# Each form of the step response leaves out terms of about exp(-40) at the time they meet.
_SHORT_TIME = 0.025
_SHORT_TIME_TERMS = 18
_SERIES_TERMS = 13
_SETTLED_TIME = 2.0  # the slowest mode is down to exp(-40)

_FRACTION_LEVELS = 12  # enough for float64 while |s| < 1


def eigenvalues(count: int) -> Floats:
    """The first positive roots of tan x = x. Their squares are the exact poles."""
    half_turns = np.pi * np.arange(1.0, count + 1)
    roots = half_turns + np.pi / 2
    for _ in range(14):  # each pass shrinks the error at least 20-fold
        roots = half_turns + np.arctan(roots)
    return roots


def exact_step_offset(times: ArrayLike) -> Floats:
    """Surface minus average after a unit flux starts at time 0: it falls from 0 to -1/5."""
    times = np.maximum(np.asarray(times, dtype=np.float64), 0.0)
    offset = np.empty_like(times)
    short = times < _SHORT_TIME

    # Until the centre is felt, the surface is 1 - exp(t) erfc(-sqrt t): a series in sqrt t.
    series = [-1 / math.gamma(power / 2 + 1) for power in range(_SHORT_TIME_TERMS, 0, -1)]
    early = times[short]
    offset[short] = np.polyval([*series, 0.0], np.sqrt(early)) - AVERAGE_RATE * early

    poles = eigenvalues(_SERIES_TERMS) ** 2
    offset[~short] = STEADY_OFFSET + np.exp(-np.outer(times[~short], poles)) @ (2 / poles)
    return offset


def exact_step_response(times: ArrayLike) -> Floats:
    """The surface's change after a unit flux starts at time 0."""
    elapsed = np.maximum(np.asarray(times, dtype=np.float64), 0.0)
    return AVERAGE_RATE * elapsed + exact_step_offset(elapsed)


def exact_surface(inputs: ArrayLike, step: float) -> Floats:
    """The surface's change at the end of each step, for inputs held over their steps."""
    inputs = np.asarray(inputs, dtype=np.float64)
    count = len(inputs)
    if count * step > _SETTLED_TIME:
        count = math.ceil(_SETTLED_TIME / step)
    pulse = np.diff(exact_step_offset(step * np.arange(count + 1)))
    return respond(AVERAGE_RATE * step, pulse, inputs)


def exact_transfer(s: ArrayLike) -> Complexes:
    """surface / u = tanh(sqrt s) / (tanh(sqrt s) - sqrt s), at complex frequencies s."""
    s = np.asarray(s, dtype=np.complex128)
    transfer = np.empty_like(s)
    slow = np.abs(s) < 1

    # The closed form cancels near 0; the continued fraction 3 + s/(5 + s/(7 + ...)) does not.
    fraction = np.full_like(s[slow], 2 * _FRACTION_LEVELS + 3)
    for level in range(_FRACTION_LEVELS, 0, -1):
        fraction = 2 * level + 1 + s[slow] / fraction
    transfer[slow] = -fraction / s[slow]

    root = np.sqrt(s[~slow])
    tanh = np.tanh(root)
    transfer[~slow] = tanh / (tanh - root)
    return transfer
