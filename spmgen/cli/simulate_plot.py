"""The figure that `spmgen simulate --plot` draws."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from spmgen.cli.figures import new_figure, plain_label
from spmgen.model import Model
from spmgen.simulate import Simulation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_BINS = 4000


def plot_simulation(model: Model, profile_name: str, simulation: Simulation) -> "Figure":
    columns = simulation.columns
    panels = ["Voltage [V]", "Current [A]\ndischarge positive", "SOC", "Anode potential [V]"]
    if "measured_v" in columns:
        panels.insert(1, "Measured less\nmodel [mV]")
    if model.options.limits:
        panels.append("Power limit [W]\ndischarge positive")
    figure = new_figure(9, 1 + 1.7 * len(panels))
    axes = figure.subplots(len(panels), sharex=True)
    panel = {label.split()[0].lower(): one for label, one in zip(panels, axes, strict=True)}
    in_hours = columns["time_s"][-1] > 7200
    time = columns["time_s"] / (3600 if in_hours else 60)

    def draw(name: str, values: NDArray[Any], **style: Any) -> None:
        rows = _extreme_rows(values)
        panel[name].plot(time[rows], values[rows], linewidth=0.9, **style)

    if "measured_v" in columns:
        draw("voltage", columns["measured_v"], color="0.6", label="measured")
        draw("measured", 1e3 * (columns["measured_v"] - columns["voltage_v"]))
        if model.options.estimator:
            # The first residuals, from a wrong start, would flatten all the others.
            spread_v = np.quantile(np.abs(columns["measured_v"] - columns["voltage_v"]), 0.995)
            panel["measured"].set_ylim(np.array([-1.5e3, 1.5e3]) * max(spread_v, 1e-3))
    draw("voltage", columns["voltage_v"], label="model")
    draw("current", columns["current_a"], drawstyle="steps-pre", label="load")
    draw("soc", columns["soc"], label="estimate")
    draw("anode", columns["anode_potential_v"])
    if model.options.estimator:
        every = slice(None, None, 1 + len(time) // _MAX_BINS)
        soc, band = columns["soc"][every], 3 * columns["soc_sigma"][every]
        panel["soc"].fill_between(time[every], soc - band, soc + band, alpha=0.25, label="3 sigma")
        panel["soc"].set_ylim(-0.05, 1.05)
    if model.options.limits:
        for side, sign, color in (("discharge", 1, "C1"), ("charge", -1, "C2")):
            draw("current", sign * columns[f"max_{side}_a"], color=color, label=f"{side} limit")
            draw("power", sign * columns[f"max_{side}_w"], color=color)
    for label, one in zip(panels, axes, strict=True):
        one.set_ylabel(label)
        one.grid(alpha=0.3)
        if len(one.get_legend_handles_labels()[0]) > 1:
            one.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    axes[-1].set_xlabel("Time [h]" if in_hours else "Time [min]")
    title = f"{model.cell.title[:80]}\n{profile_name[-50:]}; {model.description}"
    figure.suptitle(plain_label(title), fontsize="medium")
    return figure


def _extreme_rows(values: NDArray[Any]) -> NDArray[np.intp]:
    """Few enough rows to draw quickly, with every peak among them."""
    width = len(values) // _MAX_BINS
    if width < 3:
        return np.arange(len(values))
    bins = len(values) // width
    binned, starts = values[: bins * width].reshape(bins, width), width * np.arange(bins)
    tail = np.arange(bins * width - 1, len(values))
    return np.unique(
        np.concatenate([[0], starts + binned.argmin(1), starts + binned.argmax(1), tail])
    )
