"""Diffusion in a unit sphere: the methods, the exact solution and the time schemes.

Everything is dimensionless: time is in units of R^2/D, so `step` is D dt / R^2.
"""

from spmgen.methods.exact import eigenvalues, exact_step_response, exact_surface, exact_transfer
from spmgen.methods.fdm import FDM_EXPLICIT, FDM_IMPLICIT, FDM_RK3
from spmgen.methods.fitted import FITTED, design_step
from spmgen.methods.fvm import FVM
from spmgen.methods.method import Method, largest_stable_order, largest_stable_step
from spmgen.methods.modal import modal_surface, modal_transfer, to_modes
from spmgen.methods.pade import PADE
from spmgen.methods.parabolic import PARABOLIC
from spmgen.methods.schemes import Scheme
from spmgen.methods.spectral import SPECTRAL
from spmgen.methods.system import Modes, StateSpace

METHODS: dict[str, Method] = {
    method.name: method
    for method in (PARABOLIC, PADE, SPECTRAL, FDM_IMPLICIT, FDM_EXPLICIT, FDM_RK3, FVM, FITTED)
}

__all__ = [
    "METHODS",
    "Method",
    "Modes",
    "Scheme",
    "StateSpace",
    "design_step",
    "eigenvalues",
    "exact_step_response",
    "exact_surface",
    "exact_transfer",
    "largest_stable_order",
    "largest_stable_step",
    "modal_surface",
    "modal_transfer",
    "to_modes",
]
