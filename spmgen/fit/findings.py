"""What a user must be told about a fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from spmgen.cell import Cell
from spmgen.cell.parameters import ZERO_CELSIUS_K
from spmgen.fit.options import FitOptions
from spmgen.fit.plan import MIN_TEMPERATURE_SPAN_K, has_slow_sweep, loaded_temperatures_c
from spmgen.fit.problem import Problem
from spmgen.fit.records import Record
from spmgen.fit.result import Estimate, FitResult, LogFit
from spmgen.fit.search import Search
from spmgen.fit.unknowns import Unknown

FAR_MV = 50.0
# A parameter is identified if the logs narrow its prior this much, and leave it this well known.
_NARROWED = 0.4
_KNOWN_SHARE = 0.25
_AT_BOUND = 0.02  # in standard deviations of the prior
_ODD_ONE_OUT = 3.0
_ODD_ONE_OUT_MV = 25.0
_LEAST_SOC_SPAN = 0.7
_ANODE_SHIFT_V = 0.01


def estimates(problem: Problem, search: Search) -> tuple[Estimate, ...]:
    written, found = problem.written(search.values), []
    hidden = {unknown.name for unknown in problem.shapes.ocp_unknowns}
    for unknown in search.space.unknowns:
        if unknown.record is None and unknown.name not in hidden:
            parameter = problem.parameters.get(unknown.name)
            start = parameter.read(problem.start) if parameter else 0.0
            value = parameter.read(written) if parameter else search.values[unknown.name]
            found.append(_estimate(unknown, start, value, search.deviations.get(unknown.name)))
    for name, value in search.space.fixed.items():
        if parameter := problem.parameters.get(name):
            found.append(
                Estimate(name, parameter.unit, parameter.read(problem.start), value, "fixed")
            )
    return tuple(found)


def _estimate(unknown: Unknown, start: float, value: float, share: float | None) -> Estimate:
    bounds = unknown.low, unknown.high
    if share is None:
        return Estimate(unknown.name, unknown.unit, start, value, "unfinished", None, bounds)
    place = unknown.deviation(value)
    low, high = unknown.value(place - share), unknown.value(place + share)
    is_known = share < _NARROWED and (high - low) / 2 < _KNOWN_SHARE * abs(value)
    status = "identified" if is_known else "not pinned down"
    if min(abs(place - unknown.deviation(bound)) for bound in bounds) < _AT_BOUND:
        status = "at a bound"
    return Estimate(unknown.name, unknown.unit, start, value, status, (low, high), bounds)


def warnings(result: FitResult, records: Sequence[Record], options: FitOptions) -> Iterator[str]:
    if result.interrupted:
        yield "The fit was interrupted. This is the best cell so far, with no uncertainties."
    yield from _error_warnings(result)
    for estimate in result.parameters:
        if estimate.status == "at a bound" and estimate.bounds:
            is_size = estimate.name == "cyclable_lithium"
            yield (
                f"{estimate.name} ended on a bound, at {estimate.value:.4g} ({estimate.bounds[0]:.4g} "
                f"to {estimate.bounds[1]:.4g}), so it is not an estimate. "
                + (
                    "Check --capacity."
                    if is_size
                    else "The start cell or the model may not suit these logs."
                )
            )
    yield from _coverage_warnings(result, records, options)
    yield from _temperature_warnings(result, records)
    start_v, fitted_v = result.anode_potential_v
    if fitted_v > start_v + _ANODE_SHIFT_V:
        yield (
            f"In a 1C charge the fitted anode stays {1e3 * (fitted_v - start_v):.0f} mV further from "
            "plating than the start cell's, which voltage alone cannot confirm. Unless you have "
            "measured it, add that much to the plating margin of the limits."
        )
    yield from result.cell.warnings


def _error_warnings(result: FitResult) -> Iterator[str]:
    for log in (*result.logs, *result.validation):
        others = [other.rmse_mv for other in result.logs if other is not log]
        if log.current_offset_a:
            yield (
                f"{log.name}: its charge and discharge do not balance, as if the current read "
                f"{1e3 * log.current_offset_a:+.3g} mA too far towards discharge. The fit allowed for "
                f"that. Its {log.rmse_mv:.0f} mV is for the current as logged."
            )
        elif log.rmse_mv > FAR_MV:
            yield (
                f"{log.name}: the fitted cell is FAR FROM THE DATA, at {log.rmse_mv:.0f} mV RMS. Check "
                "that every log is of the same cell, and the chemistry of --cell, --capacity, the "
                "temperature and the starting SOC."
            )
        elif others and log.rmse_mv > max(_ODD_ONE_OUT * np.median(others), _ODD_ONE_OUT_MV):
            yield (
                f"{log.name}: at {log.rmse_mv:.0f} mV it fits much worse than the other logs. It may be "
                "of another cell, age or temperature, or beyond what they cover."
            )
        if log.clamped_s:
            yield (
                f"{log.name}: for {log.clamped_s:g} s the fitted model is outside its valid range, "
                "where its voltage is clamped."
            )


def _coverage_warnings(
    result: FitResult, records: Sequence[Record], options: FitOptions
) -> Iterator[str]:
    cell = result.cell
    socs = np.concatenate(
        [
            log.start_soc - np.array([r.drawn_ah.min(), r.drawn_ah.max()]) / cell.capacity_ah
            for log, r in zip(result.logs, records, strict=True)
        ]
    ).clip(0, 1)
    if np.ptp(socs) < _LEAST_SOC_SPAN:
        yield (
            f"The logs cover only SOC {socs.min():.2f} to {socs.max():.2f}. The capacity, and the "
            "voltage elsewhere, rest on the start cell. Add a whole discharge."
        )
    loads_a = np.abs(np.concatenate([r.series.current_a[~r.at_rest] for r in records]))
    least_a, most_a = np.quantile(loads_a, [0.02, 0.98])
    if most_a < 1.5 * least_a:
        yield (
            f"The logs hold one current only, about {most_a:.3g} A, which cannot tell resistance from "
            "open-circuit voltage. Do not trust the cell at other currents: add another rate."
        )
    if not has_slow_sweep(records) and options.adapt_ocv != "off":
        yield (
            "No log is slow enough to show the open-circuit curve, so "
            + (
                "the adapted curve may have absorbed losses."
                if "adapt_ocv" in result.features
                else "the start cell's OCPs are kept."
            )
            + " Add a discharge at C/5 or slower."
        )
    if options.capacity_ah is not None and None in (options.min_voltage_v, options.max_voltage_v):
        yield from _cut_off_warnings(cell, records)


def _cut_off_warnings(cell: Cell, records: Sequence[Record]) -> Iterator[str]:
    low_v = min(record.voltage_v.min() for record in records)
    high_v = max(record.voltage_v.max() for record in records)
    if abs(low_v - cell.min_voltage_v) > 0.1 or abs(high_v - cell.max_voltage_v) > 0.04:
        yield (
            f"The cut-offs are {cell.min_voltage_v:g} and {cell.max_voltage_v:g} V, but the logs run "
            f"from {low_v:.2f} to {high_v:.2f} V. Cut-offs set SOC 0 and 1 and the current limits: "
            "give your cell's with --min-voltage-v and --max-voltage-v."
        )


def _temperature_warnings(result: FitResult, records: Sequence[Record]) -> Iterator[str]:
    logs: Sequence[LogFit] = (*result.logs, *result.validation)
    if assumed := [log.name for log in logs if log.temperature_assumed]:
        yield (
            f"No temperature is logged in {', '.join(assumed)}: a steady "
            f"{result.cell.reference_temperature_k - ZERO_CELSIUS_K:g} °C is assumed. Give --temperature."
        )
    low_c, high_c = loaded_temperatures_c(records)
    if high_c - low_c < MIN_TEMPERATURE_SPAN_K:
        yield (
            f"The logs are all near {(low_c + high_c) / 2:.0f} °C, so behaviour at other temperatures "
            "is the start cell's, not this cell's. Add logs at least 10 °C apart."
        )
