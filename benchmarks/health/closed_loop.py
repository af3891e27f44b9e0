"""The estimator's limits and health in closed loop, against aged cells."""

from benchmarks.health import cases
from benchmarks.support import print_table

_TRUTHS = (
    ("20% smaller", False, (0, 45)),
    ("lithium lost", True, (0, 45)),
    ("anode lost", True, (25,)),
)
_FROZEN_SOCS = (0.3, 0.7, 0.85, 0.93, 0.96, 0.975, 0.985, 0.993)


def _mv(volts: float) -> str:
    return f"{1e3 * volts:.0f}"


def cycling() -> None:
    rows = []
    for cell in cases.CELLS:
        for ageing, dfn, temperatures_c in _TRUTHS:
            for temperature_c in temperatures_c:
                whole, last = cases.cycle_at_the_limits(cell, ageing, temperature_c, dfn)
                rows.append(
                    [
                        *(cell, f"{'DFN' if dfn else 'SPMe'}, {ageing}", temperature_c),
                        f"{_mv(whole.over_v)} / {_mv(last.over_v)}",
                        f"{_mv(whole.under_v)} / {_mv(last.under_v)}",
                        f"{_mv(whole.anode_v)} / {_mv(last.anode_v)}",
                        f"{last.used:.1%}",
                        f"{100 * last.capacity_error:.1f} ± {100 * last.capacity_sigma:.1f}",
                        whole.faults.name or "none",
                    ]
                )
    header = ["Cell", "The true cell", "°C", "Over, mV", "Under, mV", "Lowest anode, mV", "Used"]
    header += ["Capacity error, %", "Sensor flags"]
    print_table("Six cycles at the limits (the whole run / the sixth cycle)", header, rows)


def partial_cycles() -> None:
    rows = []
    for cell in cases.CELLS:
        for low, high in ((0.2, 1.0), (0.3, 0.8), (0.45, 0.55)):
            row: list[object] = [cell, f"{low:g} to {high:g}"]
            for ageing in ("20% smaller", "lithium lost"):
                end = cases.cycle_partly(cell, ageing, low, high, 20)[-1]
                true_ah = cases.true_cell(cell, ageing).capacity_ah
                error, sigma = end.capacity_ah / true_ah - 1, end.capacity_sigma_ah / true_ah
                row.append(f"{100 * error:.1f} ± {100 * sigma:.1f}")
            rows.append(row)
    header = ["Cell", "SOC", "20% smaller", "Lithium lost"]
    print_table("The capacity's error and sigma after 20 partial cycles, in %", header, rows)


def charges() -> None:
    rows: dict[str, list[str]] = {}
    for cell in cases.CELLS:
        for health in (False, True):
            found = {
                name: f"{_mv(over_v)} mV, SOC {soc:.3f}"
                for name, (over_v, soc) in cases.charge_with_a_wrong_count(cell, health).items()
            }
            peaks_v = [
                cases.charge_with_a_frozen_reading(cell, soc, health, seed)[0]
                for seed, soc in enumerate(_FROZEN_SOCS)
            ]
            found["A frozen reading"] = f"{_mv(max(peaks_v))} mV"
            for name, text in found.items():
                rows.setdefault(name, []).append(text)
    header = ["Case", *(f"{cell}{more}" for cell in cases.CELLS for more in ("", ", health"))]
    title = "The peak over the bound in a charge"
    print_table(title, header, [[name, *row] for name, row in rows.items()])


def main() -> None:
    cycling()
    partial_cycles()
    charges()


if __name__ == "__main__":
    main()
