"""The look that all of a comparison's figures share."""

import io
from typing import TYPE_CHECKING, Any

from spmgen.cli.figures import new_figure
from spmgen.errors import import_extra
from spmgen.methods import METHODS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK = "#1d2530"
GREY = "#8a94a0"
SMALL_IN = (3.9, 2.6)  # three to a row
# Mostly Okabe and Ito's colours, which stay apart under colour blindness.
_LOOKS = {
    "parabolic": ("#cc79a7", "D"),
    "pade": ("#009e73", "^"),
    "spectral": ("#0072b2", "s"),
    "fdm-implicit": ("#6b7480", "v"),
    "fdm-explicit": ("#56b4e9", "x"),
    "fdm-rk3": ("#7b52ab", "+"),
    "fvm": ("#e69f00", "p"),
    "fitted": ("#d5400a", "o"),
}
COLOURS = {method: _LOOKS.get(method, (INK,))[0] for method in METHODS}


def method_style(method: str) -> dict[str, Any]:
    marker = _LOOKS.get(method, (INK, "."))[1]
    return {"color": COLOURS[method], "marker": marker, "markersize": 4, "linewidth": 1.1}


def panel(
    x_label: str, y_label: str, log: str = "", size_in: tuple[float, float] = (4.6, 3.5)
) -> tuple["Figure", "Axes"]:
    """One plot, narrow enough to be read on a phone. `log` names the logarithmic axes."""
    figure = new_figure(*size_in)
    axes = figure.subplots()
    dress(axes, x_label, y_label, log)
    return figure, axes


def dress(axes: "Axes", x_label: str, y_label: str, log: str = "") -> None:
    from matplotlib.ticker import MaxNLocator

    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set(**{f"{name}scale": "log" for name in log})
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        axis.set_major_formatter(lambda value, _: f"{value:,g}".replace("-", "\N{MINUS SIGN}"))
        if name in log:
            axis.minorticks_off()
        else:
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    axes.grid(color="#e6e9ed", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.tick_params(length=0, labelsize=9.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)


def tick_finely(axes: "Axes") -> None:
    """1, 2, 5 on each logarithmic axis that spans too little to show three decades."""
    ticker = import_extra("matplotlib.ticker", "plot", "Plotting")
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high / low < 400:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))


def add_legend(figure: "Figure", columns: int = 3) -> None:
    figure.legend(
        loc="outside lower center", ncols=columns, frameon=False, fontsize=9, columnspacing=1.2
    )


def svg_bytes(figure: "Figure") -> bytes:
    """With text kept as text, and nothing that differs from one run to the next."""
    matplotlib = import_extra("matplotlib", "plot", "Plotting")
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "spmgen"}):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()
