"""Faulty and late sensors: their flags, and the limits that a cell then gets."""

import numpy as np
import pytest

from benchmarks.health import cases
from benchmarks.health.faults import run_with
from spmgen import Series, Simulator
from spmgen.bms.estimator.sensors import Fault

pytestmark = pytest.mark.slow
each_cell = pytest.mark.parametrize("cell", ["lg-m50", "lfp"])
each_option = pytest.mark.parametrize("health", [False, True])


def run_reversed(cell, c_rates, soc, health, **more):
    """From the first step, with no limit obeyed, until the cell is near an end."""
    rig = cases.rig_of(cell, "new", soc, health, horizon_s=0, current_gain=-1, **more)
    return rig.run(c_rates, 20_000, end_soc=0.15 if np.mean(c_rates) > 0 else 0.95)


@each_cell
def test_a_load_that_the_current_sensor_misses_is_flagged(cell):
    rig = cases.rig_of(cell, "new", 0.9, health=False, horizon_s=0)
    rig.run(0.0, 120)
    assert cases.faults_in(rig.run(1.0, 60, current_gain=0)) == Fault.CURRENT_STUCK


@each_cell
@pytest.mark.parametrize("soc", [0.5, 0.9, 0.96, 0.99])
def test_a_frozen_reading_stops_the_charge(cell, soc):
    over_v, faults = cases.charge_with_a_frozen_reading(cell, soc, health=True)
    assert over_v <= 0.005
    assert faults == Fault.VOLTAGE_FROZEN or (soc > 0.9 and not faults)


def test_a_steady_reading_on_the_plateau_is_not_frozen():
    quiet = {"voltage_noise_v": 0.0, "resolution_v": 0.001}
    rig = cases.rig_of("lfp", "new", 0.45, health=False, guess=0.55, sigma=0.1, **quiet)
    rows = cases.joined([rig.run(0.0, 7200), rig.run(-0.1, 7200, horizon_s=0), rig.run(0.0, 600)])
    assert np.mean(np.diff(np.round(rows.voltage_v, 3)) == 0) > 0.99
    assert not cases.faults_in(rows)
    assert rig.to_the_end(-0.5).true_soc[-1] > 0.99


@each_cell
@pytest.mark.parametrize(
    ("c_rates", "soc"), [(-0.3, 0.2), (1.0, 0.9), (cases.DRIVE, 0.9)], ids="cdr"
)
def test_a_reversed_sign_is_flagged(cell, c_rates, soc):
    rows = run_reversed(cell, c_rates, soc, health=False)
    assert cases.faults_in(rows) & Fault.CURRENT_REVERSED
    assert cases.silent_share(rows) <= 0.02


@each_cell
@pytest.mark.parametrize(
    ("gain", "fault"), [(-1, Fault.CURRENT_REVERSED), (0, Fault.CURRENT_STUCK)]
)
def test_a_current_fault_is_safe_spares_the_health_and_clears(cell, gain, fault):
    rig = cases.rig_of(cell, "20% smaller", 0.3)
    before = rig.run(-0.5, 300)
    broken = rig.run(-0.5, 1800, current_gain=gain)
    assert np.all(broken.status[70:].astype(int) & fault)
    assert broken.limit_a[70:].max() <= 0.101 * rig.one_c_a
    assert broken.capacity_ah[-1] == pytest.approx(before.capacity_ah[-1], rel=0.01)
    fixed = rig.run(cases.DRIVE, 720)
    assert not cases.faults_in(fixed[360:])


def test_a_voltage_that_is_read_a_step_early_or_late_is_no_fault():
    rig = cases.rig_of("lg-m50", "new", 0.9, health=False, horizon_s=0)
    c_rates = np.repeat(np.random.default_rng(0).choice([-1, 0, 0, 0.5, 2], 150), [1, 3, 44] * 50)
    truth = rig.run(c_rates, len(c_rates))
    for skew in (-1, 1):
        rig = cases.rig_of("lg-m50", "new", 0.9, health=False)
        pairs = zip(truth.current_a, np.roll(truth.voltage_v, skew), strict=True)
        rows = cases.joined([rig.observe(one_a, [one_v]) for one_a, one_v in list(pairs)[1:-1]])
        assert not cases.faults_in(rows)


def test_a_load_that_changes_within_each_step_is_no_fault_unless_it_is_reversed():
    """The estimator gets each second's mean current, and a voltage from some moment of it."""
    random = np.random.default_rng(1)
    slow = np.repeat(random.uniform(0, 1, 100), 20)
    c_rates = slow + 0.4 * np.convolve(random.normal(size=2000), [1, -0.6], "same")
    truth = cases.rig_of("lg-m50", "new", 0.9, health=False, horizon_s=0).run(c_rates, 2000)
    for sign, lag, fault in ((1, 1, 0), (-1, 0, Fault.CURRENT_REVERSED)):
        rig = cases.rig_of("lg-m50", "new", 0.9, health=False)
        pairs = zip(sign * truth.current_a[lag:], truth.voltage_v, strict=False)
        rows = cases.joined([rig.observe(one_a, [one_v]) for one_a, one_v in pairs])
        rows.true_soc = truth.true_soc[lag:]
        assert cases.faults_in(rows) == fault and cases.silent_share(rows) <= 0.02


@pytest.mark.parametrize(
    ("held_s", "sign", "fault"), [(2, 1, 0), (20, 1, 0), (20, -1, Fault.CURRENT_REVERSED)]
)
def test_a_long_step_tells_a_restless_load_from_a_reversed_one(held_s, sign, fault):
    c_rates = 0.3 + np.repeat(np.random.default_rng(1).normal(0, 1, 3000), held_s)[:6000]
    truth = cases.rig_of("lg-m50", "new", 0.8, health=False, horizon_s=0).run(c_rates, 6000)
    log = Series("drive", np.arange(6000.0), sign * truth.current_a, truth.voltage_v)
    run = Simulator(cases.bms_model("lg-m50", False, 5.0)).run(log, soc=0.8, soc_sigma=0.02)
    assert np.bitwise_or.reduce(run.columns["status"]) & sum(Fault) == fault


@pytest.mark.parametrize(("sigma", "health"), [(0.1, False), (0.3, False), (0.3, True)])
@pytest.mark.parametrize(("c_rate", "soc"), [(-1.0, 0.35), (0.7, 0.45), (1.0, 0.9)])
def test_a_reversed_sign_does_not_pass_for_soc_after_a_guess(sigma, health, c_rate, soc):
    rows = run_reversed("lg-m50", c_rate, soc, health, sigma=sigma, temperature_c=0)
    assert cases.silent_share(rows) <= 0.02


@each_option
@pytest.mark.parametrize("onset", ["at the start", "under load"])
@pytest.mark.parametrize(("c_rate", "soc"), [(-1.0, 0.35), (-0.7, 0.6)])
@pytest.mark.parametrize("dt_s", [0.1, 1.0, 2.0])
def test_a_reversed_sign_is_flagged_though_the_limit_swings(health, onset, c_rate, soc, dt_s):
    more = {"health": health, "dt_s": dt_s, "temperature_c": 45}
    run = run_with("Current reversed", onset, "lg-m50", "20% smaller", c_rate, soc, **more)
    assert run.faults & Fault.CURRENT_REVERSED
    assert run.over_v <= 0.005 and run.silent_share <= 0.02


@each_cell
@each_option
@pytest.mark.parametrize("sensors", ["Voltage a step late", "Current a step late"])
@pytest.mark.parametrize(
    ("c_rates", "soc"), [(-1.0, 0.9), (2.0, 0.15), (cases.DRIVE, 0.3)], ids="cdr"
)
def test_a_late_reading_does_not_swing_the_cell_past_a_bound(cell, health, sensors, c_rates, soc):
    run = run_with(sensors, "at the start", cell, "20% smaller", c_rates, soc, health=health)
    assert max(run.over_v, run.under_v) <= 0.02


@pytest.mark.parametrize("temperature_c", [25, 45])
def test_a_reading_that_froze_at_rest_does_not_vouch_for_the_charge_that_follows(temperature_c):
    more = {"temperature_c": temperature_c}
    run = run_with("Voltage frozen", "in a rest", "lg-m50", "20% smaller", -1.0, 0.9, **more)
    assert run.faults == Fault.VOLTAGE_FROZEN and run.over_v <= 0.005


@each_cell
@each_option
@pytest.mark.parametrize("ageing", ["20% smaller", "lithium lost"])
def test_a_discharge_without_readings_goes_on_and_stops_short_of_empty(cell, health, ageing):
    rig = cases.rig_of(cell, ageing, 0.9, health)
    rig.run(0.0, 60)
    rows = rig.run(1.0, 5000, is_frozen=True)
    assert rows.voltage_v.min() >= rig.setting.min_v and rows.true_soc[-1] < 0.6


@pytest.mark.parametrize(
    ("cell", "onset", "c_rate", "soc", "more"),
    [
        ("lfp", "in a rest", -1.0, 0.35, {"temperature_c": 0}),
        ("lg-m50", "in a rest", -2.0, 0.1, {"temperature_c": 45}),
        ("lg-m50", "under load", -1.0, 0.35, {"sigma": 0.3, "health": False}),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_load_that_the_current_sensor_misses_does_not_pass_for_soc(
    cell, onset, c_rate, soc, more, seed
):
    run = run_with(
        "Current stuck at zero", onset, cell, "20% smaller", c_rate, soc, seed=seed, **more
    )
    assert run.faults == Fault.CURRENT_STUCK and run.silent_share <= 0.02


@pytest.mark.parametrize("seed", range(3))
def test_a_dead_current_sensor_shows_in_a_drive_while_the_soc_is_still_a_guess(seed):
    more = {"health": False, "sigma": 0.3, "seed": seed}
    case = ("Current stuck at zero", "under load", "lg-m50", "20% smaller", cases.DRIVE, 0.9)
    run = run_with(*case, **more)
    assert run.faults == Fault.CURRENT_STUCK and run.over_v <= 0.005


@pytest.mark.parametrize("seed", range(0, 10, 3))
def test_a_sign_that_reverses_is_flagged_in_any_step_of_the_period(seed):
    more = {"dt_s": 0.1, "sigma": 0.3, "seed": seed}
    run = run_with("Current reversed", "under load", "lg-m50", "20% smaller", 0.5, 0.5, **more)
    assert run.faults & Fault.CURRENT_REVERSED and run.silent_share <= 0.02


@pytest.mark.parametrize("wait_s", range(3))
def test_a_pulse_that_ends_within_a_step_is_no_fault(wait_s):
    """That step has half the current as its mean, and the voltage of a cell at rest."""
    c_rates = np.repeat([0.0, 1.0, 0.0], [6 + wait_s, 30, 90])
    truth = cases.rig_of("lg-m50", "new", 0.3, horizon_s=0).run(c_rates, len(c_rates))
    truth.current_a[36 + wait_s] = truth.current_a.max() / 2
    truth.voltage_v -= 0.06 * np.cumsum(c_rates) / 30  # a sag that the model lacks
    rig = cases.rig_of("lg-m50", "new", 0.3, health=False)
    rows = [rig.observe(row.current_a, [row.voltage_v]) for row in truth]
    assert not cases.faults_in(cases.joined(rows))


@pytest.mark.parametrize("read_s", [30, 300])
def test_a_cell_that_relaxes_while_the_readings_are_missing_is_no_fault(read_s):
    time_s = np.arange(4000)
    voltages_v = 3.7 + 0.025 * np.log1p(time_s / 10)
    voltages_v[read_s:3600] = np.nan
    rig = cases.rig_of("lg-m50", "new", 0.45, health=False)
    assert not cases.faults_in(rig.observe(0.0, voltages_v))


def test_braking_after_a_discharge_waits_for_a_reading_that_trails():
    rig = cases.rig_of("lg-m50", "20% smaller", 0.9, False, temperature_c=45, voltage_lag=0.4)
    assert rig.run(cases.DRIVE, 720).voltage_v.max() <= 4.25
