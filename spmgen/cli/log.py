"""Show how a cycler's log or a load profile is understood, and save it as a clean CSV."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from spmgen.arrays import Floats
from spmgen.cli.figures import check_plot_path, figure_bytes, new_figure, plain_label
from spmgen.cli.log_flags import add_log_flags, duration_text, log_options
from spmgen.cli.output import add_force_flag, print_json, print_table, print_warnings, printable
from spmgen.errors import InputError
from spmgen.files import check_writable, write_outputs
from spmgen.logs import Log, csv_bytes, read_log, split_path
from spmgen.logs.holds import as_written

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HOLDS = {
    "before": "a row's current flowed up to its time",
    "after": "a row's current flows until the next row",
    "linear": "the mean of two rows flows between them",
}
_MOST_GAPS_LISTED = 20
_PLOT_BINS = 4000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="text, xlsx, MATLAB or BPX; also FILE#NAME")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="CSV",
        help="write the rows in s, A, V and °C, with discharge positive",
    )
    parser.add_argument("--plot", type=Path, metavar="IMAGE", help="draw it as .png, .svg or .pdf")
    add_force_flag(parser)
    add_log_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    _check_outputs(arguments)
    log = read_log(arguments.file, log_options(arguments))
    outputs = {}
    if arguments.output:
        outputs[arguments.output] = csv_bytes(as_written(log.series).columns())
    if arguments.plot:
        outputs[arguments.plot] = figure_bytes(_draw(log), arguments.plot)
    write_outputs(outputs, arguments.force)
    if arguments.json:
        print_json({**log.summary(), "files": [str(path) for path in outputs]})
    else:
        print_table([*_report(log), *(("Wrote", str(path)) for path in outputs)])
    print_warnings(log.warnings)
    return 0


def _check_outputs(arguments: argparse.Namespace) -> None:
    taken = [split_path(arguments.file)[0]]
    for path in filter(None, (arguments.output, arguments.plot)):
        if any(path.resolve() == other.resolve() for other in taken):
            raise InputError(f"{path}: is the file being read, or is named twice. Choose another.")
        taken.append(path)
    if arguments.output:
        check_writable(arguments.output, arguments.force)
    if arguments.plot:
        check_plot_path(arguments.plot, arguments.force)


def _report(log: Log) -> list[tuple[str, str]]:
    summary = log.summary()
    spans = {
        "time": f"{duration_text(summary['duration_s'])} in {summary['rows']:,} rows, "
        f"median step {summary['median_step_s']:.3g} s"
    }
    for name, unit in (("current_a", "A"), ("voltage_v", "V"), ("temperature_c", "°C")):
        if name in summary["ranges"]:
            low, high = summary["ranges"][name]
            spans[name.partition("_")[0]] = f"{low:.4g} to {high:.4g} {unit}"
    rows = [("File", f"{summary['name']}: {log.format}")]
    for role, span in spans.items():
        column = log.columns.get(role) or log.columns.get("power")
        source = f", from '{column.name}' in {column.unit} ({column.unit_source})" if column else ""
        rows.append((role.capitalize(), span + source))
    rows += [
        ("Sign in file", f"{log.sign.replace('-', ' ')} ({log.sign_source})"),
        ("Timing", f"{_HOLDS[log.hold]} ({log.hold_source})"),
        ("Charge", f"{summary['discharged_ah']:.5g} Ah out, {summary['charged_ah']:.5g} Ah in"),
        *([("Check", log.counter_check)] if log.counter_check else []),
        *(("Repair", repair) for repair in log.repairs),
    ]
    for gap in log.gaps[:_MOST_GAPS_LISTED]:
        charge = "" if gap.charge_ah is None else f" ({gap.charge_ah:.4g} Ah out)"
        rows.append(("Gap", f"{gap.start_s:.7g} to {gap.end_s:.7g} s: {gap.reason}{charge}"))
    if len(log.gaps) > _MOST_GAPS_LISTED:
        rows.append(("Gap", f"{len(log.gaps) - _MOST_GAPS_LISTED} more, which --json lists"))
    return rows


def _outline(values: Floats) -> np.typing.NDArray[np.intp]:
    """The rows that keep a long curve's look: the ends and extremes of each bin."""
    size = len(values) // _PLOT_BINS
    if size < 50:
        return np.arange(len(values))
    bins = values[: size * _PLOT_BINS].reshape(_PLOT_BINS, size)
    starts = size * np.arange(_PLOT_BINS)
    tail = np.arange(bins.size, len(values))
    picks = (starts, starts + bins.argmin(axis=1), starts + bins.argmax(axis=1), starts + size - 1)
    return np.unique(np.concatenate((*picks, tail)))


def _draw(log: Log) -> "Figure":
    series = log.series
    moved_ah = np.cumsum(series.current_a * np.diff(series.time_s, prepend=0)) / 3600
    curves = {
        "Current (A),\ndischarge positive": series.current_a,
        "Voltage (V)": series.voltage_v,
        "Net discharge (Ah)": moved_ah,
        "Temperature (°C)": series.temperature_c,
    }
    present = {label: values for label, values in curves.items() if values is not None}
    unit, unit_s = ("s", 1) if series.time_s[-1] < 7200 else ("h", 3600)
    figure = new_figure(9, 0.8 + 1.7 * len(present))
    panels = figure.subplots(len(present), sharex=True)
    spans = [(gap.start_s / unit_s, (gap.end_s - gap.start_s) / unit_s) for gap in log.gaps]
    for panel, (label, values) in zip(panels, present.items(), strict=True):
        rows = _outline(values)
        style = "steps-pre" if values is series.current_a else "default"
        panel.plot(series.time_s[rows] / unit_s, values[rows], linewidth=0.9, drawstyle=style)
        if spans:
            across = panel.get_xaxis_transform()
            panel.broken_barh(spans, (0, 1), transform=across, color="C1", alpha=0.25)
        panel.set_ylabel(label)
        panel.grid(alpha=0.3)
    panels[-1].set_xlabel(f"Time ({unit})" + ("; gaps are shaded" if spans else ""))
    figure.suptitle(plain_label(printable(series.name)), fontsize=10)
    return figure
