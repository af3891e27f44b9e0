import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spmgen.cell import Expression, Table
from spmgen.errors import InputError


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * x", 7),
        ("-x ** 2", -9),
        ("2 ** x ** 2", 512),
        ("12 / x / 2", 2),
        ("10 - x - 1", 6),
        ("(1 + x) * 2 - 1 / 2", 7.5),
        ("x ** -1", 1 / 3),
        ("+-+x", -3),
        ("1.e1 + .5E-1 * x", 10.15),
        ("exp(-x) + tanh(x) * cosh(1)", math.exp(-3) + math.tanh(3) * math.cosh(1)),
        ("  1 +\n\tx\u00a0", 4),
        (" + ".join(["x"] * 500), 1500),
    ],
    ids=lambda value: str(value)[:30],
)
def test_values(text, expected):
    assert Expression(text)(3) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize("text", ["x", "2", "2 * x"])
@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 3)])
def test_result_is_a_new_array_in_the_shape_of_x(text, shape):
    x = np.ones(shape)
    result = Expression(text)(x)
    assert (result.shape, result.dtype) == (shape, np.float64)
    assert not np.shares_memory(result, x)


@pytest.mark.filterwarnings("error")
def test_undefined_values_neither_raise_nor_warn():
    assert Expression("1 / x")(0) == math.inf
    assert Expression("exp(x)")(1e9) == math.inf
    assert np.isnan(Expression("x ** 0.5")(-1))
    assert np.isnan(Table((0, 1, 2), (1, 0, 0))(math.inf))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("exit(1)", "'exit' is not allowed"),
        ("__import__('os')", "'__import__' is not allowed"),
        ("x.real", "'.' is not allowed"),
        ("9**9**9**9", "overflows"),
        ("x * 1e999", "overflows"),
        ("x + " + "9" * 400, "overflows"),
        ("x + 1 / 0", "undefined"),
        ("x + (-1) ** 0.5", "undefined"),
        ("x ^ 2", "as **"),
        ("1,5 * x", "with a point"),
        ("sqrt(x)", "** 0.5"),
        ("1 \u2212 x", "u2212"),
        ("0x10", "not allowed"),
        ("1_0", "not allowed"),
        ("1j", "not allowed"),
        ("x # note", "not allowed"),
        ("x // 2", "malformed"),
        ("2 x", "malformed"),
        ("x(2)", "malformed"),
        ("exp", "malformed"),
        ("exp()", "malformed"),
        ("exp(*x)", "malformed"),
        ("(x", "malformed"),
        ("", "malformed"),
        ("exp(" * 60 + "x" + ")" * 60, "nested"),
        ("-" * 9000 + "x", "nested"),
        ("x+" * 6000 + "x", "longer than"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        Expression(text)


@given(st.lists(st.sampled_from([*"x+-*/() 19.e", "**", "exp", "tanh("]), max_size=12))
def test_any_text_gives_a_curve_or_an_input_error(tokens):
    try:
        curve = Expression("".join(tokens))
    except InputError:
        return
    assert curve([0.0, 0.5]).shape == (2,)


def test_pickles_and_hashes():
    curve = Expression("2 * exp(x)")
    copy = pickle.loads(pickle.dumps(curve))
    assert {curve: 1}[copy] == 1
    assert copy(0) == 2
