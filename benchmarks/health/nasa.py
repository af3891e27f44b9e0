"""The time left on a measured cell that fades to 71%: NASA's B0005, fitted on three cycles.

python -m benchmarks.health.nasa [CELL.json]
"""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.support import DATA, has_data, print_table
from spmgen import Cell, ModelOptions, Series, build_model, fit_cell, load_cell, read_log
from spmgen.codegen import render_files
from spmgen.runners.host import load_library

LOG = DATA / "measured" / "ageing" / "nasa_b0005.csv"
CUTOFF_V = 2.7
_FITTED_CYCLES = 3
_ASKED_S = 600.0
_LOAD_A = 1.5  # above this the cell is in a discharge
_FUNCTION = """uint32_t replay(int count, const float *current_a, const float *measured_v,
    const float *temperature_c, const int *asked, float cutoff_v, float *answers)"""
_REPLAY = f"""#include "spm.h"

/* `asked` lists the steps at which to ask, and ends in -1. Returns every flag that was raised. */
{_FUNCTION}
{{
    spm_model_t model;
    spm_estimator_t estimator;
    spm_estimate_t estimate;
    spm_runtime_t left;
    spm_health_t health;
    uint32_t flags = 0u;

    spm_model_init(&model);
    spm_estimator_init(&model, &estimator, 0.5f, 0.3f);
    for (int k = 1; k < count; k++) {{
        spm_model_set_temperature(&model, temperature_c[k]);
        flags |= spm_estimator_step(&model, &estimator, current_a[k], measured_v[k], &estimate);
        if (k == *asked) {{
            spm_estimator_runtime(&model, &estimator, current_a[k], cutoff_v, &left);
            spm_estimator_health(&estimator, &health);
            *answers++ = left.seconds;
            *answers++ = health.capacity_ah;
            *answers++ = health.resistance_ratio;
            asked++;
        }}
    }}
    return flags;
}}
"""


class Discharge(NamedTuple):
    start_s: float
    cutoff_s: float  # when the voltage crossed the cut-off


def discharges_in(series: Series) -> list[Discharge]:
    time_s, voltage_v = series.time_s - series.time_s[0], series.voltage_v
    assert voltage_v is not None
    edges = np.diff((series.current_a > _LOAD_A).astype(int), prepend=0, append=0)
    found = []
    for first, end in zip(np.flatnonzero(edges > 0), np.flatnonzero(edges < 0), strict=True):
        if time_s[end - 1] - time_s[first] > 2 * _ASKED_S:
            last = [end - 1, end - 2]
            cutoff_s = float(np.interp(CUTOFF_V, voltage_v[last], time_s[last]))
            found.append(Discharge(float(time_s[first - 1]), cutoff_s))
    return found


def fitted_cell() -> Cell:
    """On the log up to the end of its third discharge."""
    end_s = discharges_in(read_log(LOG).series)[_FITTED_CYCLES - 1].cutoff_s + 400
    header, *rows = LOG.read_text().splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "first_cycles.csv"
        path.write_text(header + "".join(row for row in rows if float(row.split(",")[0]) <= end_s))
        return fit_cell(
            [read_log(path)], load_cell("lg-m50"), capacity_ah=2.0, min_voltage_v=CUTOFF_V
        ).cell


def measure(cell: Cell, dt_s: float) -> list[object]:
    log = read_log(LOG)
    series, (start_s, cutoff_s) = log.resampled(dt_s), np.transpose(discharges_in(log.series))
    files = render_files(build_model(cell, ModelOptions(dt_s=dt_s, electrolyte=True, health=True)))
    sources = {"spm.h": files["spm.h"], "spm.c": files["spm.c"], "replay.c": _REPLAY}
    ffi, library = load_library(sources, _FUNCTION + ";")
    asked = np.append(np.round((start_s + _ASKED_S) / dt_s), -1).astype(np.intc)
    answers = np.zeros((len(start_s), 3), np.float32)
    columns = (series.current_a, series.measured_v, series.temperature_c)
    flags = library.replay(
        len(series.time_s),
        *(ffi.from_buffer("float[]", np.asarray(column, np.float32)) for column in columns),
        ffi.from_buffer("int[]", asked),
        CUTOFF_V,
        ffi.from_buffer("float[]", answers),
    )
    errors = 100 * (asked[:-1] * dt_s + answers[:, 0] - cutoff_s) / (cutoff_s - start_s)
    return [
        f"{dt_s:g}",
        len(errors),
        *(f"{one:.1f}%" for one in (np.sqrt(np.mean(errors**2)), errors.mean(), abs(errors).max())),
        f"{answers[_FITTED_CYCLES, 1]:.2f} to {answers[-1, 1]:.2f}",
        f"{answers[_FITTED_CYCLES, 2]:.2f} to {answers[-1, 2]:.2f}",
        f"{flags:#x}",
    ]


def main(cell: Cell | None = None) -> None:
    if has_data():
        cell = cell or fitted_cell()
        header = ["Step, s", "Discharges", "RMS error", "Mean", "Worst", "Capacity, Ah"]
        header += ["Resistance ratio", "Flags raised"]
        rows = [measure(cell, dt_s) for dt_s in (1.0, 10.0)]
        print_table("NASA B0005: the time left, as a share of the discharge", header, rows)


if __name__ == "__main__":
    main(load_cell(sys.argv[1]) if sys.argv[1:] else None)
