"""The numbers that the templates print for the current limits."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spmgen.bms.bounds import STEP_SLACK, max_horizon_s
from spmgen.bms.limits import CONFINED_SHARE
from spmgen.bms.trusted_temperatures import TrustedTemperatures, trusted_temperatures
from spmgen.codegen.curves.roughness import Roughness, roughness
from spmgen.codegen.self_test.limits import KnownLimits, known_limits
from spmgen.model import Model


class _Substeps(NamedTuple):
    """For the C's spm_resolution_t."""

    growth: float  # below 1, so that two single steps come before a dip is looked for
    longest_s: float
    coarse_s: float


# A substep holds each diffusivity still, and sees the voltage only at its end. So a rougher cell
# takes shorter ones: those of the first row that it does not exceed. The last two rows take every
# step, down to dt = 0.1 s. The sweep in benchmarks/limits is the test of any change.
_SUBSTEPS = {
    Roughness(0.0, 2.5, 50.0, 2e-4): _Substeps(0.5, 13.0, 20.0),
    Roughness(20.0, math.inf, 100.0, 2e-4): _Substeps(0.35, 8.0, 20.0),
    Roughness(20.0, math.inf, 100.0, math.inf): _Substeps(0.1, 0.1, 20.0),
    Roughness(math.inf, math.inf, math.inf, math.inf): _Substeps(0.1, 0.1, 5.0),
}


@dataclass(frozen=True, eq=False)
class LimitsCode:
    """templates/limits/*.j2 say what each is."""

    max_horizon_s: float
    round_up: float
    growth: float
    longest_steps: int
    coarse_steps: int
    trusted: TrustedTemperatures
    known: KnownLimits
    confined_share: float = CONFINED_SHARE


def limits_code(model: Model) -> LimitsCode:
    found = roughness(model)
    substeps = next(row for most, row in _SUBSTEPS.items() if np.less_equal(found, most).all())
    return LimitsCode(
        max_horizon_s=max_horizon_s(model.dt_s),
        round_up=1 - STEP_SLACK,
        growth=substeps.growth,
        longest_steps=_steps_within(substeps.longest_s, model.dt_s),
        coarse_steps=_steps_within(substeps.coarse_s, model.dt_s),
        trusted=trusted_temperatures(model.cell),
        known=known_limits(model),
    )


def _steps_within(seconds: float, dt_s: float) -> int:
    return max(1, math.floor(seconds / dt_s + STEP_SLACK))
