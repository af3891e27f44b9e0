import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spmgen.errors import InputError
from spmgen.logs import Series, builtin_profile, constant_current, csv_bytes, dst, resample, wltc
from spmgen.logs.profiles import wltc_speeds_kmh


def charge_as(series):
    return float(series.current_a[1:] @ np.diff(series.time_s))


def test_dst_is_the_usabc_table():
    current_a = dst(100.0).current_a[1:]
    assert len(current_a) == 360
    assert current_a[current_a > 0].sum() == 112 * 12.5 + 68 * 25 + 8 * 100 + 24 * 62.5
    assert current_a[current_a < 0].sum() == -(24 * 12.5 + 8 * 25 + 8 * 50)
    assert np.flatnonzero(current_a == 100).tolist() == list(range(236, 244))
    np.testing.assert_array_equal(dst(100.0, 800).current_a[361:721], current_a)


def test_wltc_speeds_have_the_regulations_sums():
    speeds = wltc_speeds_kmh()
    assert (len(speeds), speeds.max()) == (1801, 131.3)
    assert speeds.sum() == pytest.approx(83758.6, abs=1e-6)


def test_wltc_peaks_as_asked_and_recovers_only_when_slowing():
    current_a = wltc(10.0).current_a[1:]
    assert (len(current_a), current_a.max()) == (1800, 10.0)
    assert current_a.min() < -1
    assert (np.diff(wltc_speeds_kmh())[current_a < 0] < 0).all()


@pytest.mark.parametrize(
    ("text", "peak_a"),
    [
        *[("1C", 5), ("0.5c", 2.5), ("C/20", 0.25), ("2C/5", 2), ("2.5A", 2.5), ("500 mA", 0.5)],
        *[("0,5C", 2.5), ("charge:1C", -5), ("-1C", -5), ("discharge:2A", 2)],
        *[("dst", 10), ("WLTC", 10), ("dst:3C", 15), ("wltc:7A", 7)],
    ],
)
def test_named_profiles_move_more_than_the_capacity(text, peak_a):
    series = builtin_profile(text, 5.0)
    assert max(series.current_a, key=abs) == pytest.approx(peak_a)
    assert 1.49 < abs(charge_as(series)) / 3600 / 5 < 2


@pytest.mark.parametrize("text", ["", "1C.csv", "C", "5", "dst.csv", "charge:-1C", "nanC"])
def test_other_text_names_no_profile(text):
    assert builtin_profile(text, 5.0) is None


@pytest.mark.parametrize("text", ["0C", "C/0", "1e999A", "dst:1e-9C", "dst:1e-320C", "1,500mA"])
def test_impossible_rates_are_refused(text):
    with pytest.raises(InputError):
        builtin_profile(text, 5.0)


@given(
    st.lists(st.tuples(st.floats(0.01, 900), st.floats(-50, 50)), min_size=1, max_size=20),
    st.floats(0.1, 900),
)
def test_resampling_keeps_the_charge(rows, dt_s):
    steps_s, current_a = np.array([(1.0, 0.0), *rows]).T
    series = Series("load", np.cumsum(steps_s), current_a)
    uniform = resample(series, dt_s)
    np.testing.assert_allclose(uniform.time_s, dt_s * np.arange(len(uniform.time_s)))
    assert charge_as(uniform) == pytest.approx(charge_as(series), abs=1e-4 * dt_s * len(rows))


def test_a_last_partial_step_is_thinned_and_marked():
    uniform = resample(constant_current(4.0, 2.5), 1.0)
    assert uniform.current_a.tolist() == [0, 4, 4, 2]
    assert uniform.ends_in_partial_step


def test_a_steady_current_comes_through_unrounded():
    uniform = resample(constant_current(0.7, 30_000.3), 0.1)
    assert len(uniform.time_s) == 300_004
    assert set(uniform.current_a[1:]) == {0.7}
    assert not uniform.ends_in_partial_step


def test_voltage_follows_a_drift_but_is_not_smeared_over_a_jump():
    columns = np.array([[0, 10, 20], [0, 5, 5], [4.0, 3.8, 3.7], [20, 22, 24]])
    uniform = resample(Series("log", *columns), 5.0)
    assert uniform.voltage_v == pytest.approx([4.0, 3.8, 3.8, 3.75, 3.7])
    assert uniform.temperature_c == pytest.approx([20, 21, 22, 23, 24])


@pytest.mark.parametrize("dt_s", [1e-3, 0, -1, np.nan, np.inf])
def test_resampling_refuses_too_many_steps_or_a_bad_one(dt_s):
    with pytest.raises(InputError, match="step"):
        resample(constant_current(1.0, 1e6), dt_s)


def test_csv_keeps_milliseconds_in_a_long_run_and_drops_the_sign_of_zero():
    columns = {"time_s": np.array([0, 98765432.101]), "a,b": np.array([-0.0, 1 / 3])}
    assert csv_bytes(columns) == b'time_s,"a,b"\n0,0\n98765432.101,0.3333333333\n'
