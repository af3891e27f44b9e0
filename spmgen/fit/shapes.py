"""Changes to the shape of a start cell's curves: its OCPs, hysteresis and diffusivities."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from spmgen.arrays import Floats
from spmgen.cell import Cell, Curve, Electrode, Expression, Hysteresis
from spmgen.fit.curves import GRID, Shifted, sampled, scaled
from spmgen.fit.evaluator import Ranges
from spmgen.fit.parameters import SIDES, change
from spmgen.fit.unknowns import Unknown

# An OCP is adapted by adding smooth steps, so beyond them it runs parallel to the start cell's.
_POSITIVE_STEPS = 14
_POSITIVE_STEP_V = 0.02
_POSITIVE_LEVEL_V = 0.03
# Centre, width and prior height in volts. The anode's steps shape the knee of a discharge, and
# have died away long before the stoichiometries at which lithium plates.
_NEGATIVE_STEPS = (
    (0.015, 0.015, 0.15),
    (0.035, 0.02, 0.1),
    (0.065, 0.03, 0.06),
    (0.105, 0.04, 0.04),
    (0.16, 0.05, 0.02),
)
_BOUND_SPREADS = 8
# An adapted OCP keeps at least this share of the start cell's slope.
_KEPT_SLOPE = 0.1
_SLOPE_STRIDE = 25

_HYSTERESIS_TERMS = (Expression("1"), Expression("exp(-8 * x)"))
HYSTERESIS = (
    Unknown("hysteresis", 0.003, 0, 0.05, 0.01, unit="V"),
    Unknown("hysteresis_when_empty", 0.01, 0, 0.3, 0.06, unit="V"),
    Unknown("hysteresis_decay", 50, 5, 500, 2.5, is_ratio=True),
)
DIFFUSIVITY_SLOPES = tuple(Unknown(f"{side}_diffusivity_slope", 0, -8, 8, 2) for side in SIDES)


class Shapes:
    def __init__(self, start: Cell, ranges: Ranges) -> None:
        self._start, self._ranges = start, ranges
        first, last = start.positive.min_stoichiometry, min(start.stoichiometries(0)[1], 1)
        width = (last - first) / (_POSITIVE_STEPS - 1)
        steps = {
            "negative": _NEGATIVE_STEPS,
            "positive": [
                (first + k * width, width, _POSITIVE_STEP_V) for k in range(_POSITIVE_STEPS)
            ],
        }
        self._terms: dict[str, dict[str, Expression]] = {side: {} for side in SIDES}
        self._terms["positive"]["positive_ocp_level"] = Expression("1")
        spreads_v = {"positive_ocp_level": _POSITIVE_LEVEL_V}
        for side in SIDES:
            for number, (centre, width, height_v) in enumerate(steps[side]):
                name, step = (
                    f"{side}_ocp_step_{number}",
                    f"tanh({1 / width:.4g} * (x - {centre:.4f}))",
                )
                self._terms[side][name] = Expression(
                    f"(1 - {step})" if side == "negative" else step
                )
                spreads_v[name] = height_v / 2
        self.ocp_unknowns = tuple(
            Unknown(name, 0, -_BOUND_SPREADS * spread_v, _BOUND_SPREADS * spread_v, spread_v)
            for name, spread_v in spreads_v.items()
        )

    def apply(self, cell: Cell, values: Mapping[str, float]) -> Cell:
        """Each change is made only if `values` holds its unknowns."""
        for side, unknown in zip(SIDES, DIFFUSIVITY_SLOPES, strict=True):
            if slope := values.get(unknown.name):
                tilted = scaled(getattr(cell, side).diffusivity_m2_s, 1, slope)
                cell = change(cell, side, diffusivity_m2_s=tilted)
            if self.adapts(values):
                terms = self._terms[side]
                weights = tuple(values[name] for name in terms)
                cell = change(
                    cell,
                    "",
                    **{side: _adapted(getattr(cell, side), tuple(terms.values()), weights)},
                )
        if HYSTERESIS[0].name in values:
            even_v, empty_v, decay = (values[unknown.name] for unknown in HYSTERESIS)
            lithiation, delithiation = (
                Shifted(cell.negative.ocp_v, _HYSTERESIS_TERMS, (sign * even_v, sign * empty_v))
                for sign in (-1, 1)
            )
            cell = change(cell, "negative", hysteresis=Hysteresis(lithiation, delithiation, decay))
        return cell

    def adapts(self, values: Mapping[str, float]) -> bool:
        return self.ocp_unknowns[0].name in values

    def lost_slope_v(self, values: Mapping[str, float]) -> Floats:
        """For each short span of each OCP, how far the steps eat into the fall it must keep."""
        if not self.adapts(values):
            return np.zeros(0)
        lost = []
        for side, (low, high) in zip(SIDES, self._ranges, strict=True):
            rows = slice(int(low / GRID[1]) + 1, int(high / GRID[1]), _SLOPE_STRIDE)
            base, terms = _ocps(getattr(self._start, side))[0], self._terms[side]
            base_v = sampled(base)[rows]
            new = Shifted(base, tuple(terms.values()), tuple(values[name] for name in terms))
            rise_v = np.diff(base_v)
            allowed_v = np.maximum(rise_v, _KEPT_SLOPE * rise_v)
            lost.append(np.maximum(np.diff(sampled(new)[rows]) - allowed_v, 0))
        return np.concatenate(lost)


def _ocps(electrode: Electrode) -> tuple[Curve, ...]:
    both = electrode.hysteresis
    return (both.lithiation_ocp_v, both.delithiation_ocp_v) if both else (electrode.ocp_v,)


def _adapted(
    electrode: Electrode, terms: tuple[Expression, ...], weights: tuple[float, ...]
) -> Electrode:
    curves = [Shifted(curve, terms, weights) for curve in _ocps(electrode)]
    if electrode.hysteresis is None:
        return replace(electrode, ocp_v=curves[0])
    both = replace(electrode.hysteresis, lithiation_ocp_v=curves[0], delithiation_ocp_v=curves[1])
    return replace(electrode, hysteresis=both)
