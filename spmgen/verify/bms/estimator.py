"""What the estimator is put through: a cell that differs from the model, read by poor sensors."""

import math

import numpy as np

from spmgen.bms.estimator import ReferenceEstimator
from spmgen.bms.estimator.sensors import MAX_WRONG_STEPS
from spmgen.bms.estimator.tuning import UNKNOWN_SIGMA
from spmgen.codegen import Status
from spmgen.codegen.estimator import estimator_code
from spmgen.verify.bms.estimator_bench import PERIODS, Bench, EstimatorCall
from spmgen.verify.bms.estimator_limits import ask_for_limits, check_estimator_limits
from spmgen.verify.bms.health import check_health
from spmgen.verify.recorder import Recorder

_MAX_STEPS = 100  # in one hold, for a model whose steps the reference cannot merge
_PULSE_SOC = 0.1  # at most, in one period
_HOSTILE = (math.nan, math.inf, -math.inf, 1e30, -1e30)


def check_estimator(recorder: Recorder) -> None:
    _converge(recorder)
    _dispute(recorder)
    _reach_the_ends(recorder)
    _break_the_sensors(recorder)
    _reverse_a_switching_load(recorder)
    _refuse_bad_input(recorder)
    if recorder.model.options.limits:
        check_estimator_limits(recorder)
    if recorder.model.options.health:
        check_health(recorder)


def _converge(recorder: Recorder) -> None:
    for soc, guess, temperature_c in ((0.5, 0.8, 25.0), (0.9, 0.6, 45.0), (0.25, 0.5, 10.0)):
        bench = Bench(recorder, "from a wrong start", soc, guess, 0.3)
        bench.set_temperature(temperature_c)
        bench.drive(0.005)
    bench.script.scenario = "the estimator across a power cycle"
    steps = 5 * bench.estimator.tuning.steps // 2
    bench.hold(bench.peak_a, math.nan, steps if bench.model.is_linear else min(steps, _MAX_STEPS))
    bench.power_cycle()
    bench.read(bench.peak_a, 0.0)
    bench.rest(2e5)
    bench.drive(-0.01)


def _dispute(recorder: Recorder) -> None:
    """Enough readings inside the gate to make the bias suspect, then some to each side of it."""
    bench = Bench(recorder, "with readings that disagree", 0.6, 0.6, 0.0)
    gate_v = bench.estimator.tuning.gate_v
    bench.read(0.0, -gate_v * np.linspace(0.6, 1.2, 3 * PERIODS))
    bench.read(0.0, gate_v * np.array([0.0, -3.0, 3.0, -1.5, 1.5, 0.0]))
    bench.read(np.full(PERIODS, bench.peak_a), math.nan)
    bench.rest(1e5)
    bench.read(0.0, 0.0)


def _reach_the_ends(recorder: Recorder) -> None:
    """Knowing nothing, with readings beyond the curve; and sure of an SOC that the end refutes."""
    for soc, error_v in ((1.0, 0.03), (0.0, -0.03)):
        bench = Bench(recorder, "when full or empty", soc, soc, 1.0)
        bench.rest(1e8)
        bench.read(np.zeros(4), error_v)
    for soc, guess in ((0.998, 0.75), (0.03, 0.3)):
        bench = Bench(recorder, "at an end that it did not expect", soc, guess, 0.02)
        bench.read(np.zeros(6), 0.0)


def _break_the_sensors(recorder: Recorder) -> None:
    """Each fault lasts until it is flagged, and is then put right."""
    cell = recorder.model.cell
    for fault in ("frozen voltage", "reversed current", "current stuck at zero"):
        bench = Bench(recorder, f"with a {fault}", 0.55, 0.55, 0.02)
        tuning = bench.estimator.tuning
        pulse_a = min(0.5 * cell.capacity_ah, _PULSE_SOC * cell.capacity_c / tuning.period_s)
        pulses_a = np.resize([-pulse_a, pulse_a], tuning.sensors.fault_periods + 4)
        bench.read([0.0, -pulse_a / 2, pulse_a], 0.0)
        if fault == "frozen voltage":
            reading_v = bench.estimator.voltage.reading_v
            for share in np.resize([-1.0, -0.5], tuning.sensors.frozen_periods + 3):
                bench.period(share * pulse_a, reading_v)
        elif fault == "reversed current":
            bench.read(pulses_a, 0.0, gain=-1.0)
        else:
            bench.read(np.abs(pulses_a) * (1 - 0.5 / len(pulses_a)), 0.0, gain=0.0)
        ask_for_limits(bench)
        bench.read(np.resize(pulses_a, 6), 0.0)


def _reverse_a_switching_load(recorder: Recorder) -> None:
    """A reversed sign under a load that changes in every step, until that is flagged."""
    bench = Bench(recorder, "with a reversed current that switches on and off", 0.55, 0.55, 0.02)
    currents_a = np.resize([0.0, -bench.peak_a], MAX_WRONG_STEPS + 1)
    readings_v = bench.truth.run(currents_a).voltage_v
    for current_a, measured_v in zip(currents_a, readings_v, strict=True):
        bench.hold(-current_a, measured_v)
    bench.period(-current_a, measured_v)


def _refuse_bad_input(recorder: Recorder) -> None:
    bench = Bench(recorder, "with bad input", 0.6, 0.5, 0.1)
    model, script = bench.model, bench.script
    low_v, high_v = model.plausible_voltage_v
    for measured_v in (*_HOSTILE, 0.0, low_v - 0.01, high_v + 0.01):
        bench.hold(bench.peak_a, measured_v)
    refused = Status.BAD_INPUT
    script.add(EstimatorCall.ESTIMATOR_INIT, [*_HOSTILE, -0.01, 1.01], 0.1, status=refused)
    script.add(EstimatorCall.ESTIMATOR_INIT, 0.5, [*_HOSTILE, -0.01, 1.01], status=refused)
    currents_a = [*_HOSTILE, 1.01 * model.max_current_a]
    script.add(EstimatorCall.ESTIMATOR_STEP, currents_a, high_v - 1, 1, status=refused)
    script.add(EstimatorCall.ESTIMATOR_REST, [*_HOSTILE, -1.0], status=refused)
    script.add(EstimatorCall.ESTIMATOR_NULL_POINTERS, status=Status.NULL_POINTER)
    script.add(EstimatorCall.ESTIMATOR_UNSTARTED, status=refused)
    damaged_bytes = np.linspace(1, estimator_code(model).saved_bytes, 12).round()
    script.add(EstimatorCall.ESTIMATOR_POWER_CYCLE, damaged_bytes, status=Status.BAD_RECORD)
    bench.hold(0.0, math.nan)  # which shows whether any of that touched the estimator

    script.scenario = "the estimator from a saved state"
    script.add(EstimatorCall.ESTIMATOR_INIT, 0.5, 0.0)
    script.add(EstimatorCall.ESTIMATOR_FROM_STATE, status=Status.SOC_ONLY)
    bench.estimator = ReferenceEstimator(model, 0.5, UNKNOWN_SIGMA)
    bench.hold(0.0, math.nan)
