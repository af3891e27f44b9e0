"""Drives the float64 reference, and writes each call and its answer into a script."""

import numpy as np
from numpy.typing import ArrayLike

from spmgen.arrays import Floats
from spmgen.codegen import Status
from spmgen.model import OUTPUT_NAMES, Model, Outputs, Reference
from spmgen.verify.calls import Call
from spmgen.verify.script import MAX_ERROR_V, Expected, Script

# Past the voltage limits the curves are cliffs, where float32's last digit is many microvolts.
_OUT_OF_LIMITS_TOLERANCE_V = 5e-3
_SOC_TOLERANCE = 2e-6
_STOICHIOMETRY_TOLERANCE = 1e-4
_UNDECIDED_MARGIN = 1e-4  # this near to a range's end, rounding may raise its flag or not


class Recorder:
    def __init__(self, model: Model, script: Script) -> None:
        self.model, self.script = model, script
        self.cell = Reference(model, soc=0.5)

    def start(self, scenario: str, soc: float, temperature_c: float | None = None) -> None:
        self.script.scenario = scenario
        self.script.add(Call.MODEL_INIT)
        self.cell = Reference(self.model, soc)
        if temperature_c is not None:
            self.set_temperature(temperature_c)
        self.script.add(Call.INIT, soc)

    def set_temperature(self, temperature_c: float) -> None:
        self.cell.set_temperature(temperature_c)
        self.script.add(Call.SET_TEMPERATURE, temperature_c)

    def hold(self, currents_a: ArrayLike, steps: int = 1) -> None:
        currents = as_float32(currents_a)
        outputs = self.cell.run(currents, steps)
        self.script.steps += steps * len(currents)
        self.expect(Call.HOLD, outputs, currents, steps)

    def inspect(self, currents_a: ArrayLike) -> None:
        currents = as_float32(currents_a)
        self.expect(Call.INSPECT, self.cell.inspect(currents), currents)

    def rest(self, seconds: float) -> None:
        self.cell.rest(seconds)
        self.script.add(Call.REST, seconds)

    def expect(self, call: int, outputs: Outputs, *arguments: ArrayLike) -> None:
        """Add calls that reply with these outputs."""
        cell = self.model.cell
        inside = (outputs.voltage_v >= cell.min_voltage_v) & (
            outputs.voltage_v <= cell.max_voltage_v
        )
        inside &= outputs.is_valid
        tolerance_v = np.where(inside, MAX_ERROR_V, _OUT_OF_LIMITS_TOLERANCE_V)
        expected = {}
        for name in OUTPUT_NAMES:
            value = getattr(outputs, name)
            if name.endswith("_v"):
                expected[name] = Expected(
                    value, tolerance_v, inside & (call != Call.HOLD) & (name == "voltage_v")
                )
            else:
                tolerance = _SOC_TOLERANCE if name == "soc" else _STOICHIOMETRY_TOLERANCE
                expected[name] = Expected(value, tolerance * np.maximum(1, np.abs(value)))
        if call == Call.HOLD:
            expected["spm_step's voltage_v"] = Expected(outputs.voltage_v, tolerance_v, inside)
        status, undecided = range_flags(outputs)
        self.script.add(
            call, *arguments, status=status, flags_checked=~undecided, expected=expected
        )


def range_flags(outputs: Outputs) -> tuple[np.ndarray, np.ndarray]:
    """The flags that each row should raise, and those that it may or may not."""
    margins = {
        Status.STOICHIOMETRY_RANGE.value: outputs.stoichiometry_margin,
        Status.ELECTROLYTE_RANGE.value: outputs.salt_margin,
    }
    return (
        np.sum([flag * (margin < 0) for flag, margin in margins.items()], axis=0),
        np.sum([flag * (abs(m) < _UNDECIDED_MARGIN) for flag, m in margins.items()], axis=0),
    )


def as_float32(values: ArrayLike) -> Floats:
    """So that both sides get the very same input."""
    return np.atleast_1d(np.asarray(values, dtype=np.float32)).astype(float)
