"""The estimator's limits and health, in closed loop with cells that are not its model."""

import numpy as np
import pytest

from benchmarks.health import cases

pytestmark = pytest.mark.slow
each_cell = pytest.mark.parametrize("cell", ["lg-m50", "lfp"])


@pytest.mark.parametrize(("cell", "temperature_c"), [("lg-m50", 0), ("lfp", 45)])
def test_an_aged_cell_stays_inside_its_bounds_and_is_learnt(cell, temperature_c):
    whole, last = cases.cycle_at_the_limits(cell, "20% smaller", temperature_c, cycles=3)
    assert whole.over_v <= 0.005 and whole.under_v <= 0.02 and not whole.faults
    assert whole.anode_v >= cases.ANODE_MARGIN_V - 0.01
    assert abs(last.capacity_error) <= min(0.03, 2 * last.capacity_sigma)
    assert last.used >= 0.88


@pytest.mark.needs("pybamm")
def test_an_aged_dfn_is_charged_safely_from_the_first_second():
    rig = cases.rig_of("lg-m50", "20% smaller", 0.5, sigma=0.3, anode_v=cases.ANODE_MARGIN_V)
    dfn = cases.DfnCell(cases.true_cell("lg-m50", "anode lost"), 0.4, 25.0)
    rows = dfn.run(rig, -2.0)
    assert rows.voltage_v.max() <= 4.205 and rows.true_soc[-1] > 0.96
    assert rows.anode_v.min() >= cases.ANODE_MARGIN_V - 0.01


@each_cell
def test_a_wrong_count_does_not_overcharge_even_without_health(cell):
    for name, (over_v, soc) in cases.charge_with_a_wrong_count(cell, health=False).items():
        assert over_v <= 0.005 and soc > 0.985, name


def test_a_wide_guess_allows_nothing_until_a_reading_says_how_full_the_cell_is():
    rig = cases.rig_of("lg-m50", "new", 0.95, health=False, guess=0.5, sigma=0.3)
    rows = rig.run(-2.0, 60)
    assert rows.limit_a[0] == 0 < rows.limit_a[1]
    assert rows.voltage_v.max() <= 4.2 and rows.anode_v.min() >= 0


def test_a_discharge_does_not_take_the_charge_limit_away():
    rig = cases.rig_of("lg-m50", "20% smaller", 0.85, max_v=4.18)
    rig.run(1.5, 4)
    braking = rig.run(-2.0, 20)
    assert braking.limit_a[0] > 0.1 * rig.one_c_a and braking.voltage_v.max() <= 4.18


def test_an_overcounted_full_cell_may_still_discharge():
    rig = cases.rig_of("lfp", "new", 0.97, health=False, guess=1.0, horizon_s=0)
    rig.run(-0.2, 400, is_frozen=True)  # with no reading at all
    rows = rig.run(1.0, 5, horizon_s=10)
    assert rows.limit_a.min() == pytest.approx(rig.one_c_a)


def test_partial_cycles_teach_the_capacity_and_the_offset():
    end = cases.cycle_partly("lg-m50", "20% smaller", 0.15, 0.9, 6)[-1]
    true_ah = cases.true_cell("lg-m50", "20% smaller").capacity_ah
    assert abs(end.capacity_ah - true_ah) < min(0.04 * true_ah, end.capacity_sigma_ah)
    assert end.current_offset_a == pytest.approx(0.0515, rel=0.2)
    assert abs(end.resistance_ratio - 2) < 2 * end.resistance_sigma < 0.6


@each_cell
def test_the_capacity_holds_still_when_the_load_tells_nothing(cell):
    """The hysteresis repeats in every cycle, and would pass for a much smaller capacity."""
    rig = cases.rig_of(cell, "20% smaller", 0.5, hysteresis_v=0.02, horizon_s=0)
    rows = cases.joined([rig.run(0.0, 3600), rig.run(np.repeat([0.4, -0.4], 300), 60_000)])
    assert np.ptp(rows.capacity_ah) < 0.005 * rig.one_c_a
    assert rows.capacity_sigma_ah[-1] > 0.11 * rig.one_c_a
