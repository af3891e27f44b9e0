"""What a comparison finds. Errors are in millivolts of terminal voltage."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from spmgen.arrays import Floats
from spmgen.methods import METHODS
from spmgen.model import MethodError

Columns = dict[str, Floats]
CostSource = Literal["measured", "shared", "interpolated"]


def label_of(method: str, order: int) -> str:
    has_orders = METHODS[method].min_order < METHODS[method].max_order
    return f"{method} {order}" if has_orders else method


@dataclass(frozen=True)
class LoadError:
    """Over one load, against the yardstick; the last is against the paper's benchmark."""

    mean_mv: float
    rms_mv: float
    max_mv: float
    mean_vs_fdm200_mv: float


@dataclass(frozen=True, kw_only=True)
class Cost:
    """Of one `spm_step`. Instructions and flash are None without a target."""

    source: CostSource
    host_ns: float
    ram_bytes: float  # for each cell
    model_bytes: float  # RAM that all cells share
    instructions: float | None = None
    flash_bytes: float | None = None


@dataclass(frozen=True, kw_only=True)
class Row:
    """One method at one order. Only a row whose status is "ok" has errors and a cost."""

    method: str
    order: int
    status: Literal["ok", "unstable", "failed"] = "ok"
    problem: str | None = None
    states: int | None = None  # for each particle
    excess_lithium: float | None = None
    check: MethodError | None = None  # on the profiles by which `emit` chooses
    constant_current: LoadError | None = None  # means over the rates, and the largest error
    loads: dict[str, LoadError] = field(default_factory=dict)
    cost: Cost | None = None
    on_pareto_front: bool = False

    @property
    def label(self) -> str:
        return label_of(self.method, self.order)

    @property
    def worst_mv(self) -> float:
        return self.check.max_mv if self.check else float("inf")

    def price(self, measure: str) -> float | None:
        """`measure` is "states" or a member of Cost."""
        value: float | None = getattr(self if measure == "states" else self.cost, measure, None)
        return value


@dataclass(frozen=True)
class Advice:
    use: str
    model: str  # a row's label
    reason: str
    command: str


@dataclass(frozen=True)
class Rank:
    """A method's places, 1 being the best. Without a place, it missed the bound."""

    method: str
    model: str | None  # its cheapest order within the bound, or else its most accurate
    within_bound: bool
    equal_size_model: str | None  # its most accurate order that is no larger than the BMS's model
    accuracy: int | None
    speed: int | None
    memory: int | None


@dataclass(frozen=True)
class LoadSummary:
    name: str
    soc: float
    temperature_c: float
    judged_s: float  # up to the cut-off
    sample_s: float
    c_rate: float | None  # of a constant current


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    cell: str
    capacity_ah: float
    dt_s: float
    yardstick: str
    bound_mv: float  # that of the ranking: the one asked for, if any method can meet it
    cost_measure: str  # "instructions", "host_ns" or "states": the best that could be measured
    target: str | None
    compilers: dict[str, str]  # by platform
    electrolyte_effect_mv: float | None
    advice: tuple[Advice, ...]  # the first is for a BMS
    ranking: tuple[Rank, ...]
    loads: dict[str, LoadSummary]
    rows: tuple[Row, ...]
    curves: dict[str, dict[str, Columns]]  # by figure, then by load or electrode
    warnings: tuple[str, ...]

    def row(self, label: str) -> Row:
        """By a label such as "fitted 4" or "parabolic"."""
        return {row.label: row for row in self.rows}[label]

    def to_json(self) -> dict[str, Any]:
        document: dict[str, Any] = _plain(asdict(self))
        return document


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(member) for member in value]
    if getattr(value, "ndim", 0):
        return [float(f"{number:.8g}") for number in value]
    return value
