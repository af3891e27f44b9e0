"""What the benchmarks share."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("SPMGEN_DATA", ROOT.parent / "shared" / "data"))


def has_data() -> bool:
    if not DATA.is_dir():
        print("Skipped: the public data is absent. Set SPMGEN_DATA to its folder.\n")
    return DATA.is_dir()


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
