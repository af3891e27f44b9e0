"""A cell as `spmgen emit` would write it, run over whole logs."""

import numpy as np

from spmgen.arrays import Floats
from spmgen.cell import Cell
from spmgen.cell.parameters import SECONDS_PER_HOUR
from spmgen.codegen import Status
from spmgen.fit.evaluator import Evaluator, valid_ranges
from spmgen.fit.records import Record
from spmgen.fit.window import opening_soc
from spmgen.logs import Series
from spmgen.model import ModelOptions, build_model
from spmgen.runners.simulator import CompiledModel, Job

SOC_DECIMALS = 4  # so that the printed SOC gives the printed error
_CHARGE_SOCS = (0.1, 0.7)


class Judge:
    def __init__(self, cell: Cell, dt_s: float) -> None:
        options = ModelOptions(dt_s=dt_s, electrolyte=cell.electrolyte is not None)
        self.model = build_model(cell, options)
        self._compiled = CompiledModel(self.model)
        self._evaluator = Evaluator(cell, valid_ranges(cell))

    def start_soc(self, record: Record) -> float:
        """As given, or from the log's first row alone, so that no later error can move it."""
        if record.given_soc is not None:
            return record.given_soc
        return round(opening_soc(self._evaluator, record), SOC_DECIMALS)

    def run(self, record: Record, soc: float) -> tuple[Floats, float]:
        """The voltage, and for how many seconds it was clamped."""
        outputs, statuses = self._compiled.run(record.series, Job(soc=soc))
        clamped = statuses & (Status.STOICHIOMETRY_RANGE | Status.ELECTROLYTE_RANGE).value
        return outputs["voltage_v"].astype(float), float(np.count_nonzero(clamped) * record.dt_s)

    def least_anode_potential_v(self) -> float:
        """In a 1C charge at the reference temperature."""
        first, last = _CHARGE_SOCS
        time_s = np.arange(0, (last - first) * SECONDS_PER_HOUR, self.model.dt_s)
        charge = Series("charge", time_s, np.full(len(time_s), -self.model.cell.capacity_ah))
        return float(self._compiled.run(charge, Job(soc=first))[0]["anode_potential_v"].min())
