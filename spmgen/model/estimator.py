"""The float64 reference of the SOC estimator."""

import math
from typing import NamedTuple

from spmgen.model.discrete import Model
from spmgen.model.estimator_tuning import MIN_SIGMA, tuning_of
from spmgen.model.reference import Outputs, Reference


class Estimate(NamedTuple):
    soc: float
    soc_sigma: float
    voltage_v: float
    skipped: bool
    outputs: Outputs


class ReferenceEstimator:
    def __init__(self, model: Model, soc: float, soc_sigma: float) -> None:
        self.cell = Reference(model, soc)
        self.tuning = tuning_of(model)
        self.sigma = max(soc_sigma, MIN_SIGMA)

    def rest(self, seconds: float) -> None:
        self.cell.rest(seconds)
        self.sigma = min(1.0, self.sigma + self.tuning.drift_per_s * seconds)

    def advance(self, current_a: float, measured_v: float) -> Estimate:
        """From one correction to the next."""
        tuning = self.tuning
        outputs = self.cell.run(current_a, tuning.steps)
        voltage_v = float(outputs.voltage_v[0])
        self.sigma = min(1.0, self.sigma + tuning.drift_per_s * tuning.period_s)
        low_v, high_v = self.cell.model.plausible_voltage_v
        skipped = not low_v <= measured_v <= high_v
        if not skipped:
            slope_v = tuning.slopes_v[0]
            total_v2 = (slope_v * self.sigma) ** 2 + tuning.reading_variance_v2
            self.cell.shift_soc(self.sigma**2 * slope_v / total_v2 * (measured_v - voltage_v))
            self.sigma *= math.sqrt(tuning.reading_variance_v2 / total_v2)
        return Estimate(min(1, max(0, self.cell.soc)), self.sigma, voltage_v, skipped, outputs)
