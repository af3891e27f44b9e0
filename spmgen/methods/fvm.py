"""Finite volumes: the counterpart of the finite differences that conserves lithium."""

import numpy as np

from spmgen.methods.method import Method
from spmgen.methods.realize import from_nodes
from spmgen.methods.schemes import ZOH
from spmgen.methods.system import StateSpace


def build(order: int, step: float) -> StateSpace:
    """`order` shells of equal thickness, each holding its mean concentration.

    Between two shells, and from the outermost to the surface, c is taken as linear in r^2. A
    steady flux gives just such a profile, so the steady offset is exact at every order.
    """
    faces = np.linspace(0, 1, order + 1)
    volumes = np.diff(faces**3)
    mean_r_squared = 3 / 5 * np.diff(faces**5) / volumes

    # Area 3 r^2, in the units of `volumes`, times d(r^2)/dr.
    conductances = 6 * faces[1:-1] ** 3 / np.diff(mean_r_squared)
    jumps = np.diff(np.eye(order), axis=0)
    a = -(jumps.T * conductances) @ jumps / volumes[:, None]

    outermost = np.eye(order)[-1]
    direct = float(mean_r_squared[-1] - 1) / 2
    return from_nodes(a, -3 * outermost / volumes, outermost, direct, volumes)


FVM = Method("fvm", "finite volumes", 2, 200, 10, ZOH, build)
