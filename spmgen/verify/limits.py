"""What the current limits are put through."""

from dataclasses import astuple
from enum import IntEnum

from spmgen.codegen import Status
from spmgen.model.bounds import Bounds
from spmgen.verify.recorder import Recorder


class LimitsCall(IntEnum):
    LIMITS = 200  # (the bounds, horizon_s) -> the limits
    LIMITS_NULL_POINTERS = 201


def check_limits(recorder: Recorder) -> None:
    bounds = astuple(Bounds.of(recorder.model.cell))
    recorder.start("limits", 0.5)
    recorder.script.add(LimitsCall.LIMITS, *bounds, recorder.model.dt_s)
    recorder.script.add(LimitsCall.LIMITS_NULL_POINTERS, *bounds, 1, status=Status.NULL_POINTER)
