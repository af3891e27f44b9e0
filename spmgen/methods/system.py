"""The one form that every method takes.

Time is in units of R^2/D and the input is u = jR/D, positive when lithium leaves the particle.
"""

from dataclasses import dataclass

from spmgen.arrays import Floats


@dataclass(frozen=True, eq=False)
class StateSpace:
    """dx/dt = a x + b u, and (surface, average) = c x + d u, as changes from a uniform start."""

    a: Floats  # (n, n)
    b: Floats  # (n,)
    c: Floats  # (2, n)
    d: Floats  # (2,)


@dataclass(frozen=True, eq=False)
class Modes:
    """surface / u = integrator / s + sum(residues / (s + poles)) + direct.

    The average has the same integrator and poles; its other terms are exactly 0 for every method
    that conserves lithium, as `integrator` is then exactly -3.
    """

    integrator: float
    poles: Floats  # positive and ascending
    residues: Floats
    direct: float
    average_residues: Floats
    average_direct: float
