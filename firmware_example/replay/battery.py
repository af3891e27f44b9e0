"""The simulated battery that the firmware measures. No two of its cells are alike."""

import numpy as np

from spmgen import Model, Reference
from spmgen.arrays import Floats
from spmgen.logs import resample, wltc

from .protocol import Measurements, Settings

_PEAK_C_RATE = 2.0
_START_SOC = (0.27, 0.37)
_CAPACITY_SHARE = (0.95, 1.02)
_EXTRA_DROP_AT_1C_V = (0.0, 0.03)
_START_C = (8.0, 20.0)
_WARMING_K_PER_S = 8 / 1800
_NOISE_V = 0.001


class Battery:
    def __init__(self, model: Model, settings: Settings) -> None:
        self._settings, self._dt_s = settings, model.dt_s
        self._random = np.random.default_rng(0)
        one_c_a = model.cell.capacity_ah
        self._cycle_a = resample(wltc(_PEAK_C_RATE * one_c_a), model.dt_s).current_a[1:]
        self._cells = [Reference(model, soc) for soc in self._spread(_START_SOC)]
        self._capacity_shares = self._spread(_CAPACITY_SHARE)
        self._extra_ohm = self._spread(_EXTRA_DROP_AT_1C_V) / one_c_a
        self._temperature_c = np.linspace(*_START_C, settings.sensors)
        self.steps = 0

    def _spread(self, extremes: tuple[float, float]) -> Floats:
        return self._random.permutation(np.linspace(*extremes, self._settings.cells))

    @property
    def soc(self) -> Floats:
        return np.array([cell.soc for cell in self._cells])

    def drive(self, steps: int) -> list[Measurements]:
        """The next steps of the drive cycle, at one temperature."""
        currents_a = self._cycle_a.take(self.steps + np.arange(steps), mode="wrap")
        self.steps += steps
        self._temperature_c += _WARMING_K_PER_S * steps * self._dt_s
        return self._measure(currents_a)

    def park(self, seconds: float) -> Measurements:
        for cell in self._cells:
            cell.rest(seconds)
        return self._measure(np.zeros(1))[0]

    def _measure(self, currents_a: Floats) -> list[Measurements]:
        voltages_v = self._random.normal(0, _NOISE_V, (len(currents_a), len(self._cells)))
        for k, cell in enumerate(self._cells):
            cell.set_temperature(self._temperature_c[self._settings.sensor_of(k)])
            voltages_v[:, k] += cell.run(currents_a / self._capacity_shares[k]).voltage_v
        voltages_v -= np.outer(currents_a, self._extra_ohm)
        return [
            Measurements(float(current_a), cell_v, self._temperature_c.copy())
            for current_a, cell_v in zip(currents_a, voltages_v, strict=True)
        ]
