"""Modes in a particle whose diffusivity depends on stoichiometry.

Slow modes reach deep into the particle and fast ones stay near its surface. So each mode takes
the diffusivity of the layer that it sits on: the average plus the offsets of all slower modes.
"""

from collections.abc import Callable

import numpy as np

from spmgen.arrays import Floats
from spmgen.methods import Modes
from spmgen.model.electrode import ElectrodeModel

# A mode also sees this share of its own offset. In a sphere under steady load, the mean
# resistance to diffusion lies 2/7 of the way from the average stoichiometry to the surface's.
OWN_SHARE = 0.25


def advance_layers(
    electrode: ElectrodeModel,
    offsets: Floats,
    average: Floats,
    targets: Floats,
    approach: Callable[[Floats], Floats],
) -> Floats:
    """One step of the modes' offsets, which lie along the last axis, slowest first.

    `targets` are their steady values at the typical diffusivity, and `approach` turns relative
    diffusivities into the share of the way that each mode covers.
    """
    layers = average[..., None] + np.cumsum(offsets, axis=-1) - (1 - OWN_SHARE) * offsets
    relative = electrode.relative_diffusivity(layers)
    return offsets + approach(relative) * (targets / relative - offsets)


def layered_surface(electrode: ElectrodeModel, beneath: Floats, direct: Floats) -> Floats:
    """The surface, from the average plus all offsets and the direct term at typical diffusivity."""
    return beneath + direct / electrode.relative_diffusivity(beneath)


def average_shares(modes: Modes) -> Floats:
    """How much of each mode's surface offset also shows in the method's average."""
    shares = np.zeros_like(modes.residues)
    return np.divide(modes.average_residues, modes.residues, out=shares, where=modes.residues != 0)
