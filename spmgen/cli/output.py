"""What every command shares: --json, --force, warnings and plain tables."""

import argparse
import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any


def add_force_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--force",
        action="store_true",
        help="replace files that spmgen did not write, or that were edited since",
    )


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def printable(text: str) -> str:
    """Users' text on one line, with nothing that a terminal would act on."""
    return "".join(character if character.isprintable() else " " for character in text)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


def print_table(rows: Sequence[Sequence[str]], right_aligned: Iterable[int] = ()) -> None:
    """Rows in aligned columns; `right_aligned` names the columns that hold numbers."""
    right = set(right_aligned)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            text.rjust(width) if index in right else text.ljust(width)
            for index, (text, width) in enumerate(zip(row, widths, strict=True))
        )
        print(printable("  ".join(cells)).rstrip())
