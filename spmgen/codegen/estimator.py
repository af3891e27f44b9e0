"""What the estimator's templates need."""

import zlib
from dataclasses import astuple, dataclass
from types import ModuleType

from spmgen.codegen.storage import record_bytes, storage_code
from spmgen.model import Model, estimator_tuning
from spmgen.model.estimator_tuning import Tuning, tuning_of

# The floats that spm_estimator_t adds to the state, in the order in which a record holds them.
_MEMBERS = (
    "soc_sigma",
    "bias_v",
    "loss_factor",
    "soc_variance",
    "bias_variance_v2",
    "loss_variance",
    "soc_per_bias",
    "soc_per_loss",
    "bias_per_loss",
)


@dataclass(frozen=True)
class EstimatorCode:
    tuning: Tuning
    waits: bool  # whether there are steps between corrections
    saved_floats: int
    saved_bytes: int
    layout: int
    members: tuple[str, ...] = _MEMBERS
    fixed: ModuleType = estimator_tuning  # the settings that are the same for every cell


def estimator_code(model: Model) -> EstimatorCode:
    storage, tuning = storage_code(model), tuning_of(model)
    waits = tuning.steps > 1
    saved_floats = len(_MEMBERS) + (2 if waits else 0)
    return EstimatorCode(
        tuning=tuning,
        waits=waits,
        saved_floats=saved_floats,
        saved_bytes=record_bytes(storage.state_floats + saved_floats),
        layout=_layout(tuning, storage.state_layout),
    )


def _layout(tuning: Tuning, state_layout: int) -> int:
    """Changes with the state's layout and with the tuning, under which the covariance was formed.

    Records in users' flash carry it, so this recipe must never change.
    """
    settings = (tuning.bias_v, tuning.loss_error, *astuple(tuning.sensors))
    words = [*_MEMBERS, *(f"{setting:.3g}" for setting in settings)]
    return zlib.crc32(" ".join(words).encode(), state_layout)
