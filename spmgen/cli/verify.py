"""Compile the very files in a folder, and check them against the float64 reference."""

import argparse
from pathlib import Path

from spmgen.cli.output import print_json, print_table, printable
from spmgen.runners.target import TARGETS
from spmgen.verify import Budget, Run, Verification, verify_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("generated"),
        metavar="DIR",
        help="what `spmgen emit` wrote (default: %(default)s)",
    )
    parser.add_argument(
        "--target",
        action="append",
        default=[],
        type=str.lower,
        metavar="T",
        help=f"also run on an emulated chip, and report the cost there: {', '.join(TARGETS)}",
    )
    for flag, unit, text in (
        ("--max-flash", "BYTES", "fail if all public functions together need more flash"),
        ("--max-ram", "BYTES", "fail if a cell needs more RAM"),
        ("--max-instructions", "N", "fail if the worst step, with any estimator, takes more"),
    ):
        parser.add_argument(flag, type=int, metavar=unit, help=text)


def run(arguments: argparse.Namespace) -> int:
    budget = Budget(
        max_flash_bytes=arguments.max_flash,
        max_ram_bytes=arguments.max_ram,
        max_instructions=arguments.max_instructions,
    )
    results = verify_folder(arguments.folder, targets=arguments.target, budget=budget)
    passed = all(result.passed for result in results)
    if arguments.json:
        print_json({"passed": passed, "models": [result.to_json() for result in results]})
    else:
        for result in results:
            _print_result(result)
        print("PASSED" if passed else "FAILED")
    return 0 if passed else 1


def describe_agreement(result: Run) -> str:
    errors = f"max {result.max_error_mv:.3f} mV, RMS {result.rms_error_mv:.3f} mV"
    shortened = " of shortened profiles" if result.profiles_shortened else ""
    return f"{errors} over {result.samples:,} samples{shortened}"


def describe_ram(result: Run) -> str:
    estimator = f" ({result.estimator_bytes} with its estimator)" if result.estimator_bytes else ""
    return f"{result.state_bytes} bytes a cell{estimator}, and {result.model_bytes} for the model"


def _print_result(result: Verification) -> None:
    print(printable(f"{result.name}: {result.cell[:100]}; {result.model}"))
    if result.edited_files:
        print(f"Edited since it was emitted: {', '.join(result.edited_files)}")
    for one in result.runs:
        print(f"\n{one.platform}{' (emulated)' if one.functions else ''}")
        rows = [
            ("  Compiler", " ".join([one.compiler, *one.flags])),
            ("  C vs reference", describe_agreement(one)),
            ("  RAM", describe_ram(one)),
        ]
        if one.flash_bytes:
            flash = f"{one.step_flash_bytes:,} bytes for init and step, {one.flash_bytes:,} for all"
            rows.append(("  Flash", flash))
        print_table([*rows, *(("  FAILED", failure) for failure in one.failures)])
        if one.functions:
            _print_costs(one)
    print()


def _print_costs(result: Run) -> None:
    has_cycles = any(cost.worst_cycles for cost in result.functions.values())
    header = ["  Function", "Instructions: mean", "worst", "Stack bytes"]
    rows = [header + ["Estimated cycles: mean", "worst"] * has_cycles]
    for name, cost in result.functions.items():
        numbers: list[float] = [cost.mean_instructions, cost.worst_instructions, cost.stack_bytes]
        numbers += [cost.mean_cycles or 0, cost.worst_cycles or 0] * has_cycles
        rows.append([f"  {name}", *(f"{number:,.0f}" for number in numbers)])
    print()
    print_table(rows, right_aligned=range(1, 6))
