"""Which parameters are searched and within what bounds, from the logs and the user's choices."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spmgen.errors import InputError
from spmgen.fit.evaluator import Evaluator
from spmgen.fit.options import FitOptions
from spmgen.fit.parameters import SIDES, Parameter
from spmgen.fit.problem import Problem, offset_name, soc_name
from spmgen.fit.records import Record
from spmgen.fit.shapes import DIFFUSIVITY_SLOPES, HYSTERESIS
from spmgen.fit.unknowns import Unknown, Values
from spmgen.fit.window import opening_soc

# The sixteen values of Guo and Couto's Table 1.
PAPER = (
    "electrode_area",
    "contact_resistance",
    "negative_max_stoichiometry",
    "positive_min_stoichiometry",
    *(
        f"{side}_{name}"
        for side in SIDES
        for name in (
            "thickness",
            "particle_radius",
            "active_fraction",
            "max_concentration",
            "diffusivity",
            "reaction_rate",
        )
    ),
)
MIN_TEMPERATURE_SPAN_K = 8.0
SLOW_C_RATE = 0.21
# A start cell's zero stands for "not measured", so the search for that energy starts here.
_TYPICAL_ACTIVATION_J_MOL = 30_000.0
_WIDE_SHARE = 0.5  # of the capacity
# How far the start cell's first voltage may be from a log's, at rest and for each C of load.
_OPENING_ERROR_V = 0.03
_OPENING_ERROR_V_PER_C = 0.1
_MAX_OFFSET_C_RATE = 0.01


@dataclass(frozen=True)
class Plan:
    unknowns: tuple[Unknown, ...]
    fixed: Values
    offsets: tuple[Unknown, ...]
    features: dict[str, tuple[Unknown, ...]]  # to be tried, in order


def make_plan(problem: Problem, options: FitOptions) -> Plan:
    unknowns, fixed = _cell_unknowns(problem, options)
    evaluator = problem.candidate(fixed | {u.name: u.centre for u in unknowns}).evaluator
    offsets = []
    for index, record in enumerate(problem.records):
        if record.given_soc is None:
            unknowns.append(_soc_unknown(evaluator, record, index))
        else:
            fixed[soc_name(index)] = record.given_soc
        if _goes_both_ways([record]):
            most_a = _MAX_OFFSET_C_RATE * record.capacity_ah
            offsets.append(
                Unknown(offset_name(index), 0, -most_a, most_a, most_a / 5, record=index)
            )
    if not unknowns:
        raise InputError("Every parameter and starting SOC is fixed. Leave one to fit.")
    return Plan(tuple(unknowns), fixed, tuple(offsets), dict(_features(problem, options)))


def loaded_temperatures_c(records: Sequence[Record]) -> tuple[float, float]:
    """The range over which charge was passed, leaving out each log's brief extremes."""
    ends = [
        np.quantile(
            r.temperature_c, [0.1, 0.9], weights=np.abs(r.series.current_a), method="inverted_cdf"
        )
        for r in records
    ]
    return float(np.min(ends)), float(np.max(ends))


def has_slow_sweep(records: Iterable[Record]) -> bool:
    """Whether a log shows the open-circuit curve: it is slow or at rest over half the capacity."""
    for record in records:
        slow = np.abs(record.series.current_a) <= SLOW_C_RATE * record.capacity_ah
        since_fast = np.arange(len(slow)) - np.maximum.accumulate(
            np.where(slow, 0, np.arange(len(slow)))
        )
        settled = record.counted & (since_fast * record.dt_s >= 600)
        tenths = np.unique(np.floor(10 * record.drawn_ah[settled] / record.capacity_ah))
        if len(tenths) > 10 * _WIDE_SHARE:
            return True
    return False


def _goes_both_ways(records: Iterable[Record]) -> bool:
    rises, falls = np.max(
        [
            [
                (way - np.minimum.accumulate(way)).max() / r.capacity_ah
                for way in (r.drawn_ah, -r.drawn_ah)
            ]
            for r in records
        ],
        axis=0,
    )
    return bool(min(rises, falls) > _WIDE_SHARE)


def _features(problem: Problem, options: FitOptions) -> Iterator[tuple[str, tuple[Unknown, ...]]]:
    records, start = problem.records, problem.start
    if start.negative.hysteresis and options.hysteresis == "on":
        raise InputError("The start cell's anode already has hysteresis. Leave out --hysteresis.")
    has_hysteresis = start.negative.hysteresis or start.positive.hysteresis
    is_wide = any(np.ptp(r.drawn_ah) > _WIDE_SHARE * r.capacity_ah for r in records)
    named = {*options.free, *options.fix, *options.bounds}
    for name, unknowns, is_shown in (
        ("adapt_ocv", problem.shapes.ocp_unknowns, has_slow_sweep(records)),
        (
            "varying_diffusivity",
            DIFFUSIVITY_SLOPES,
            is_wide
            and has_slow_sweep(records)
            and not named & {f"{side}_diffusivity" for side in SIDES},
        ),
        ("hysteresis", HYSTERESIS, _goes_both_ways(records) and not has_hysteresis),
    ):
        choice = getattr(options, name)
        if choice == "on" or (choice == "auto" and is_shown):
            yield name, unknowns


def _soc_unknown(evaluator: Evaluator, record: Record, index: int) -> Unknown:
    """Centred on what the first voltage says, among the SOCs that leave room for the log."""
    c_rate = abs(record.series.current_a[0]) / record.capacity_ah
    error_v = _OPENING_ERROR_V + _OPENING_ERROR_V_PER_C * c_rate
    low, centre, high = (opening_soc(evaluator, record, way * error_v) for way in (-1, 0, 1))
    drawn = record.drawn_ah / max(record.capacity_ah, np.ptp(record.drawn_ah))
    centre = float(np.clip(np.clip(centre, drawn.max(), 1 + drawn.min()), low, high))
    return Unknown(soc_name(index), centre, 0, 1, max((high - low) / 2, 0.01), record=index)


def _cell_unknowns(problem: Problem, options: FitOptions) -> tuple[list[Unknown], Values]:
    parameters = problem.parameters
    freed = {name for word in options.free for name in (PAPER if word == "paper" else [word])}
    freed = (freed - (set(options.fix) - set(options.free))) | set(options.bounds)
    named = freed | set(options.fix)
    _check_names(named, freed & set(options.fix), parameters)

    fixed = {}
    for name, value in options.fix.items():
        fixed[name] = parameters[name].read(problem.start) if value is None else value
        if value is not None:
            _check_within_limits(parameters[name], f"--fix {name}", value)
    # A raw value that the user states moves the groups that it is part of.
    start = problem.written(fixed)

    usual = {name for name, parameter in parameters.items() if parameter.carrier}
    usual = usual - {"electrolyte_resistance"} | {"transference_number"}
    if np.ptp(loaded_temperatures_c(problem.records)) >= MIN_TEMPERATURE_SPAN_K:
        usual |= {name for name in parameters if name.endswith("_activation")}
        usual.add("electrolyte_resistance")
    unknowns = [
        _unknown(parameter, parameter.read(start), options.bounds.get(name))
        for name, parameter in parameters.items()
        if name in freed or (name in usual and not named & {name, parameter.carrier})
    ]
    if (
        named
        & {
            "electrolyte_resistance",
            "electrolyte_conductivity",
            *(f"{s}_conductivity" for s in SIDES),
        }
        and "contact_resistance" not in named
    ):
        # Writing the series resistance may rescale the conductivities, so the contacts stand in.
        if "series_resistance" in named:
            raise InputError(
                "series_resistance sets the conductivities too. Name contact_resistance in its place."
            )
        contact = parameters["contact_resistance"]
        unknowns = [u for u in unknowns if u.name != "series_resistance"]
        unknowns.append(_unknown(contact, contact.read(start), None))
    return unknowns, fixed


def _unknown(parameter: Parameter, centre: float, bounds: tuple[float, float] | None) -> Unknown:
    if parameter.name.endswith("_activation") and centre == 0:
        centre = _TYPICAL_ACTIVATION_J_MOL
    low, high = parameter.bounds(centre)
    unknown = Unknown(
        parameter.name, centre, low, high, parameter.spread, parameter.is_ratio, parameter.unit
    )
    if bounds is None:
        return unknown
    low, high = bounds
    for value in bounds:
        _check_within_limits(parameter, f"--bound {parameter.name}", value)
    if not low < high:
        raise InputError(f"--bound {parameter.name}: {low:g} is not below {high:g}. Give LOW:HIGH.")
    if not low <= centre <= high:
        centre = (low * high) ** 0.5 if parameter.is_ratio else (low + high) / 2
    return replace(unknown, centre=centre, low=low, high=high)


def _check_within_limits(parameter: Parameter, flag: str, value: float) -> None:
    low, high = parameter.limits
    if not low <= value <= high:
        unit = f", in {parameter.unit}" if parameter.unit else ""
        raise InputError(
            f"{flag}: {value:g} is outside {low:g} to {high:g}. Check its value{unit}."
        )


def _check_names(named: set[str], both: set[str], parameters: Mapping[str, Parameter]) -> None:
    for name in sorted(named):
        if name not in parameters:
            close = difflib.get_close_matches(name, parameters, n=1)
            hint = f"Did you mean {close[0]}? " if close else ""
            raise InputError(
                f"{name!r} is not a parameter of this cell. {hint}`spmgen fit --parameters` lists them."
            )
        if name in both:
            raise InputError(f"{name} is both fixed and free. Choose one.")
        if (carrier := parameters[name].carrier) in named:
            raise InputError(f"{name} is set by changing {carrier}. Name only one of the two.")
