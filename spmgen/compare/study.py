"""The whole comparison, from a cell to its advice."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from spmgen.arrays import Floats
from spmgen.cell import Cell
from spmgen.compare import cost, curves
from spmgen.compare.accuracy import judge_models
from spmgen.compare.advice import advise, automatic_choice
from spmgen.compare.candidates import BENCHMARK, FEATURED, build_candidates, choose_orders
from spmgen.compare.loads import PROFILE, Load, paper_loads, user_load
from spmgen.compare.ranking import pareto_front, rank_methods
from spmgen.compare.results import Columns, Comparison, Cost, LoadSummary, Row, label_of
from spmgen.compare.voltages import Case, solve_cases
from spmgen.errors import CheckError, InputError
from spmgen.logs import Series
from spmgen.model import Model, ModelOptions, electrolyte_effect_mv, method_error
from spmgen.model.choice import DEFAULT_MAX_ERROR_MV
from spmgen.runners.target import Toolchain

Progress = Callable[[float, str], None]

_TRACED = (("parabolic", 2), ("pade", 5), ("spectral", 5), BENCHMARK)
# The share of the work that is done when each stage starts.
_JUDGING, _COMPILING = 0.1, 0.55


def compare_methods(
    cell: Cell,
    *,
    dt_s: float = 1.0,
    max_error_mv: float | None = None,
    target: str | None = None,
    orders: Iterable[int] | None = None,
    profile: Series | None = None,
    soc: float | None = None,
    temperature_c: float | None = None,
    cell_source: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Find every method's error and cost on a cell, and advise on which to use.

    `target` is a chip, or "host" for none; None takes a Cortex-M4F if its tools are installed.
    `profile` adds a load, which starts at `soc` and runs at `temperature_c`. `cell_source` is
    what follows --cell in the advised commands. `progress` gets the share done and a caption.
    """
    report = progress or (lambda share, caption: None)
    options = ModelOptions(dt_s=dt_s, max_error_mv=max_error_mv)
    if profile is None and (soc is not None or temperature_c is not None):
        raise InputError("--soc and --temperature describe your own load. Add --profile.")
    toolchain, compilers, warnings = cost.find_platforms(target)
    report(0.0, "the yardstick")
    automatic, refusals = automatic_choice(cell, options)
    tried = choose_orders(orders, not automatic.is_linear)
    loads = paper_loads(cell, automatic.dt_s)
    if profile is not None:
        own, cuts = user_load(automatic, profile, soc, temperature_c)
        loads.append(own)
        warnings += cuts
    cases = solve_cases(automatic, loads)
    warnings += refusals + _check_coverage(loads, cases)

    candidates = list(build_candidates(cell, automatic.dt_s, tried, automatic))
    rows, traces = _judge(candidates, cases, automatic, report)
    working = {row.label for row in rows if row.status == "ok"}
    models = [model for model in candidates if isinstance(model, Model) and model.label in working]
    asked_mv = max_error_mv or DEFAULT_MAX_ERROR_MV
    advice = advise(rows, automatic, asked_mv, cell_source)

    costs: dict[str, Cost] = {}
    if compilers:
        costs, failures = _costs(models, {one.model for one in advice}, toolchain, report)
        warnings += failures
    measure = "states" if not costs else "instructions" if toolchain else "host_ns"
    rows = [replace(row, cost=costs.get(row.label)) for row in rows]
    front = pareto_front(rows, measure)
    chosen = method_error(automatic)
    # Rounded up, so that the BMS's own model is within it.
    bound_mv = asked_mv if chosen.max_mv <= asked_mv else float(f"{1.05 * chosen.max_mv:.2g}")
    report(1.0, "done")
    return Comparison(
        cell=cell.title,
        capacity_ah=cell.capacity_ah,
        dt_s=automatic.dt_s,
        yardstick=chosen.yardstick,
        bound_mv=bound_mv,
        cost_measure=measure,
        target=toolchain.target.name if toolchain and costs else None,
        compilers=compilers,
        electrolyte_effect_mv=electrolyte_effect_mv(cell),
        advice=advice,
        ranking=rank_methods(rows, bound_mv, automatic.order, measure),
        loads={key: _summary(case.load) for key, case in cases.items()},
        rows=tuple(replace(row, on_pareto_front=row.label in front) for row in rows),
        curves=_curves(models, automatic, cases, traces),
        warnings=(*automatic.warnings, *warnings),
    )


def _check_coverage(loads: Sequence[Load], cases: Mapping[str, Case]) -> list[str]:
    """Warnings about loads that the cell cannot follow."""
    warnings = []
    if not any(case.load.c_rate for case in cases.values()):
        raise InputError(
            "The cell is outside its voltage limits from the first step of every discharge. "
            "Check its cut-offs and its nominal capacity, or use a shorter --dt."
        )
    if lost := [load.name for load in loads if load.key not in (*cases, PROFILE)]:
        warnings.append(f"Left out, as one step takes the cell past a cut-off: {', '.join(lost)}.")
    own = loads[-1]
    if own.key == PROFILE:
        mend = f"from SOC {own.soc:g}. Check --soc, --cell and the profile's unit and sign."
        if PROFILE not in cases:
            raise InputError(f"{own.name}: takes the cell outside its limits at once {mend}")
        share = cases[PROFILE].judged.sum() / len(own.currents_a)
        if share < 0.9:
            warnings.append(
                f"Only {share:.0%} of {own.name} is judged: the rest is past a cut-off {mend}"
            )
    return warnings


def _judge(
    candidates: Sequence[Model | Row], cases: Mapping[str, Case], automatic: Model, report: Progress
) -> tuple[list[Row], curves.Traces]:
    """A row for each candidate, and the voltages of the few that are drawn in time."""
    models = [candidate for candidate in candidates if isinstance(candidate, Model)]
    rows = {row.label: row for row in candidates if isinstance(row, Row)}
    traced = [*(label_of(*one) for one in _TRACED), automatic.label]
    traces: dict[str, dict[str, Floats]] = {}
    for done, (row, voltages_v) in enumerate(judge_models(models, cases)):
        report(_JUDGING + (_COMPILING - _JUDGING) * done / len(models), f"error of {row.label}")
        rows[row.label] = row
        if row.label in traced and row.status == "ok":
            traces[row.label] = voltages_v
    ordered = {label: traces[label] for label in traced if label in traces}
    return [rows[candidate.label] for candidate in candidates], ordered


def _costs(
    models: Sequence[Model], advised: set[str], toolchain: Toolchain | None, report: Progress
) -> tuple[dict[str, Cost], list[str]]:
    families = cost.kernel_families(models)
    compiled = [model for family in families for model in cost.models_to_compile(family, advised)]
    builds, failures = {}, []
    for done, model in enumerate(compiled):
        report(_COMPILING + (1 - _COMPILING) * done / len(compiled), f"cost of {model.label}")
        try:
            builds[model.label] = cost.build(model, toolchain)
        except (CheckError, InputError) as error:
            failures.append(f"The cost of {model.label} could not be measured. {error}")
    measured = cost.measure(builds)
    costs: dict[str, Cost] = {}
    for family in families:
        costs |= cost.family_costs(family, measured)
    return costs, failures


def _curves(
    models: Sequence[Model], automatic: Model, cases: Mapping[str, Case], traces: curves.Traces
) -> dict[str, dict[str, Columns]]:
    featured = {automatic.label, *(label_of(*one) for one in FEATURED)}
    drawn = [model for model in models if model.label in featured]
    steady = {key: case for key, case in cases.items() if case.load.c_rate}
    varying = {key: case for key, case in cases.items() if key not in steady}
    return {
        "discharges": {key: curves.discharge_curve(case) for key, case in steady.items()},
        "cycles": curves.cycles(automatic.cell),
        "excerpts": {key: curves.error_excerpt(case, traces) for key, case in varying.items()},
        "envelopes": {key: curves.error_envelope(case, traces) for key, case in varying.items()},
        "bode": {"negative": curves.bode(drawn, 0), "positive": curves.bode(drawn, 1)},
        "spectra": curves.spectra(automatic.cell, cases),
    }


def _summary(load: Load) -> LoadSummary:
    judged_s = float(load.time_s[-1])
    return LoadSummary(load.name, load.soc, load.temperature_c, judged_s, load.row_s, load.c_rate)
