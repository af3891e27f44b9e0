"""That verification fails on wrong limits by the reference alone, with no unedited C at hand."""

import pytest

from benchmarks.limits.charging import CELL, currents_at_limit
from benchmarks.pybamm_peer import parameters_of, run_pybamm
from spmgen.runners.target import find_toolchain
from spmgen.runners.target.toolchain import with_flags
from spmgen.verify import Checker
from tests.compiled import model_of, sources_of
from tests.needs import MEASURED_GCC

pytestmark = pytest.mark.slow

MODEL = {"method": "parabolic", "limits": True}
QUICK_FLAGS = ("-std=c99", "-O0")


@pytest.fixture(scope="module")
def checker():
    return Checker(model_of(**MODEL), "spm")


def edited(old, new):
    sources = sources_of(model_of(**MODEL))
    assert any(old in text for text in sources.values())
    return {name: text.replace(old, new, 1) for name, text in sources.items()}


def test_the_emitted_limits_pass(checker):
    assert not checker.on_host(sources_of(model_of(**MODEL)), QUICK_FLAGS).failures


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("out->charge_a = limit->", "out->charge_a = 1.01f * limit->", "charge_a"),
        ("SPM_SUBSTEP_RESERVE 1.006f", "SPM_SUBSTEP_RESERVE 0.98f", "discharge_a"),
        ("SPM_SUBSTEP_RESERVE 1.006f", "SPM_SUBSTEP_RESERVE 1.3f", "discharge_a"),
        ("SPM_ROUNDING_V 5.0e-5f", "SPM_ROUNDING_V -0.002f", "charge_a"),
        ("anode_v - bounds->min_anode_potential_v", "1.0f + anode_v", "charge_a"),
        ("SPM_BOUND_PLATING)", "SPM_BOUND_VOLTAGE)", "charge_bound"),
        ("discharge_w = limit->", "discharge_w = 1.02f * limit->", "discharge_w"),
        ("spm_search_limit(query, &spm_fine, limit);", "(void)spm_fine;", "discharge_a"),
        ("!spm_are_plausible(query->bounds)", "false", "bad input"),
        (" || (flags == SPM_STOICHIOMETRY_RANGE)", "", "past empty, and rested"),
        ("SPM_MAX_HORIZON_S 60.0f", "SPM_MAX_HORIZON_S 600.0f", "MAX_HORIZON_S"),
    ],
)
def test_an_edit_fails_on_the_host(checker, old, new, message):
    failures = checker.on_host(edited(old, new), QUICK_FLAGS).failures
    assert any(failure.startswith("limits") and message in failure for failure in failures)


def test_a_raised_limit_fails_on_a_target(checker):
    sources = edited("SPM_SUBSTEP_RESERVE 1.006f", "SPM_SUBSTEP_RESERVE 0.98f")
    failures = checker.on_target(sources, find_toolchain("cortex-m4f")).failures
    assert any("charge_a is" in failure for failure in failures)


def test_the_start_of_a_charge_at_the_limit_keeps_pybamms_dfn_near_the_margin():
    currents_a = currents_at_limit(10.0, 0.02)[:300]
    parameters = parameters_of(CELL, None, 0.1, 10.0)
    anode_v = run_pybamm("DFN", parameters, currents_a, particle_points=20).anode_potential_v
    assert len(anode_v) == 300
    assert 0.01 < anode_v.min() < 0.03


@pytest.mark.needs(MEASURED_GCC)
def test_the_instructions_and_the_stack_on_the_m4f():
    model = model_of(method="fitted", order=4, limits=True)
    checker, toolchain = Checker(model, "spm"), find_toolchain("cortex-m4f", "gcc")
    optimized, debug = (
        checker.on_target(sources_of(model), with_flags(toolchain, [level])).functions
        for level in ("-O2", "-O0")
    )
    assert optimized["spm_limits"].worst_instructions <= 50_000
    assert optimized["spm_limits"].stack_bytes <= 256
    assert max(cost.stack_bytes for cost in debug.values()) <= 640


def test_a_cap_whose_losses_take_most_of_the_voltage_is_no_failure():
    """The reserve on the current then takes more than a percent off the power."""
    model = model_of("lto", method="fitted", order=4, dt_s=0.001, limits=True)
    assert not Checker(model, "spm").on_host(sources_of(model), QUICK_FLAGS).failures


@pytest.mark.parametrize(
    "arguments",
    [
        "--cell kokam --dt 0.5 --method fvm --order 6",  # a far candidate fails by another bound
        "--cell kokam --dt 2 --method spectral --order 5",  # and one passes nearest to another
        "--cell lfp --dt 0.1 --method pade --order 4",  # the voltage dips as it comes into range
    ],
)
def test_the_bound_and_the_power_at_the_ends_of_the_models_range(cli, arguments):
    assert cli("emit", *arguments.split(), "--limits", "-o", "model").status == 0
