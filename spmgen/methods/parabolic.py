"""The polynomial profile of Subramanian et al. (2005): Eq. 39-44 of the paper."""

import numpy as np

from spmgen.methods.method import Method
from spmgen.methods.realize import from_offset
from spmgen.methods.schemes import ZOH
from spmgen.methods.system import StateSpace


def build(order: int, step: float) -> StateSpace:
    """The states are the average concentration and the average gradient."""
    return from_offset(np.array([[-30.0]]), np.array([-45 / 2]), np.array([8 / 35]), -1 / 35)


PARABOLIC = Method("parabolic", "polynomial profile", 2, 2, 2, ZOH, build)
