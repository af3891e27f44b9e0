"""What the estimator's limits are put through: an aged cell, the ends, and faulty sensors."""

import math
from dataclasses import astuple, replace

import numpy as np

from spmgen.bms.bounds import Bounds
from spmgen.bms.estimator.limits import BLIND_SOC, question_of
from spmgen.bms.limits import CHARGE, DISCHARGE, Bound
from spmgen.codegen import Status
from spmgen.verify.bms.estimator_bench import Bench, EstimatorCall
from spmgen.verify.bms.limits import expected_limits, no_limits
from spmgen.verify.recorder import Recorder, as_float32

_HORIZON_STEPS = 3
_SLACK_V = 2e-3
_SHARE = 0.02
_HEADROOM_V = 0.3


def ask_for_limits(bench: Bench, **changes: float) -> None:
    """Unless the model has no limits, or rounding could change which rule applies."""
    model, estimator = bench.model, bench.estimator.copy()
    present = estimator.cell.inspect(0.0)
    if bench.has_ended or not model.options.limits or present.salt_margin[0] < 1e-3:
        return
    bounds = Bounds(*as_float32(astuple(replace(Bounds.of(model.cell), **changes))))
    horizon_s = min(_HORIZON_STEPS * model.dt_s, max(10.0, model.dt_s))
    questions = [question_of(estimator, bounds, horizon_s, sign) for sign in (DISCHARGE, CHARGE)]
    if bench.is_decided(estimator, _SLACK_V):
        sides = [question.acceptable_within(_SLACK_V, _SHARE) for question in questions]
        bench.script.add(
            EstimatorCall.ESTIMATOR_LIMITS,
            *astuple(bounds),
            horizon_s,
            status=estimator.faults.value,
            expected=expected_limits(sides),
        )


def check_estimator_limits(recorder: Recorder) -> None:
    for soc, guess, sigma, sign in ((0.95, 0.5, 0.3, -1), (0.08, 0.12, 0.02, 1)):
        bench = Bench(recorder, "asked for its limits", soc, guess, sigma)
        ask_for_limits(bench)
        bench.read(sign * bench.peak_a * np.array([0.0, 0.1, 0.2, 0.2]), 0.01)
        ask_for_limits(bench, min_anode_potential_v=-1.0)

    for name, noise_v in (("late", 0.002), ("frozen", 0.0)):
        bench = Bench(recorder, f"asked for its limits after a {name} reading", 0.5, 0.5, 0.02)
        bench.read(np.zeros(2), 0.0)
        reading_v = bench.estimator.voltage.reading_v
        for step in (1, 2):
            bench.hold(-bench.peak_a, reading_v + step * noise_v)
        ask_for_limits(bench, max_voltage_v=reading_v + _HEADROOM_V, min_anode_potential_v=-1.0)

    bench = Bench(recorder, "asked for its limits when blind", 0.15, 0.15, 0.0)
    bench.read(0.0, 0.0)
    steps = min(math.ceil(4 * BLIND_SOC * 3600 / bench.model.dt_s), 60)
    bench.hold(2 * bench.peak_a, math.nan, steps)
    ask_for_limits(bench, min_voltage_v=bench.estimator.voltage.expected_v)

    bench = Bench(recorder, "asked for its limits at a bound", 0.5, 0.5, 0.02)
    bench.read(np.zeros(2), 0.0)
    reading_v = bench.estimator.voltage.reading_v
    ask_for_limits(bench, max_voltage_v=reading_v)
    ask_for_limits(bench, min_voltage_v=reading_v)

    bench.script.scenario = "the estimator's limits without a reading"
    cell, dt_s = bench.model.cell, bench.model.dt_s
    bench.read(-bench.peak_a, 0.0)
    for _ in range(2):
        steps = max(1, min(round(BLIND_SOC * 3600 / dt_s), 20))
        current_a = -0.7 * BLIND_SOC * cell.capacity_c / (steps * dt_s)
        bench.hold(max(current_a, -4 * cell.capacity_ah), math.nan, steps)
        ask_for_limits(bench)
    bad_bounds = (math.nan, cell.max_voltage_v, 0.0, 1.0, 1.0)
    bench.script.add(
        EstimatorCall.ESTIMATOR_LIMITS,
        *bad_bounds,
        status=Status.BAD_INPUT,
        expected=no_limits(Bound.REFUSED),
    )
