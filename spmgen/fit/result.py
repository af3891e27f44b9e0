"""What a fit returns."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from spmgen.arrays import Floats
from spmgen.cell import Cell


@dataclass(frozen=True, eq=False)
class LogFit:
    """One log against the emitted C. `measured_v` is NaN where nothing was measured."""

    name: str
    start_soc: float
    soc_source: str  # "fitted", "first voltage" or "given"
    temperature_c: tuple[float, float]  # least and greatest
    temperature_assumed: bool
    time_s: Floats
    measured_v: Floats
    before_v: Floats
    after_v: Floats
    clamped_s: float  # how long the fitted model was outside its valid range
    current_offset_a: float = 0.0  # taken off while fitting, but not in these voltages

    @property
    def rmse_before_mv(self) -> float:
        return 1e3 * float(np.sqrt(np.nanmean((self.before_v - self.measured_v) ** 2)))

    @property
    def rmse_mv(self) -> float:
        return 1e3 * float(np.sqrt(np.nanmean((self.after_v - self.measured_v) ** 2)))

    @property
    def max_error_mv(self) -> float:
        return 1e3 * float(np.nanmax(np.abs(self.after_v - self.measured_v)))

    def to_json(self) -> dict[str, Any]:
        names = ("name", "start_soc", "soc_source", "temperature_c", "temperature_assumed")
        figures = ("rmse_before_mv", "rmse_mv", "max_error_mv", "clamped_s", "current_offset_a")
        return {name: getattr(self, name) for name in (*names, *figures)}


@dataclass(frozen=True)
class Estimate:
    """`interval` spans one standard deviation each way. A stopped fit has none."""

    name: str
    unit: str
    start: float
    value: float
    status: str  # "identified", "not pinned down", "at a bound", "fixed" or "unfinished"
    interval: tuple[float, float] | None = None
    bounds: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class FitResult:
    cell: Cell
    model: str  # the emitted model that the errors were measured on
    logs: tuple[LogFit, ...]
    validation: tuple[LogFit, ...]
    parameters: tuple[Estimate, ...]
    features: tuple[str, ...]  # the changes of shape that were kept
    # The least anode potential in a 1C charge from SOC 0.1 to 0.7: the start cell's, and this one's.
    anode_potential_v: tuple[float, float]
    warnings: tuple[str, ...]
    interrupted: bool

    @property
    def rmse_mv(self) -> float:
        """The mean over the fitted logs."""
        return float(np.mean([log.rmse_mv for log in self.logs]))

    @property
    def rmse_before_mv(self) -> float:
        return float(np.mean([log.rmse_before_mv for log in self.logs]))

    def to_json(self) -> dict[str, Any]:
        return {
            "cell": self.cell.title,
            "capacity_ah": self.cell.capacity_ah,
            "model": self.model,
            "features": list(self.features),
            "rmse_before_mv": self.rmse_before_mv,
            "rmse_mv": self.rmse_mv,
            "logs": [log.to_json() for log in self.logs],
            "validation": [log.to_json() for log in self.validation],
            "parameters": [asdict(estimate) for estimate in self.parameters],
            "anode_potential_v": dict(
                zip(("start", "fitted"), self.anode_potential_v, strict=True)
            ),
            "warnings": list(self.warnings),
            "interrupted": self.interrupted,
        }
