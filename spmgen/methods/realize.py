"""Matrices for methods that conserve lithium, with the average as the first state.

The average then has a row and a column of exact zeros, so rounding cannot leak charge however
stiff the rest is.
"""

import numpy as np

from spmgen.arrays import Floats
from spmgen.methods.system import StateSpace

AVERAGE_RATE = -3.0  # a unit sphere's area over its volume, with flux counted outward
STEADY_OFFSET = -0.2  # surface minus average under a steady unit flux


def from_offset(a: Floats, b: Floats, c: Floats, direct: float) -> StateSpace:
    """From a system whose output, c x + direct u, is the surface minus the average."""
    return StateSpace(
        a=np.pad(a, (1, 0)),
        b=np.append(AVERAGE_RATE, b),
        c=np.array([np.append(1.0, c), np.append(1.0, np.zeros_like(c))]),
        d=np.array([direct, 0.0]),
    )


def from_nodes(a: Floats, b: Floats, surface: Floats, direct: float, weights: Floats) -> StateSpace:
    """From concentrations at nodes, where `weights` gives the conserved average.

    The other states are each node's difference from the first, which a uniform shift leaves alone.
    """
    return from_offset(a[1:, 1:] - a[0, 1:], b[1:] - b[0], (surface - weights)[1:], direct)
