"""Every model's error, over the study's loads and on the profiles by which `emit` chooses."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from spmgen.arrays import Floats
from spmgen.compare.candidates import BENCHMARK
from spmgen.compare.results import LoadError, Row, label_of
from spmgen.compare.voltages import Case, method_voltages_v, model_groups
from spmgen.model import MethodError, Model
from spmgen.model.accuracy import AccuracyCheck

_BENCHMARK_LABEL = label_of(*BENCHMARK)


def judge_models(
    models: Sequence[Model], cases: Mapping[str, Case]
) -> Iterator[tuple[Row, dict[str, Floats]]]:
    """Each model's row, with its voltage over each load. The benchmark must be among them."""
    check = AccuracyCheck(models[0].cell, models[0].dt_s)
    loads = [case.load for case in cases.values()]
    benchmark_v: dict[str, Floats] = {}
    for group in model_groups(sorted(models, key=lambda model: model.label != _BENCHMARK_LABEL)):
        # A model that blows up is marked by its row.
        with np.errstate(all="ignore"):
            results = zip(group, check.errors(group), method_voltages_v(group, loads), strict=True)
        for model, error, voltages_v in results:
            benchmark_v = benchmark_v or voltages_v
            errors = {
                key: _load_error(case, voltages_v[key], benchmark_v[key])
                for key, case in cases.items()
            }
            yield _row(model, error, errors, cases), voltages_v


def _load_error(case: Case, voltage_v: Floats, benchmark_v: Floats) -> LoadError:
    error_mv = 1e3 * np.abs(voltage_v - case.true_v)[case.judged]
    return LoadError(
        mean_mv=float(error_mv.mean()),
        rms_mv=float(np.sqrt(np.mean(error_mv**2))),
        max_mv=float(error_mv.max()),
        mean_vs_fdm200_mv=float(1e3 * np.abs(voltage_v - benchmark_v)[case.judged].mean()),
    )


def _row(
    model: Model, check: MethodError, errors: dict[str, LoadError], cases: Mapping[str, Case]
) -> Row:
    method, order = model.method.name, model.order
    if not np.isfinite([check.max_mv, *(error.max_mv for error in errors.values())]).all():
        problem = f"{model.label} gives a voltage that is not a finite number on this cell."
        return Row(method=method, order=order, status="failed", problem=problem)
    by_rate = [error for key, error in errors.items() if cases[key].load.c_rate]
    return Row(
        method=method,
        order=order,
        states=len(model.negative.modes.poles) + 1,
        excess_lithium=model.excess_lithium,
        check=check,
        constant_current=LoadError(
            mean_mv=float(np.mean([error.mean_mv for error in by_rate])),
            rms_mv=float(np.mean([error.rms_mv for error in by_rate])),
            max_mv=max(error.max_mv for error in by_rate),
            mean_vs_fdm200_mv=float(np.mean([error.mean_vs_fdm200_mv for error in by_rate])),
        ),
        loads=errors,
    )
