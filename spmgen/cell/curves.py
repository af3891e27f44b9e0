"""Functions of one variable, in the three forms that BPX allows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from spmgen.arrays import Floats


class Curve(ABC):
    @abstractmethod
    def __call__(self, x: ArrayLike) -> Floats:
        """The value at each x, in float64 and in the shape of x. Never raises or warns."""

    @abstractmethod
    def to_bpx(self) -> float | str | dict[str, list[float]]:
        """The curve as a BPX value."""

    @property
    def knots(self) -> tuple[float, ...]:
        """Where the slope may jump, ascending. The first and last bound the known range."""
        return ()


@dataclass(frozen=True)
class Constant(Curve):
    value: float

    def __call__(self, x: ArrayLike) -> Floats:
        return np.full(np.shape(x), float(self.value))

    def to_bpx(self) -> float:
        return self.value


@dataclass(frozen=True)
class Table(Curve):
    """Straight lines between points with strictly ascending x, extended beyond both ends."""

    x: tuple[float, ...]
    y: tuple[float, ...]

    @cached_property
    def _lines(self) -> tuple[Floats, Floats, Floats]:
        x, y = np.array(self.x), np.array(self.y)
        return x, y, np.diff(y) / np.diff(x)

    def __call__(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            starts, values, slopes = self._lines
            line = np.searchsorted(starts[1:-1], x, side="right")
            return np.asarray(values[line] + slopes[line] * (x - starts[line]))

    def to_bpx(self) -> dict[str, list[float]]:
        return {"x": list(self.x), "y": list(self.y)}

    @property
    def knots(self) -> tuple[float, ...]:
        return self.x
