"""Simulating a measured drive cycle on the host: the compiled C against PyBaMM's SPM."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.pybamm_peer import read_by_pybamm
from benchmarks.support import DATA, has_data, print_table
from spmgen import Cell, Model, ModelOptions, Series, Simulator, build_model, load_cell, read_log
from spmgen.arrays import Floats
from spmgen.logs import resample

_CELL = DATA / "bpx/about_energy/nmc_pouch_cell_BPX.json"
_LOG = DATA / "measured/about_energy/NMC_25degC_DriveCycle.csv"
_MODELS = (ModelOptions(method="parabolic"), ModelOptions(method="fitted", order=4))
_RAMP_S = 1e-3
_TIMING_S = 1.0

Run = Callable[[], Floats]  # the voltage at the end of each step


def spmgen_run(model: Model, profile: Series, *, internals: bool) -> Run:
    simulator = Simulator(model, internals=internals)
    return lambda: simulator.run(profile, cutoff=False).columns["voltage_v"][1:]


def pybamm_run(cell: Cell, profile: Series, *, held: bool) -> Run:
    """With its default mesh and solver.

    PyBaMM's usual drive cycle joins the samples with straight lines. `held` keeps each current
    for its whole step as we do, so that both sides solve the same problem.
    """
    import pybamm

    values = read_by_pybamm(cell)
    time_s, current_a = profile.time_s, profile.current_a
    if held:
        time_s = np.column_stack([time_s[:-1] + _RAMP_S, time_s[1:]]).ravel()
        time_s[0], current_a = 0.0, np.repeat(current_a[1:], 2)
    values["Current function [A]"] = pybamm.Interpolant(time_s, current_a, pybamm.t)
    model = pybamm.lithium_ion.SPM()
    model.events = []  # no cut-off on either side
    simulation = pybamm.Simulation(model, parameter_values=values)

    def run() -> Floats:
        solution = simulation.solve(time_s, t_interp=profile.time_s)
        return np.interp(profile.time_s[1:], solution.t, solution["Voltage [V]"].entries)

    return run


def _timed(run: Run) -> tuple[float, Floats]:
    """The least CPU time of at least three runs, after one that sets everything up."""
    voltages_v, times_s = run(), []
    while len(times_s) < 3 or sum(times_s) < _TIMING_S:
        start_s = time.process_time()
        run()
        times_s.append(time.process_time() - start_s)
    return min(times_s), voltages_v


def main() -> None:
    if not has_data():
        return
    cell, log = load_cell(_CELL), resample(read_log(_LOG).series, 1.0)
    profile = Series(log.name, log.time_s, log.current_a)
    usual = _timed(pybamm_run(cell, profile, held=False))
    held = _timed(pybamm_run(cell, profile, held=True))
    results = {"PyBaMM SPM, current interpolated": usual, "PyBaMM SPM, current held": held}
    for options in _MODELS:
        model = build_model(cell, options)
        for internals, outputs in ((False, "voltage and SOC"), (True, "all eight outputs")):
            run = spmgen_run(model, profile, internals=internals)
            results[f"spmgen {model.label}, {outputs}"] = _timed(run)
    steps, fastest_s = len(profile.time_s) - 1, min(usual[0], held[0])
    rows = []
    for label, (cpu_s, voltages_v) in results.items():
        difference_mv = 1e3 * np.abs(voltages_v - held[1])
        rms_mv = np.sqrt(np.mean(difference_mv**2))
        speed = [f"{1e6 * cpu_s / steps:.3g}", f"{fastest_s / cpu_s:,.1f}"]
        rows.append([label, *speed, f"{rms_mv:.2f}", f"{difference_mv.max():.1f}"])
    print_table(
        f"Host simulation of the NMC drive cycle, {steps:,} samples",
        ["simulator", "CPU µs a sample", "speed", "RMS difference, mV", "worst, mV"],
        rows,
    )
    print(
        "Set-up is excluded on both sides, and PyBaMM is asked for the voltage alone. "
        "Speed is relative to the faster PyBaMM run; "
        "differences are from PyBaMM with the current held over each step, as spmgen holds it.\n"
    )


if __name__ == "__main__":
    main()
