"""What the estimator is put through."""

import math
from enum import IntEnum

from spmgen.codegen import Status
from spmgen.model import Reference
from spmgen.model.estimator import ReferenceEstimator
from spmgen.verify.recorder import Recorder
from spmgen.verify.script import MAX_ERROR_V, Expected


class EstimatorCall(IntEnum):
    ESTIMATOR_INIT = 100  # (soc, soc_sigma)
    ESTIMATOR_STEP = 101  # (current_a, measured_v, steps) -> the last step's estimate
    ESTIMATOR_REST = 102  # (seconds)
    ESTIMATOR_POWER_CYCLE = 103  # (which byte to damage, from 1; or 0 for none)
    ESTIMATOR_FROM_STATE = 104
    ESTIMATOR_NULL_POINTERS = 105


def check_estimator(recorder: Recorder) -> None:
    model, script = recorder.model, recorder.script
    recorder.start("the estimator", 0.5)
    truth, estimator = Reference(model, 0.75), ReferenceEstimator(model, 0.5, 0.25)
    script.add(EstimatorCall.ESTIMATOR_INIT, 0.5, 0.25)
    steps = estimator.tuning.steps
    for row in range(min(100, 4000 // steps)):
        current_a = model.cell.capacity_ah * math.sin(row) / 2
        measured_v = float(truth.run(current_a, steps).voltage_v[0]) if row != 2 else math.nan
        estimate = estimator.advance(current_a, measured_v)
        script.add(
            EstimatorCall.ESTIMATOR_STEP,
            current_a,
            measured_v,
            steps,
            status=Status.VOLTAGE_SKIPPED * estimate.skipped,
            expected={
                "soc": Expected(estimate.soc, 2e-4),
                "soc_sigma": Expected(estimate.soc_sigma, 1e-4),
                "voltage_v": Expected(estimate.voltage_v, MAX_ERROR_V),
            },
        )
        script.add(EstimatorCall.ESTIMATOR_POWER_CYCLE, 0)
        script.add(EstimatorCall.ESTIMATOR_REST, 5.0)
        estimator.rest(5.0)
    script.add(EstimatorCall.ESTIMATOR_NULL_POINTERS, status=Status.NULL_POINTER)
