"""The numbers that the templates print for the current limits."""

from dataclasses import dataclass

from spmgen.model import Model

MAX_HORIZON_S = 3600.0


@dataclass(frozen=True)
class LimitsCode:
    max_horizon_s: float


def limits_code(model: Model) -> LimitsCode:
    return LimitsCode(MAX_HORIZON_S)
