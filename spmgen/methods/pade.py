"""Padé approximants of the exact transfer function: Eq. 31-38 of the paper."""

import numpy as np

from spmgen.methods.method import Method
from spmgen.methods.realize import from_offset
from spmgen.methods.schemes import ZOH
from spmgen.methods.system import StateSpace


def build(order: int, step: float) -> StateSpace:
    """The [order - 1 / order - 1] approximant of s G(s), as a ladder network.

    Lambert's continued fraction gives G = -3/s - 1/(5 + s/(7 + s/(9 + ...))), and cutting it
    short gives the approximants. That is the impedance of a ladder of shunt conductances 5, 9, ...
    and series capacitors 1/7, 1/11, ..., whose voltages are the states. Unlike the canonical
    form it is well scaled, and every entry is an integer, so exact.
    """
    rungs = np.arange(1.0, order)
    elastances = 4 * rungs + 3
    conductance_so_far = np.cumsum(4 * rungs + 1)
    a = -elastances[:, None] * np.minimum.outer(conductance_so_far, conductance_so_far)
    return from_offset(a, elastances, -np.ones(order - 1), 0.0)


PADE = Method("pade", "Padé approximant", 2, 20, 5, ZOH, build)
