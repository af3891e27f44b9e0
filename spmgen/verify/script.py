"""A list of calls for the C, each with what the reference expects back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spmgen.arrays import Floats, Words
from spmgen.verify.calls import COMMAND_WORDS, REPLY_WORDS

MAX_ERROR_V = 2.5e-4
MAX_RMS_ERROR_V = 5e-5
_EVERY_FLAG = 0xFFFFFFFF


class Expected(NamedTuple):
    """One float of a reply. `counted` marks the rows that enter the reported voltage error."""

    value: ArrayLike
    tolerance: ArrayLike
    counted: ArrayLike = False


@dataclass(frozen=True, eq=False)
class _Block:
    scenario: str
    call: str
    rows: slice
    status: NDArray[np.int64]
    flags_checked: NDArray[np.int64]
    expected: Mapping[str, Expected]


@dataclass(frozen=True)
class Agreement:
    """The RMS is that of the worst scenario, so that easy ones cannot dilute it."""

    max_mv: float
    rms_mv: float
    samples: int
    failures: tuple[str, ...]


@dataclass
class Script:
    scenario: str = ""
    steps: int = 0  # of the model, in all
    shortened: bool = False
    _commands: list[Words] = field(default_factory=list)
    _blocks: list[_Block] = field(default_factory=list)

    @property
    def words(self) -> Words:
        return np.concatenate(self._commands).ravel()

    @property
    def rows(self) -> int:
        return self._blocks[-1].rows.stop if self._blocks else 0

    def add(
        self,
        call: int,
        *arguments: ArrayLike,
        status: ArrayLike = 0,
        flags_checked: ArrayLike = _EVERY_FLAG,
        expected: Mapping[str, Expected] | None = None,
    ) -> None:
        """One call for each row of the arguments. `expected` is in the order of the reply."""
        count = max([np.size(argument) for argument in arguments], default=1)
        command = np.zeros((count, COMMAND_WORDS), dtype=np.uint32)
        command[:, 0] = call
        for place, argument in enumerate(arguments, start=1):
            command.view(np.float32)[:, place] = argument
        self._commands.append(command)
        self._blocks.append(
            _Block(
                self.scenario,
                getattr(call, "name", str(call)).lower().replace("_", " "),
                slice(self.rows, self.rows + count),
                np.full(count, status, dtype=np.int64),
                np.full(count, flags_checked, dtype=np.int64),
                expected or {},
            )
        )

    def judge(self, reply_words: Words) -> Agreement:
        replies = reply_words.reshape(self.rows, REPLY_WORDS)
        values = reply_floats(reply_words)
        # One line for each scenario: the first thing to go wrong explains the rest.
        failures: dict[str, str] = {}
        errors_v: dict[str, list[Floats]] = {}
        for block in self._blocks:
            found = replies[block.rows, 0]
            for row in np.flatnonzero((found ^ block.status) & block.flags_checked)[:1]:
                failures.setdefault(
                    block.scenario,
                    f"{block.call} returned status {found[row]:#x}, not {block.status[row]:#x}",
                )
            for place, (name, expected) in enumerate(block.expected.items()):
                value = values[block.rows, place]
                wanted = np.broadcast_to(expected.value, value.shape)
                error = np.abs(value - wanted)
                for row in np.flatnonzero(~(error <= expected.tolerance))[:1]:
                    failures.setdefault(
                        block.scenario, f"{name} is {value[row]:.7g}, not {wanted[row]:.7g}"
                    )
                counted = np.broadcast_to(expected.counted, value.shape)
                if counted.any():
                    finite = np.nan_to_num(error[counted], nan=1e6, posinf=1e6)
                    errors_v.setdefault(block.scenario, []).append(finite)
        return _agreement({key: np.concatenate(e) for key, e in errors_v.items()}, failures)


def reply_floats(reply_words: Words) -> Floats:
    """One row for each call, without its status."""
    with np.errstate(invalid="ignore"):
        return reply_words.reshape(-1, REPLY_WORDS)[:, 1:].view(np.float32).astype(float)


def _agreement(errors_v: dict[str, Floats], failures: dict[str, str]) -> Agreement:
    rms_v = {scenario: float(np.sqrt(np.mean(e**2))) for scenario, e in errors_v.items()}
    for scenario, value_v in rms_v.items():
        if value_v > MAX_RMS_ERROR_V:
            failures.setdefault(
                scenario,
                f"voltage_v is {1e3 * value_v:.3g} mV RMS from the reference, "
                f"above {1e3 * MAX_RMS_ERROR_V:g}",
            )
    if not errors_v:
        failures["all profiles"] = "the voltage never came inside the cell's limits"
    return Agreement(
        max_mv=1e3 * max((float(e.max()) for e in errors_v.values()), default=0.0),
        rms_mv=1e3 * max(rms_v.values(), default=0.0),
        samples=sum(map(len, errors_v.values())),
        failures=tuple(f"{scenario}: {text}" for scenario, text in failures.items()),
    )
