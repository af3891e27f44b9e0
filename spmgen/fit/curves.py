"""A start cell's curves with the fit's changes, and their samples on one fine grid."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from spmgen.arrays import Floats
from spmgen.cell import Constant, Curve, Expression, Table
from spmgen.cell.expression import MAX_CHARACTERS

GRID = np.linspace(0, 1, 10_001)
_WIDEST_TABLE_STEP = 0.005

BpxCurve = float | str | dict[str, list[float]]


@dataclass(frozen=True)
class Shifted(Curve):
    """The base plus a weighted sum of terms."""

    base: Curve
    terms: tuple[Expression, ...]
    weights: tuple[float, ...]

    def __call__(self, x: ArrayLike) -> Floats:
        pairs = zip(self.weights, self.terms, strict=True)
        return self.base(x) + sum(weight * term(x) for weight, term in pairs)

    @property
    def knots(self) -> tuple[float, ...]:
        return self.base.knots

    def to_bpx(self) -> BpxCurve:
        text = str(self.base.to_bpx()) + "".join(
            f" {'-' if weight < 0 else '+'} {abs(weight):.6g} * {term.text}"
            for weight, term in zip(self.weights, self.terms, strict=True)
        )
        return _as_table(self) if self.knots or len(text) > MAX_CHARACTERS else text


@dataclass(frozen=True)
class Scaled(Curve):
    """The base times factor * exp(slope * (x - 0.5))."""

    base: Curve
    factor: float
    slope: float = 0.0

    def __call__(self, x: ArrayLike) -> Floats:
        return self.base(x) * self.multiplier(x)

    def multiplier(self, x: ArrayLike) -> Floats | float:
        if not self.slope:
            return self.factor
        return np.asarray(self.factor * np.exp(self.slope * (np.asarray(x) - 0.5)))

    @property
    def knots(self) -> tuple[float, ...]:
        return self.base.knots

    def to_bpx(self) -> BpxCurve:
        if self.knots:
            return _as_table(self, refine=bool(self.slope))
        tilt = f" * exp({self.slope:.6g} * (x - 0.5))" if self.slope else ""
        if isinstance(self.base, Constant):
            return f"{self.factor * self.base.value:.6g}{tilt}"
        return f"{self.factor:.6g} * ({self.base.to_bpx()}){tilt}"


def scaled(curve: Curve, factor: float, slope: float = 0.0) -> Curve:
    if isinstance(curve, Scaled):
        return Scaled(curve.base, curve.factor * factor, curve.slope + slope)
    if isinstance(curve, Constant) and not slope:
        return Constant(curve.value * factor)
    return Scaled(curve, factor, slope) if slope or factor != 1 else curve


def held(curve: Curve, x: ArrayLike) -> Floats:
    """The values of a diffusivity, whose table holds its end values."""
    return curve(np.clip(x, curve.knots[0], curve.knots[-1]) if curve.knots else x)


@lru_cache(maxsize=128)
def sampled(curve: Curve, hold_ends: bool = False) -> Floats:
    """The curve on GRID. A changed curve is put together from the samples of its parts."""
    if isinstance(curve, Shifted):
        return np.asarray(sampled(curve.base) + curve.weights @ _sampled_terms(curve.terms))
    if isinstance(curve, Scaled) and not curve.knots:
        return sampled(curve.base) * curve.multiplier(GRID)
    return np.nan_to_num(held(curve, GRID) if hold_ends else curve(GRID), posinf=1e9, neginf=-1e9)


@lru_cache(maxsize=8)
def _sampled_terms(terms: tuple[Expression, ...]) -> Floats:
    return np.array([term(GRID) for term in terms])


def _as_table(curve: Curve, refine: bool = True) -> dict[str, list[float]]:
    """On the base's own points, with more between any that are far apart."""
    x = np.array(curve.knots or GRID[1:-1:10])
    if refine:
        counts = np.ceil(np.diff(x) / _WIDEST_TABLE_STEP - 1e-6).astype(int)
        spans = zip(x[:-1], x[1:], counts, strict=True)
        x = np.concatenate([*(np.linspace(*span, endpoint=False) for span in spans), x[-1:]])
    return Table(tuple(x.tolist()), tuple(float(f"{y:.7g}") for y in curve(x))).to_bpx()
