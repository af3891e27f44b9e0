"""Chebyshev collocation of r c, an odd function on [-1, 1]: Eq. 26-30 of the paper."""

import numpy as np

from spmgen.arrays import Floats
from spmgen.methods.method import Method
from spmgen.methods.realize import from_nodes
from spmgen.methods.schemes import ZOH
from spmgen.methods.system import StateSpace


def _chebyshev(intervals: int) -> tuple[Floats, Floats]:
    """The Chebyshev points from 1 down to -1, and the matrix that differentiates on them."""
    index = np.arange(intervals + 1)
    half_angles = np.pi / 2 * index / intervals
    # The differences of cosines as products, which do not cancel near the ends.
    gaps = -2 * np.sin(np.add.outer(half_angles, half_angles))
    gaps *= np.sin(np.subtract.outer(half_angles, half_angles))
    np.fill_diagonal(gaps, np.inf)
    barycentric = (-1.0) ** index
    barycentric[[0, -1]] /= 2
    derivative = barycentric / barycentric[:, None] / gaps
    np.fill_diagonal(derivative, -derivative.sum(axis=1))
    return np.cos(2 * half_angles), derivative


def build(order: int, step: float) -> StateSpace:
    """`order` nodes lie strictly between the centre and the surface."""
    points, derivative = _chebyshev(2 * order + 2)
    radii = points[: order + 1]

    def on_concentration(operator: Floats) -> Floats:
        """Let an operator on r c take c at the surface and the nodes, using the odd symmetry."""
        return (operator - operator[:, ::-1])[: order + 1, : order + 1] * radii

    # At the surface, (r c)' - c = -u. That gives c there from the nodes and the input.
    slope = on_concentration(derivative)[0]
    direct = -1 / (slope[0] - 1)
    surface = slope[1:] * direct

    # Inside, dc/dt = (r c)'' / r.
    rates = (on_concentration(derivative @ derivative) / radii[:, None])[1:]
    a = rates[:, 1:] + np.outer(rates[:, 0], surface)
    b = rates[:, 0] * direct

    # The conserved average has weights that sum to 1, with weights @ a = 0.
    conditions = np.vstack([np.ones(order), a.T[1:]])
    weights = np.linalg.solve(conditions, np.eye(order)[0])
    return from_nodes(a, b, surface, float(direct), np.asarray(weights, dtype=np.float64))


SPECTRAL = Method("spectral", "Chebyshev collocation", 2, 200, 5, ZOH, build)
