"""The compiled estimator on measured drive cycles, beside charge counting and a circuit's EKF.

    python -m benchmarks.estimator [FOLDER]

FOLDER may hold nmc.json, panasonic.json and lfp.json, fitted as `fit_cases` says. Without it, they
are fitted afresh.
"""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks import estimator_year
from benchmarks.estimator_circuit import fit_circuit
from benchmarks.estimator_trials import (
    Score,
    Trial,
    count_charge,
    rows_at,
    score,
    track,
    whole_log,
    with_poor_sensors,
    without_offset,
    wrong_starts,
)
from benchmarks.fit_cases import CASES, fitted_cell
from benchmarks.support import has_data, print_table
from spmgen import Cell, ModelOptions, Simulator, build_model, load_cell
from spmgen.codegen import render_files
from spmgen.runners.target import find_toolchain
from spmgen.verify import Checker

START_ERRORS = {"nmc": 0.3, "panasonic": 0.3, "lfp": 0.1}
_START_SOCS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)
_LONGEST_TUNING_LOG_S = 20_000  # a log at C/20 says little of how to follow a drive


def trial_sets(log: Trial, cell: Cell, error: float) -> dict[str, list[Trial]]:
    start, halfway = (wrong_starts(log, [row], error) for row in (0, len(log.truth) // 2))
    return {
        "the log's start": start,
        "halfway": halfway,
        "both, poor sensors": with_poor_sensors(start + halfway, cell),
        "each of SOC 0.9 to 0.3": wrong_starts(log, rows_at(log, _START_SOCS), error),
    }


def simulator_of(cell: Cell, electrolyte: bool = True) -> Simulator:
    return Simulator(build_model(cell, ModelOptions(electrolyte=electrolyte, estimator=True)))


def _compare(name: str, cell: Cell) -> None:
    case, error = CASES[name], START_ERRORS[name]
    assert case.judging is not None
    full, plain = simulator_of(cell), simulator_of(cell, electrolyte=False)
    log = whole_log(case.judging, full.model)
    training = [without_offset(whole_log(path, full.model), cell) for path in case.training]
    sets = trial_sets(log, cell, error)
    circuit = fit_circuit(cell, training)
    practice = [
        trial
        for one in training
        if len(one.truth) < _LONGEST_TUNING_LOG_S
        for trial in trial_sets(one, cell, error)["both, poor sensors"]
    ]
    tunings = np.vstack([circuit.best_tuning(t) for t in (practice, sets["both, poor sensors"])])

    def rows(start: str, trials: list[Trial]) -> Iterator[list[str]]:
        fair, hindsight = zip(*(circuit.track(trial, tunings) for trial in trials), strict=True)
        for method, tracks in {
            "spmgen": [track(full, trial) for trial in trials],
            "spmgen, no electrolyte": [track(plain, trial) for trial in trials],
            "circuit": fair,
            "circuit, tuned on this log": hindsight,
            "charge counting": [count_charge(cell, trial) for trial in trials],
        }.items():
            yield [start, method, *_figures(score(trials, tracks))]

    print_table(
        f"{case.title}, {100 * error:.0f} points wrong (points of SOC, in the worst trial)",
        ["Started at", "Method", "RMS", "Worst", "Inside 3 sigma", "Mean sigma"],
        [row for start, trials in sets.items() for row in rows(start, trials)],
    )
    unfiltered = Simulator(build_model(cell, ModelOptions(electrolyte=True)))
    rmse_mv = unfiltered.run(log.series, soc=log.guess, cutoff=False).rmse_mv
    print(
        "Voltage error on this log, from the true SOC and with no filter: "
        f"{rmse_mv:.1f} mV RMS, and the circuit's "
        f"{circuit.rmse_mv(log):.1f}. The circuit's tunings: {tunings.tolist()}.\n"
    )


def _figures(result: Score) -> list[str]:
    rms, worst, inside, mean_sigma = result
    return [f"{rms:.2f}", f"{worst:.2f}", f"{inside:.0%}", f"{mean_sigma:.1f}"]


def _cost() -> None:
    rows = []
    for options in (
        ModelOptions(method="parabolic", estimator=True),
        ModelOptions(method="fitted", order=4, electrolyte=True, estimator=True),
        ModelOptions(method="parabolic", dt_s=0.1, estimator=True),
    ):
        model = build_model(load_cell("lg-m50"), options)
        sources = {name: text for name, text in render_files(model).items() if name != "spm.json"}
        for compiler in ("gcc", "zig"):
            run = Checker(model, "spm").on_target(sources, find_toolchain("cortex-m4f", compiler))
            assert run.estimator_bytes and not run.failures
            whole, step = run.functions["spm_estimator_step"], run.functions["spm_step"]
            added = whole.worst_instructions - step.worst_instructions
            added_bytes = run.estimator_bytes - run.state_bytes
            rows.append([model.description, run.compiler, added, added_bytes, whole.stack_bytes])
    header = ["Model", "Compiler", "Added instructions, worst", "Added bytes a cell", "Stack bytes"]
    print_table("The estimator's step on an emulated Cortex-M4F", header, rows)


def main(cell_of: Callable[[str], Cell] = fitted_cell) -> None:
    if has_data():
        for name in START_ERRORS:
            _compare(name, cell_of(name))
    estimator_year.main()
    _cost()


if __name__ == "__main__":
    if sys.argv[1:]:
        main(lambda name: load_cell(Path(sys.argv[1]) / f"{name}.json"))
    else:
        main()
