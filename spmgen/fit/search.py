"""The search: a swarm, a polish, and then each change of shape that earns its cost."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice

import numpy as np

from spmgen.arrays import Floats
from spmgen.fit.options import FEATURES, FitOptions
from spmgen.fit.plan import Plan
from spmgen.fit.polish import SYSTEMATIC_OBSERVATIONS, Polish
from spmgen.fit.problem import Problem
from spmgen.fit.swarm import swarm
from spmgen.fit.unknowns import Space, Unknown, Values

_PARTICLES = 24
_POLISH_ROUNDS = 25
# A feature costs flash and time on the target, so it must cut the error by this much.
_WORTHWHILE_SHARE = 0.1
_WORTHWHILE_V = 5e-4
# An offset in a log's current is believed only if it adds up to this share of the capacity.
_BELIEVED_DRIFT = 0.04


@dataclass(frozen=True)
class Progress:
    stage: str
    round: int
    rmse_mv: float  # the mean over the logs, as the search weighs them


class Search:
    """`values` holds the best result so far, whenever the search is stopped."""

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        options: FitOptions,
        progress: Callable[[Progress], None],
    ) -> None:
        self._problem, self._plan, self._options = problem, plan, options
        self._progress = progress
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._pool = ThreadPoolExecutor(cores)
        self.space = Space(plan.unknowns, plan.fixed)
        self.values = self.space.values(self.space.point({}))
        self.features: list[str] = []
        self.deviations: dict[str, float] = {}

    def run(self) -> None:
        try:
            self._swarm()
            self._keep(*self._polish("polish", self.space.unknowns + self._plan.offsets))
            for name, unknowns in self._plan.features.items():
                self._try_feature(name, unknowns)
            self._keep(*self._polish("last polish", self._without_small_offsets()))
            shares = Polish(self._problem, self.space, self.values, self._pool).deviations()
            self.deviations = {
                u.name: float(share) for u, share in zip(self.space.unknowns, shares, strict=True)
            }
        finally:
            self._pool.shutdown(cancel_futures=True)

    def _mean_rmse_v(self, values: Values) -> float:
        return float(self._problem.rmse_v(values).mean())

    def _keep(self, space: Space, values: Values) -> None:
        self.space, self.values = space, values

    def _swarm(self) -> None:
        observations = SYSTEMATIC_OBSERVATIONS * len(self._problem.records)

        def cost(point: Floats) -> float:
            """Minus twice the log of the posterior, with the size of the errors unknown."""
            rmse_v = self._mean_rmse_v(self.space.values(point))
            return float(2 * observations * np.log(rmse_v + 1e-6) + point @ point)

        rounds = swarm(
            lambda points: np.array(list(self._pool.map(cost, points))),
            self.space.low,
            self.space.high,
            _PARTICLES,
            self._options.seed,
        )
        for number, (point, _) in enumerate(islice(rounds, self._options.swarm_rounds), start=1):
            self.values = self.space.values(point)
            self._progress(Progress("swarm", number, 1e3 * self._mean_rmse_v(self.values)))

    def _polish(
        self, stage: str, unknowns: tuple[Unknown, ...], is_trial: bool = False
    ) -> tuple[Space, Values]:
        space, rounds = Space(unknowns, self._plan.fixed), []

        def improved(values: Values) -> None:
            rounds.append(self._mean_rmse_v(values))
            if not is_trial:
                self._keep(space, values)
            self._progress(Progress(stage, len(rounds), 1e3 * rounds[-1]))

        polish = Polish(self._problem, space, self.values, self._pool)
        return space, polish.run(_POLISH_ROUNDS, improved)

    def _try_feature(self, name: str, unknowns: tuple[Unknown, ...]) -> None:
        before_v = self._mean_rmse_v(self.values)
        space, values = self._polish(FEATURES[name], self.space.unknowns + unknowns, is_trial=True)
        gain_v = before_v - self._mean_rmse_v(values)
        if getattr(self._options, name) == "on" or gain_v > max(
            _WORTHWHILE_SHARE * before_v, _WORTHWHILE_V
        ):
            self._keep(space, values)
            self.features.append(name)

    def _without_small_offsets(self) -> tuple[Unknown, ...]:
        def is_small(unknown: Unknown) -> bool:
            if unknown not in self._plan.offsets or unknown.record is None:
                return False
            record = self._problem.records[unknown.record]
            return (
                abs(self.values[unknown.name]) * record.loaded_h
                < _BELIEVED_DRIFT * record.capacity_ah
            )

        return tuple(unknown for unknown in self.space.unknowns if not is_small(unknown))
