"""The estimator's settings, from the cell, the fit's residuals and the stated sensors."""

from dataclasses import dataclass

import numpy as np

from spmgen.arrays import Floats
from spmgen.model.discrete import Model
from spmgen.model.reference import rest_voltage_v

MIN_SIGMA = 1e-4
UNKNOWN_SIGMA = 0.3


@dataclass(frozen=True, eq=False)
class Tuning:
    steps: int  # of the model, from one correction to the next
    period_s: float
    model_error_v: float
    reading_variance_v2: float
    drift_per_s: float
    slopes_v: Floats


def tuning_of(model: Model) -> Tuning:
    steps = max(1, round(1 / model.dt_s))
    period_s = steps * model.dt_s
    error_v = model.cell.fit_rmse_v or 0.02
    rest_v = rest_voltage_v(model, np.linspace(0, 1, 17), model.cell.reference_temperature_k)
    return Tuning(
        steps=steps,
        period_s=period_s,
        model_error_v=error_v,
        reading_variance_v2=error_v**2 * (1 + 600 / period_s),
        drift_per_s=0.005 / 3600,
        slopes_v=np.array([np.median(np.diff(rest_v)) * 16]),
    )
