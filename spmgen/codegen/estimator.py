"""What the estimator's templates need."""

import zlib
from dataclasses import dataclass

from spmgen.codegen.storage import record_bytes, storage_code
from spmgen.model import Model
from spmgen.model.estimator_tuning import MIN_SIGMA, UNKNOWN_SIGMA, Tuning, tuning_of

_SAVED_FLOATS = 1


@dataclass(frozen=True)
class EstimatorCode:
    tuning: Tuning
    layout: int
    saved_bytes: int
    saved_floats: int = _SAVED_FLOATS
    min_sigma: float = MIN_SIGMA
    unknown_sigma: float = UNKNOWN_SIGMA


def estimator_code(model: Model) -> EstimatorCode:
    storage = storage_code(model)
    return EstimatorCode(
        tuning=tuning_of(model),
        layout=zlib.crc32(b"estimator", storage.state_layout),
        saved_bytes=record_bytes(storage.state_floats + _SAVED_FLOATS),
    )
