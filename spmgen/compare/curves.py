"""The numbers behind the figures that show time or frequency."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from spmgen.arrays import Floats
from spmgen.cell import Cell
from spmgen.cell.parameters import ZERO_CELSIUS_K
from spmgen.compare.loads import DRIVE_CYCLES, PEAK_C_RATE, PROFILE, ROOM_C
from spmgen.compare.results import Columns
from spmgen.compare.voltages import Case
from spmgen.methods import exact_transfer, modal_transfer
from spmgen.model import Model

# Each model's voltage, by its label and then by the load's key.
Traces = Mapping[str, Mapping[str, Floats]]

_POINTS = 200
_EXCERPT_ROWS = 360  # one DST cycle at 1 s
_SLOWEST_RAD_S = 1e-4
_POINTS_PER_DECADE = 15
_MAX_SPECTRUM_LINES = 1000


def discharge_curve(case: Case) -> Columns:
    """The yardstick's voltage under a constant current."""
    rows = np.unique(np.linspace(0, len(case.true_v) - 1, _POINTS).round().astype(int))
    return {
        "time_s": case.load.time_s[rows],
        "current_a": case.load.currents_a[rows],
        "voltage_v": case.true_v[rows],
    }


def cycles(cell: Cell) -> dict[str, Columns]:
    """One period of each drive cycle, at 1 s."""
    peak_a = PEAK_C_RATE * cell.nominal_capacity_ah
    return {key: cycle(peak_a).columns() for key, cycle in DRIVE_CYCLES.items()}


def error_excerpt(case: Case, traces: Traces) -> Columns:
    """Signed errors, sample by sample, around the largest change of current near the middle."""
    load, count = case.load, len(case.true_v)
    jumps_a = np.abs(np.diff(load.currents_a, prepend=0)) * case.judged
    largest = np.flatnonzero(jumps_a >= 0.99 * jumps_a.max())
    centre = int(largest[np.abs(largest - count / 2).argmin()])
    start = max(0, min(centre - _EXCERPT_ROWS // 2, count - _EXCERPT_ROWS))
    rows = slice(start, start + _EXCERPT_ROWS)
    columns = {"time_s": load.time_s, "current_a": load.currents_a, "voltage_v": case.true_v}
    for label, voltages_v in traces.items():
        columns[f"{label} error_mv"] = 1e3 * (voltages_v[load.key] - case.true_v)
    return {name: values[rows] for name, values in columns.items()}


def error_envelope(case: Case, traces: Traces) -> Columns:
    """The largest error in each slice of the whole run, at the time that the slice ends."""
    count = len(case.true_v)
    # A slice as long as the excerpt holds a whole DST cycle, so the curve does not flicker.
    width = min(_EXCERPT_ROWS, math.ceil(count / 30))
    starts = np.arange(0, count, max(width, math.ceil(count / _POINTS)))
    columns = {"time_s": case.load.time_s[np.append(starts[1:], count) - 1]}
    for label, voltages_v in traces.items():
        error_mv = 1e3 * np.abs(voltages_v[case.load.key] - case.true_v) * case.judged
        columns[f"{label} max_error_mv"] = np.maximum.reduceat(error_mv, starts)
    return columns


def bode(models: Sequence[Model], side: int) -> Columns:
    """From current to one electrode's surface stoichiometry, before any time scheme."""
    electrode, kelvin = models[0].particles[side].electrode, ROOM_C + ZERO_CELSIUS_K
    decades = math.log10(max(10.0, 3 * math.pi / models[0].dt_s) / _SLOWEST_RAD_S)
    rad_s = _SLOWEST_RAD_S * np.logspace(0, decades, round(_POINTS_PER_DECADE * decades) + 1)
    s = 1j * rad_s / electrode.diffusion_rate_per_s(kelvin)
    transfers = {"exact": exact_transfer(s)}
    transfers |= {model.label: modal_transfer(model.particles[side].modes, s) for model in models}
    columns = {"frequency_rad_s": rad_s}
    for label, transfer in transfers.items():
        # The sign is dropped, so that a pure integrator reads -90 degrees in both electrodes.
        gain_per_a = -transfer * abs(electrode.input_per_a(kelvin))
        columns[f"{label} magnitude_db"] = 20 * np.log10(np.abs(gain_per_a))
        columns[f"{label} phase_deg"] = np.degrees(np.angle(gain_per_a))
    return columns


def spectra(cell: Cell, cases: Mapping[str, Case]) -> dict[str, Columns]:
    """Of one period of each drive cycle at 1 s, as in the paper, and of the user's load."""
    found = {key: _spectrum(cycle["current_a"][1:], 1) for key, cycle in cycles(cell).items()}
    if PROFILE in cases and len(cases[PROFILE].true_v) > 2:
        found[PROFILE] = _spectrum(cases[PROFILE].load.currents_a, cases[PROFILE].load.row_s)
    return found


def _spectrum(currents_a: Floats, row_s: float) -> Columns:
    """Each sinusoid's amplitude, without the mean. A long one keeps the peak of each band."""
    lines = slice(1, (len(currents_a) + 1) // 2)
    amplitude_a = 2 * np.abs(np.fft.rfft(currents_a))[lines] / len(currents_a)
    rad_s = 2 * np.pi * np.fft.rfftfreq(len(currents_a), row_s)[lines]
    if len(rad_s) > _MAX_SPECTRUM_LINES:
        starts = np.unique(np.geomspace(1, len(rad_s), _MAX_SPECTRUM_LINES).astype(int)) - 1
        rad_s, amplitude_a = rad_s[starts], np.maximum.reduceat(amplitude_a, starts)
    return {"frequency_rad_s": rad_s, "amplitude_a": amplitude_a}
