"""Running a C harness on an emulated core, and saying what went wrong if it does not return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spmgen.arrays import Words
from spmgen.errors import CheckError, InputError
from spmgen.runners.target import memory
from spmgen.runners.target.image import load_image
from spmgen.runners.target.machine import Machine, import_unicorn
from spmgen.runners.target.meter import (
    CALL_LIMIT_INSTRUCTIONS,
    SILENCE_LIMIT_INSTRUCTIONS,
    FunctionCost,
    Meter,
    Outcome,
)
from spmgen.runners.target.toolchain import HARNESS_ENTRY, Toolchain

# A push that does not fit faults before it moves sp, so the meter never sees that overflow.
_LARGEST_PUSH_BYTES = 128

_FAILURES = {
    Outcome.RUNNING: "went to sleep in {place}, and nothing can wake it",
    Outcome.ENDLESS_CALL: (
        "is in an endless loop in {place}: "
        f"one call ran {CALL_LIMIT_INSTRUCTIONS:,} instructions without returning"
    ),
    Outcome.ENDLESS_RUN: (
        "is in an endless loop in {place}: "
        f"it ran {SILENCE_LIMIT_INSTRUCTIONS:,} instructions without writing a new result"
    ),
    Outcome.STACK_OVERFLOW: (
        f"had a stack overflow in {{place}}: it needs more than {memory.STACK_BYTES // 1024} KiB"
    ),
    Outcome.LEFT_THE_CODE: "faulted in {place}: a jump to an address where there is no code",
}


@dataclass(frozen=True)
class Emulation:
    words: Words
    costs: dict[str, FunctionCost]  # only the profiled functions that the harness called


def emulate(
    toolchain: Toolchain,
    sources: Mapping[str, str],
    words: Words,
    max_output_words: int,
    profiled: Sequence[str],
) -> Emulation:
    """Build the sources and run the function that one of them defines as

        uint32_t harness_run(const uint32_t *in, uint32_t in_words, uint32_t *out);

    It returns how many words it wrote, and must write them as it goes: a long silence counts as
    an endless loop. Keep profiled functions out of the harness's file, or they may be inlined.
    A call made from within another profiled call counts only toward the outer one.
    """
    if not (len(words) <= memory.MAX_WORDS and 0 <= max_output_words <= memory.MAX_WORDS):
        raise InputError(
            f"An emulated run takes and gives at most {memory.MAX_WORDS:,} words. Shorten it."
        )
    import_unicorn()  # before the build, which can take seconds
    target = toolchain.target
    image = load_image(toolchain, sources, [HARNESS_ENTRY])
    machine = Machine(target, image)
    word_type = np.dtype(">u4" if target.big_endian else "<u4")
    machine.map_words(len(words), memory.INPUT_END, writable=False).view(word_type)[:] = words
    output = machine.map_words(max_output_words, memory.OUTPUT_END, writable=True)
    linked = {name: image.functions[name].address for name in profiled if name in image.functions}
    meter = Meter(machine, linked, output)

    written = machine.call(
        image.functions[HARNESS_ENTRY].address,
        memory.INPUT_END - 4 * len(words),
        len(words),
        memory.OUTPUT_END - 4 * max_output_words,
    )
    if meter.outcome != Outcome.RETURNED:
        raise CheckError(f"On {target.name}, the emulated code {_failure(machine, meter)}.")
    if written > max_output_words:
        raise CheckError(
            f"On {target.name}, {HARNESS_ENTRY} says it wrote {written:,} words, "
            f"but there is room for {max_output_words:,}."
        )
    return Emulation(output[:written].view(word_type).astype(np.uint32), meter.costs())


def _failure(machine: Machine, meter: Meter) -> str:
    place = machine.image.function_at(meter.last_address)
    if meter.unfinished_call not in (None, place):
        place += f" (during {meter.unfinished_call})"
    if meter.outcome != Outcome.RUNNING or machine.fault is None:
        return _FAILURES[meter.outcome].format(place=place)
    if machine.stack_pointer < memory.STACK_LIMIT + _LARGEST_PUSH_BYTES:
        return _FAILURES[Outcome.STACK_OVERFLOW].format(place=place)
    return f"faulted in {place}: {machine.fault}"
