"""The firmware, a battery and the judge, wired together."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from spmgen import CheckError, Model

from .battery import Battery
from .board import Board
from .judge import Judge
from .protocol import FIRST_RECORD, RECORD_BYTES, STUCK_PERIODS, Measurements, Report, Stop
from .twin import TwinPack

_STEPS_AT_ONE_TEMPERATURE = 30


class Bench:
    """Powers the board on. Each method raises CheckError at the first wrong reply."""

    def __init__(self, board: Board, model: Model) -> None:
        board.power_on()
        self.board, self.settings = board, board.greeting()
        self.battery = Battery(model, self.settings)
        self.twin = TwinPack(model, self.settings)
        self.judge = Judge(self.twin)
        self.reports: list[Report] = []
        self.longest_task_periods = 0.0
        self._start(self.battery.park(0), 0)

    def drive_to(self, step: int) -> None:
        while self.battery.steps < step:
            steps = min(step - self.battery.steps, _STEPS_AT_ONE_TEMPERATURE)
            for measured in self.battery.drive(steps):
                self._exchange(measured)

    def misread(
        self,
        *,
        current_a: float | None = None,
        cell_v: Mapping[int, float] | None = None,
        temperature_c: Mapping[int, float] | None = None,
    ) -> None:
        """One step in which some readings are replaced."""
        (measured,) = self.battery.drive(1)
        if current_a is not None:
            measured.current_a = current_a
        for readings, wrong in ((measured.cell_v, cell_v), (measured.temperature_c, temperature_c)):
            for index, value in (wrong or {}).items():
                readings[index % len(readings)] = value
        self._exchange(measured)

    def overrun(self, missed_periods: int) -> None:
        slow, *covered = self.battery.drive(2 + missed_periods)
        self._exchange(dataclasses.replace(slow, delay_periods=missed_periods))
        mean_a = float(np.mean([measured.current_a for measured in covered]))
        self._exchange(dataclasses.replace(covered[-1], current_a=mean_a), len(covered))

    def refuse_a_write(self) -> None:
        self.board.refuses_writes = True
        self.drive_to(self.battery.steps + 1)
        self.board.refuses_writes = False

    def power_down(self) -> None:
        self._exchange(dataclasses.replace(self.battery.drive(1)[0], is_powering_down=True))
        self.board.expect_stop(Stop.POWER_DOWN)

    def damage_record(self, cell: int) -> None:
        """Flips one bit of the saved charge count."""
        cell %= self.settings.cells
        self.board.storage[FIRST_RECORD + cell * RECORD_BYTES + 14] ^= 0x10
        self.twin.records.pop(cell, None)

    def power_cycle(self, seconds_off: float) -> None:
        """With no warning, unless `power_down` gave one."""
        self.board.power_on()
        self.board.greeting()
        self._start(self.battery.park(seconds_off), seconds_off)

    def hang(self) -> None:
        """The front end never returns. The firmware must reset itself, and starts under load."""
        stuck, *_, after = self.battery.drive(1 + STUCK_PERIODS)
        self.board.measure(dataclasses.replace(stuck, delay_periods=np.inf))
        self.board.expect_stop(Stop.STUCK)
        self.board.greeting()
        self._start(after, 0)

    def _start(self, measured: Measurements, seconds_off: float) -> None:
        self.board.seconds_off = seconds_off
        self.board.measure(measured)
        self.twin.start(measured, seconds_off)

    def _exchange(self, measured: Measurements, periods: int = 1) -> None:
        try:
            self.board.measure(measured)
            flags = self.twin.step(measured, periods, not self.board.refuses_writes)
            report = self.board.report()
            self.judge.check(report, measured, flags)
        except CheckError as error:
            raise CheckError(f"Reply {len(self.reports) + 1}: {error}") from None
        self.reports.append(report)
        if not measured.delay_periods:
            self.longest_task_periods = max(self.longest_task_periods, report.elapsed_periods)
