"""The response of a sampled linear system to a long input, by FFT."""

import numpy as np
from numpy.typing import NDArray

from spmgen.arrays import Floats

Complexes = NDArray[np.complex128]


def respond(integrator_per_step: float, pulse: Floats, inputs: Floats) -> Floats:
    """An integrator's response plus that of a decaying part, given by its response to one pulse.

    The integrator stays out of the FFT, whose rounding grows with the largest value in it.
    """
    count = len(inputs)
    if count == 0:
        return np.zeros(0)
    pulse = pulse[:count]
    size = 1 << (count + len(pulse) - 2).bit_length()
    decaying = np.fft.irfft(np.fft.rfft(pulse, size) * np.fft.rfft(inputs, size), size)
    return integrator_per_step * np.cumsum(inputs) + decaying[:count]
