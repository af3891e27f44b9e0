"""The cases that `spm_self_test` runs, answered by the float64 reference."""

from dataclasses import dataclass

import numpy as np

from spmgen.cell.parameters import ZERO_CELSIUS_K
from spmgen.errors import InputError
from spmgen.model import Model, Reference
from spmgen.model.discrete import round_down

# SOC, temperature and C-rate. The first runs on spm_model_init alone, at the reference temperature.
_CASES = ((0.5, None, 1), (0.95, 45.0, 1), (0.7, 10.0, -0.5), (0.3, -10.0, 0.2), (0.1, 25.0, -1))
_MAX_SOC_MOVED = 0.04
_HALVINGS = 12
_SAFE_MARGIN = 1e-3


@dataclass(frozen=True)
class SelfTest:
    cases: tuple[tuple[float, float, float, float], ...]
    steps: int = 8
    rest_s: float = 5.0
    tolerance_v: float = 2.5e-4


def self_test(model: Model) -> SelfTest:
    return SelfTest(tuple(_answer(model, *case) for case in _CASES))


def _answer(
    model: Model, soc: float, temperature_c: float | None, c_rate: float
) -> tuple[float, float, float, float]:
    if temperature_c is None:
        temperature_c = model.cell.reference_temperature_k - ZERO_CELSIUS_K
    largest_a = _MAX_SOC_MOVED * model.cell.capacity_c / ((SelfTest.steps + 1) * model.dt_s)
    size_a = min(abs(c_rate) * model.cell.capacity_ah, largest_a)
    # A slow cell may leave its valid range at that current; a known answer must not.
    for halving in range(_HALVINGS):
        current_a = float(np.sign(c_rate)) * round_down(size_a / 2**halving)
        cell = Reference(model, soc, temperature_c)
        loaded = cell.run(np.full(SelfTest.steps, current_a))
        cell.rest(SelfTest.rest_s)
        last = cell.run(current_a)
        margins = [m for run in (loaded, last) for m in (run.stoichiometry_margin, run.salt_margin)]
        if np.concatenate(margins).min() > _SAFE_MARGIN:
            return soc, temperature_c, current_a, round(float(last.voltage_v[0]), 5)
    raise InputError(
        f"The cell {model.cell.title!r} is outside its valid stoichiometry at SOC {soc:g} even "
        "at a tiny current. Check its stoichiometry limits, electrode sizes and diffusivities."
    )
