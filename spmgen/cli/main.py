"""The `spmgen` entry point.

Each command's module has a docstring, `add_arguments(parser)` and `run(arguments) -> status`.
"""

import argparse
import importlib
import os
import re
import sys
from collections.abc import Sequence
from importlib.metadata import version

from spmgen.cli.output import print_json, printable
from spmgen.errors import CheckError, SpmgenError

COMMANDS = {
    "emit": "write a cell's model as C, and check it",
    "verify": "check emitted files, on this machine or on emulated microcontrollers",
    "simulate": "run the compiled model over a load profile",
    "compare": "compare every method on a cell, and recommend one",
    "log": "show how a cycler file is understood",
    "fit": "identify a cell's parameters from cycler logs",
    "cells": "list or export the built-in cells",
}
EXIT_CHECK_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="spmgen",
        description="Turn a lithium-ion cell's parameters into a verified C model for a BMS.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"spmgen {version('spmgen')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if name in words[:1]:
            module = importlib.import_module(f"spmgen.cli.{name}")
            command.description = module.__doc__
            # Otherwise the profile -1C and the number -1e-2 are taken for flags.
            command._negative_number_matcher = re.compile(r"-\.?\d")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print the result as JSON")
            command.set_defaults(run=module.run)
    return parser.parse_args(words)


def main(words: Sequence[str] | None = None) -> int:
    arguments = _parse(sys.argv[1:] if words is None else words)
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except SpmgenError as error:
        if arguments.json:
            print_json({"error": str(error)})
        print("error:", "\n".join(map(printable, str(error).splitlines())), file=sys.stderr)
        return EXIT_CHECK_FAILED if isinstance(error, CheckError) else EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as with `| head`; keep the exit from flushing into the dead pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status
