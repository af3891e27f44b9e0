"""Measured against modelled voltage for each log of a fit, with the error beneath."""

import math
from typing import TYPE_CHECKING

from spmgen.cli.figures import new_figure, plain_label
from spmgen.fit import FitResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_COLUMNS = 3
_MAX_POINTS = 20_000


def plot_fit(result: FitResult) -> "Figure":
    logs = [*result.logs, *result.validation]
    rows = math.ceil(len(logs) / _MAX_COLUMNS)
    columns = math.ceil(len(logs) / rows)
    figure = new_figure(max(5.0 * columns, 7), 4.2 * rows + 0.4)
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[2.2, 1] * rows)
    for index, log in enumerate(logs):
        row, column = divmod(index, columns)
        voltage = figure.add_subplot(grid[2 * row, column])
        error = figure.add_subplot(grid[2 * row + 1, column], sharex=voltage)
        shown = slice(None, None, math.ceil(len(log.time_s) / _MAX_POINTS))
        hours, measured_v = log.time_s[shown] / 3600, log.measured_v[shown]
        is_held_out = log in result.validation
        colour = "tab:orange" if is_held_out else "tab:blue"
        voltage.plot(hours, log.before_v[shown], color="0.75", linewidth=0.7, label="start cell")
        voltage.plot(hours, measured_v, color="black", linewidth=1.2, label="measured")
        voltage.plot(hours, log.after_v[shown], color=colour, linewidth=0.8, label="fitted cell")
        voltage.set_ylim(log.measured_v.min() - 0.1, log.measured_v.max() + 0.1)
        role = "validation" if is_held_out else "fitted"
        voltage.set_title(f"{plain_label(log.name)}\n{role}: {log.rmse_mv:.1f} mV RMS", fontsize=10)
        voltage.set_ylabel("Voltage (V)")
        voltage.tick_params(labelbottom=False)
        voltage.legend(loc="lower left", fontsize=8)
        error.axhline(0, color="0.6", linewidth=0.6)
        error.plot(hours, 1e3 * (log.after_v[shown] - measured_v), color=colour, linewidth=0.6)
        error.set(xlabel="Time (h)", ylabel="Error (mV)")
    return figure
