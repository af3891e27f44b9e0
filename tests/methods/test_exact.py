"""The exact solution against long series, closed forms and direct sums."""

import math

import numpy as np
import pytest

from spmgen.methods import eigenvalues, exact_step_response, exact_surface, exact_transfer

POLES = eigenvalues(30_000) ** 2


def test_eigenvalues():
    roots = eigenvalues(50)
    assert roots[:3] == pytest.approx([4.493409457909064, 7.725251836937707, 10.904121659428899])
    assert np.abs(np.cos(roots) - np.sin(roots) / roots).max() < 1e-13
    assert np.diff(roots) == pytest.approx(np.pi, abs=0.1)


@pytest.mark.parametrize("time", [1e-8, 1e-5, 1e-3, 0.0249, 0.025, 0.1, 1, 1e4])
def test_step_response_matches_a_long_series(time):
    series = -3 * time - 0.2 + math.fsum(2 / POLES * np.exp(-POLES * time))
    assert exact_step_response(time) == pytest.approx(series, rel=1e-14, abs=2e-16)


def test_step_response_starts_as_in_a_half_space():
    assert exact_step_response([-1, 0]).tolist() == [0, 0]
    assert exact_step_response(1e-20) / (-2 * math.sqrt(1e-20 / math.pi)) == pytest.approx(1)


@pytest.mark.parametrize("step", [1e-10, 1e-5, 0.03, 1.9, 1e4])
@pytest.mark.parametrize("count", [1, 2, 257])
def test_surface_is_a_sum_of_step_responses(step, count):
    inputs = np.random.default_rng(2).normal(size=count)
    response = exact_step_response(step * np.arange(1, count + 1))
    direct = np.convolve(np.diff(inputs, prepend=0), response)[:count]
    assert np.abs(exact_surface(inputs, step) - direct).max() < 1e-12 * np.abs(direct).max()


def test_no_inputs_give_no_outputs():
    assert exact_surface([], 1e-3).shape == (0,)


def test_transfer_matches_the_closed_form_and_both_limits():
    s = np.array([0.3j, 0.999j, -0.999, 1.001j, 3 - 40j, 1e3j])
    root = np.sqrt(s)
    closed = np.sinh(root) / (np.sinh(root) - root * np.cosh(root))
    assert exact_transfer(s) == pytest.approx(closed, rel=1e-13)

    slow = exact_transfer(1e-14j)
    assert (slow.real, slow.imag) == pytest.approx((-0.2, 3e14), rel=1e-13)
    assert exact_transfer(1e30j) * np.sqrt(1e30j) == pytest.approx(-1, rel=1e-13)
