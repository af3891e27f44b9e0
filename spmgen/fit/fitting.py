"""A whole fit, from logs and a start cell to a result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spmgen.cell import Cell, cell_from_bpx, cell_to_bpx
from spmgen.errors import InputError
from spmgen.fit import findings
from spmgen.fit.cells import finished_cell, start_cell
from spmgen.fit.checks import MAX_MODEL_STEPS, check_fittable, check_record
from spmgen.fit.judge import SOC_DECIMALS, Judge
from spmgen.fit.options import FitOptions
from spmgen.fit.plan import make_plan
from spmgen.fit.problem import Problem, offset_name, soc_name
from spmgen.fit.records import Record, prepare
from spmgen.fit.result import FitResult, LogFit
from spmgen.fit.search import Progress, Search
from spmgen.logs import Log, Series


def fit_cell(
    logs: Sequence[Log | Series],
    start: Cell,
    *,
    validate: Sequence[Log | Series] = (),
    progress: Callable[[Progress], None] | None = None,
    **choices: Any,
) -> FitResult:
    """Fit a cell to logs. `choices` are the fields of FitOptions.

    The `validate` logs are only judged: they change nothing in the cell. A KeyboardInterrupt
    during the search ends it, and the best cell so far is returned with `interrupted` set.
    """
    options = FitOptions(**choices)
    start = start_cell(start, options)
    _check_logs(logs, validate, options)
    records, held_out = (_records(group, start, options) for group in (logs, validate))
    check_fittable(records)
    problem = Problem(start, records)
    search = Search(problem, make_plan(problem, options), options, progress or (lambda _: None))
    interrupted = False
    try:
        search.run()
    except KeyboardInterrupt:
        interrupted = True

    values = search.values
    names = [_series(log).name for log in logs]
    cell = finished_cell(problem.cell(values), names, search.features, options.title)
    before, after = Judge(start, options.dt_s), Judge(cell, options.dt_s)
    fitted = [
        replace(
            _compare(record, before, after, round(values[soc_name(index)], SOC_DECIMALS)),
            current_offset_a=values.get(offset_name(index), 0.0),
        )
        for index, record in enumerate(records)
    ]
    # A fault in a log's current says nothing about how far the model can be trusted.
    errors_v = [
        searched_v if log.current_offset_a else log.rmse_mv / 1e3
        for log, searched_v in zip(fitted, problem.rmse_v(values), strict=True)
    ]
    cell = replace(cell, fit_rmse_v=round(float(np.sqrt(np.mean(np.square(errors_v)))), 5))
    result = FitResult(
        cell=cell_from_bpx(cell_to_bpx(cell), "the fitted cell"),
        model=after.model.description,
        logs=tuple(fitted),
        validation=tuple(_compare(record, before, after, None) for record in held_out),
        parameters=findings.estimates(problem, search),
        features=tuple(search.features),
        anode_potential_v=(before.least_anode_potential_v(), after.least_anode_potential_v()),
        warnings=(),
        interrupted=interrupted,
    )
    return replace(result, warnings=tuple(findings.warnings(result, records, options)))


def _series(log: Log | Series) -> Series:
    return log.series if isinstance(log, Log) else log


def _check_logs(
    logs: Sequence[Log | Series], validate: Sequence[Log | Series], options: FitOptions
) -> None:
    if not logs:
        raise InputError("There is no log to fit. Give at least one.")
    fitted, held_out = ([_series(log) for log in group] for group in (logs, validate))
    names = [series.name for series in (*fitted, *held_out)]
    for name in (*options.socs, *options.temperatures_c):
        if name not in names:
            raise InputError(f"{name!r} is not one of the logs, which are {', '.join(names)}.")
    if (
        sum(np.ptp(series.time_s) for series in (*fitted, *held_out))
        > MAX_MODEL_STEPS * options.dt_s
    ):
        raise InputError(
            f"The logs last over {MAX_MODEL_STEPS:,} steps of {options.dt_s:g} s in all, which is "
            "the limit. Choose fewer or shorter logs, or raise --dt."
        )
    for series in held_out:
        for other in fitted:
            if (
                series.voltage_v is not None
                and other.voltage_v is not None
                and np.array_equal(series.voltage_v, other.voltage_v)
            ):
                raise InputError(
                    f"{series.name}: is also fitted, as {other.name}, so it cannot validate the "
                    "fit. Give --validate another log."
                )


def _records(logs: Sequence[Log | Series], start: Cell, options: FitOptions) -> list[Record]:
    records = []
    for log in logs:
        series = _series(log)
        usual_c = options.temperature_c if series.temperature_c is None else None
        temperature_c = options.temperatures_c.get(series.name, usual_c)
        pieces = prepare(log, start, options.dt_s, temperature_c, options.socs.get(series.name))
        for record in pieces:
            check_record(record, start)
        loaded = [record for record in pieces if not record.at_rest[1:].all()]
        if not loaded:
            raise InputError(
                f"{series.name}: its current never reaches C/100 of this {start.capacity_ah:.3g} Ah "
                "cell. Check --capacity and the unit of the current, or leave the log out."
            )
        records += loaded
    return records


def _compare(record: Record, before: Judge, after: Judge, fitted_soc: float | None) -> LogFit:
    soc, source = after.start_soc(record), "first voltage"
    if record.given_soc is not None:
        source = "given"
    elif fitted_soc is not None:
        soc, source = fitted_soc, "fitted"
    after_v, clamped_s = after.run(record, soc)
    return LogFit(
        name=record.name,
        start_soc=soc,
        soc_source=source,
        temperature_c=(float(record.temperature_c.min()), float(record.temperature_c.max())),
        temperature_assumed=record.temperature_assumed,
        time_s=record.series.time_s,
        measured_v=np.where(record.counted, record.voltage_v, np.nan),
        before_v=before.run(record, before.start_soc(record))[0],
        after_v=after_v,
        clamped_s=clamped_s,
    )
