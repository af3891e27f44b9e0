"""The fitted method at every step, order and temperature, apart from any cell."""

import os
import subprocess
import sys

import numpy as np
import pytest

from spmgen.logs import dst
from spmgen.methods import METHODS, design_step, exact_surface, modal_surface, to_modes

FITTED = METHODS["fitted"]
ORDERS = range(FITTED.min_order, FITTED.max_order + 1)
PULSES = np.repeat(np.random.default_rng(3).normal(size=300), 10)
DST = dst(1.0, 3600).current_a[1:]
STEADY = np.ones(3000)
NEGLIGIBLE = 1e-8  # below float32's resolution of a stoichiometry


def rms_error(name, order, step, inputs, diffusivity_factor=1.0):
    method = METHODS[name]
    modes, step = to_modes(method.build(order, step)), step * diffusivity_factor
    error = modal_surface(modes, method.scheme, inputs, step) - exact_surface(inputs, step)
    return np.sqrt(np.mean(error**2))


def best_rival(order, *case):
    return min(rms_error(name, order, *case) for name in ("pade", "spectral"))


def test_every_step_gives_a_monotone_fit_with_the_exact_offset():
    for step in [0.0, *np.geomspace(1e-13, 1, 60), 1e4]:
        for order in ORDERS:
            modes = to_modes(FITTED.build(order, step))
            assert len(modes.poles) == order - 1
            assert np.all(modes.residues < 0) and modes.direct <= 0
            offset = np.sum(modes.residues / modes.poles) + modes.direct
            assert offset == pytest.approx(-0.2, abs=1e-15)


@pytest.mark.parametrize("inputs", [PULSES, STEADY], ids=["pulses", "steady"])
def test_never_worse_as_the_order_rises(inputs):
    for step in np.geomspace(1e-7, 3, 31):
        errors = [max(rms_error("fitted", order, step, inputs), NEGLIGIBLE) for order in ORDERS]
        assert errors == sorted(errors, reverse=True), step


@pytest.mark.parametrize("factor", [0.001, 0.01, 0.05, 0.3, 1])
def test_stays_ahead_when_cold_slows_diffusion(factor):
    for step in (1e-5, 1e-4, 1e-3, 1e-2):
        built_for = design_step(step, factor)
        for order in range(3, 7):
            error = rms_error("fitted", order, built_for, DST, factor * step / built_for)
            # Near a cold step of 1e-8 the true response is smaller than a low order's direct term.
            allowed = 1.5 if step * factor < 5e-8 else 1
            assert error < allowed * best_rival(order, step, DST, factor), (step, order)


@pytest.mark.parametrize("factor", [2, 5, 30])
def test_heat_never_adds_error(factor):
    for step in (1e-5, 1e-4, 1e-3, 1e-2):
        for order in ORDERS:
            # The same current is a smaller input, as u = jR/D.
            hot = rms_error("fitted", order, step, DST / factor, factor)
            assert hot < rms_error("fitted", order, step, DST), (step, order)


@pytest.mark.parametrize("order", ORDERS)
def test_a_tiny_step_does_not_spoil_slow_loads(order):
    # Fitted for about 1 ms, and judged each second of an hour's constant current.
    case = (1e-7, STEADY, 1000)
    assert rms_error("fitted", order, *case) < 1.5 * best_rival(order, *case)


def test_other_processor_kernels_give_the_same_bytes():
    code = (
        "from spmgen.methods import METHODS\n"
        "for step in (1e-7, 1.468e-4, 9.61e-4, 0.02, 1.0):\n"
        "    for order in range(2, 9):\n"
        "        system = METHODS['fitted'].build(order, step)\n"
        "        print(system.a.tolist(), system.b.tolist(), system.d.tolist())"
    )
    oldest = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4"}
    first, second = (
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | extra)
        for extra in ({}, oldest)
    )
    assert first == second
