"""Central finite differences as printed in Eq. 11-16 of the paper.

They do not conserve lithium: n nodes move 2n / (2n - 1) times the true charge.
"""

import numpy as np

from spmgen.methods.method import Method
from spmgen.methods.schemes import EXPLICIT_EULER, IMPLICIT_EULER, RK3
from spmgen.methods.system import StateSpace


def build(order: int, step: float) -> StateSpace:
    """The states are the concentrations at r = 1/order, ..., (order - 1)/order."""
    nodes = np.arange(1.0, order)
    neighbours = np.diag(1 - 1 / nodes[1:], -1) + np.diag(1 + 1 / nodes[:-1], 1)
    a = order**2 * (neighbours - np.diag(neighbours.sum(axis=1)))

    last_node = np.eye(order - 1)[-1]
    direct = -1 / order
    # Eq. 15 has one more shell than there are states: the outermost takes the surface value.
    volumes = np.diff(np.arange(order + 1.0) ** 3) / order**3
    return StateSpace(
        a=a,
        b=-(order**2) / (order - 1) * last_node,
        c=np.array([last_node, volumes[:-1] + volumes[-1] * last_node]),
        d=np.array([direct, volumes[-1] * direct]),
    )


FDM_IMPLICIT = Method(
    "fdm-implicit", "finite differences, implicit Euler", 2, 200, 10, IMPLICIT_EULER, build
)
FDM_EXPLICIT = Method(
    "fdm-explicit", "finite differences, explicit Euler", 2, 200, 10, EXPLICIT_EULER, build
)
FDM_RK3 = Method("fdm-rk3", "finite differences, Runge-Kutta 3", 2, 200, 10, RK3, build)
