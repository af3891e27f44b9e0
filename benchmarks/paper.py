"""The paper's Table 3 on its own cell, and the LG M50 run on which `fitted` is judged."""

import numpy as np

from benchmarks.step_cost import START_SOC, Discharge
from benchmarks.support import print_table
from spmgen import Cell, ModelOptions, Reference, build_model, compare_methods, load_cell
from spmgen.arrays import Floats
from spmgen.compare.loads import paper_loads

# Guo and Couto, Table 3: the mean absolute error against FDM-200, in mV.
_PUBLISHED_MV = {
    "fdm-implicit": {2: 117.11, 5: 50.29, 10: 27.52, 20: 14.65},
    "fdm-rk3": {2: 561.62, 5: 297.79, 10: 201.17},
    "fdm-explicit": {2: 561.65, 5: 297.79, 10: 201.17},
    "spectral": {2: 8.015, 3: 1.939, 5: 1.929, 20: 1.929},
    "pade": {2: 155.64, 5: 155.64},
    "parabolic": {2: 3.307},
    "fvm": {10: None},
    "fitted": {4: None},
}
_ON_DST = (("parabolic", 2), ("pade", 2), ("pade", 5), ("spectral", 5))
_ON_DST += (("fitted", 3), ("fitted", 4), ("fitted", 5))


def _discharges_v(cell: Cell, method: str, order: int) -> list[Floats]:
    """At each constant current, up to this model's own cut-off."""
    model = build_model(cell, ModelOptions(method=method, order=order))
    runs = [
        Reference(model, 1.0).run(load.currents_a).voltage_v
        for load in paper_loads(cell, 1.0)
        if load.c_rate
    ]
    return [run[np.logical_and.accumulate(run >= cell.min_voltage_v)] for run in runs]


def _mean_error_mv(ours: list[Floats], benchmark: list[Floats]) -> float:
    ends = [min(len(one), len(other)) for one, other in zip(ours, benchmark, strict=True)]
    errors_v = [np.abs(a[:n] - b[:n]).mean() for a, b, n in zip(ours, benchmark, ends, strict=True)]
    return float(1e3 * np.mean(errors_v))


def _table_3() -> None:
    cell = load_cell("guo-couto")
    comparison = compare_methods(cell, orders=[2, 3, 4, 5, 10, 20], target="host")
    errors = {(row.method, row.order): row.constant_current for row in comparison.rows}
    benchmark = _discharges_v(cell, "fdm-implicit", 200)
    rows = []
    for method, published in _PUBLISHED_MV.items():
        for order, published_mv in published.items():
            error = errors[method, order]
            assert error is not None
            stopped_mv = _mean_error_mv(_discharges_v(cell, method, order), benchmark)
            ours_mv = (error.mean_vs_fdm200_mv, stopped_mv, error.mean_mv)
            rows.append([f"{method} {order}", published_mv or "", *(f"{x:.3f}" for x in ours_mv)])
    header = ["Model", "Paper", "Against FDM-200", "To the first cut-off", "Against exact"]
    print_table("Mean error from 0.2C to 2C, guo-couto (mV)", header, rows)


def _dst() -> None:
    rows = []
    for method, order in _ON_DST:
        model = build_model(load_cell("lg-m50"), ModelOptions(method=method, order=order))
        discharge = Discharge(model)
        voltage_v = Reference(model, START_SOC).run(discharge.currents_a).voltage_v
        error_mv = 1e3 * np.abs(voltage_v - discharge.exact_v)
        rows.append([model.label, f"{error_mv.mean():.2f}", f"{error_mv.max():.2f}"])
    print_table("14,000 s of DST against exact, LG M50 (mV)", ["Model", "Mean", "Max"], rows)


def main() -> None:
    _table_3()
    _dst()


if __name__ == "__main__":
    main()
