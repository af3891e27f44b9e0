"""Estimated cycles of Cortex-M4F instructions.

The figures are those of tables 3-1, 3-2 and 7-1 in ARM's Cortex-M4 Technical Reference Manual
(DDI 0439D). Where it gives a range or a condition, these assumptions hold:

- Memory has no wait states, and there are no interrupts.
- A taken branch refills the pipeline in 2 cycles (ARM gives 1 to 3).
- An integer division takes 12 cycles (2 to 12).
- An instruction that an IT block skips takes 1 cycle.
- Floating-point arithmetic takes 1 more cycle when the next instruction uses its result,
  other than as the addend of a multiply-accumulate.
- Nothing overlaps. The real core can pipeline neighbouring loads and stores, fold an IT into the
  instruction before it, and run integer instructions during VDIV and VSQRT.
- Stalls on an address just computed, on literal loads and on misaligned code are left out.
"""

from typing import NamedTuple

FIRST_WIDE_OPCODE = 0xE800
REFILL_CYCLES = 2

_LOAD_STORE_CYCLES = 2
_DIVIDE_CYCLES = 12
_FLOAT_DIVIDE_CYCLES = 14
_FLOAT_ACCUMULATE_CYCLES = 3


class Timing(NamedTuple):
    cycles: int  # without the refill after a taken branch
    always_branches: bool = False  # so it refills even when it lands on the next instruction
    float_operands: int = 0  # a bit for each S register
    float_result: int = 0  # the bit of an S register that is ready a cycle late


def timing(first: int, second: int) -> Timing:
    """The timing of the Thumb instruction that begins with these two halfwords."""
    if first < FIRST_WIDE_OPCODE:
        return _narrow(first)
    if first & 0xFC00 == 0xEC00 and second & 0x0E00 == 0x0A00:
        return _floating_point(first, second)
    return _wide(first, second)


def _narrow(opcode: int) -> Timing:
    if 0x4800 <= opcode < 0xA000:
        return Timing(_LOAD_STORE_CYCLES)
    if opcode & 0xF600 == 0xB400:  # PUSH, POP
        return Timing(1 + (opcode & 0x1FF).bit_count(), opcode & 0xFF00 == 0xBD00)
    if opcode & 0xF000 == 0xC000:  # LDM, STM
        return Timing(1 + (opcode & 0xFF).bit_count())
    return Timing(1, opcode >= 0xE000 or opcode & 0xFF00 == 0x4700)  # B; BX, BLX


def _wide(first: int, second: int) -> Timing:
    if first & 0xFE40 == 0xE800:  # LDM, STM
        return Timing(1 + second.bit_count(), second >= 0x8000)
    if first & 0xFE40 == 0xE840:  # LDRD and STRD; else table branches and exclusive access
        return Timing(3 if first & 0x0120 else 2)
    if first & 0xFE00 == 0xF800:
        return Timing(_LOAD_STORE_CYCLES)
    if first & 0xFFD0 == 0xFB90:
        return Timing(_DIVIDE_CYCLES)
    return Timing(1, first & 0xF800 == 0xF000 and second & 0x9000 == 0x9000)  # B, BL


def _floating_point(first: int, second: int) -> Timing:
    d = 1 << ((second >> 12) * 2 + (first >> 6 & 1))
    n = 1 << ((first & 15) * 2 + (second >> 7 & 1))
    m = 1 << ((second & 15) * 2 + (second >> 5 & 1))
    is_double = bool(second & 0x0100)
    leaves_fpu = bool(first & 0x0010)
    if first & 0xFFE0 == 0xEC40:  # VMOV of two core registers
        pair = 3 << (second & 15) * 2 if is_double else (3 * m) & 0xFFFF_FFFF
        return Timing(2, float_operands=pair if leaves_fpu else 0)
    if first & 0xFF00 != 0xEE00:
        return _float_load_store(first, second, is_double)
    if second & 0x0010:
        if first & 0x00E0 or is_double:  # VMRS, VMSR, and VMOV of half a double
            return Timing(1)
        return Timing(2, float_operands=n if leaves_fpu else 0)
    operation = first & 0x00B0
    if operation in (0x20, 0x30):  # VMUL, VNMUL; VADD, VSUB
        return Timing(1, float_operands=n | m, float_result=d)
    if operation == 0x80:
        return Timing(_FLOAT_DIVIDE_CYCLES, float_operands=n | m, float_result=d)
    if operation != 0xB0:
        return Timing(_FLOAT_ACCUMULATE_CYCLES, float_operands=n | m, float_result=d)
    return _float_unary(first, second, d, m)


def _float_load_store(first: int, second: int, is_double: bool) -> Timing:
    is_single_transfer = first & 0x0120 == 0x0100  # VLDR and VSTR, not VLDM and VSTM
    words = 1 + is_double if is_single_transfer else second & 0xFF
    lowest = (second >> 12) * 2 + (0 if is_double else first >> 6 & 1)
    stored = 0 if first & 0x0010 else (((1 << words) - 1) << lowest) & 0xFFFF_FFFF
    return Timing(1 + words, float_operands=stored)


def _float_unary(first: int, second: int, d: int, m: int) -> Timing:
    operation = first & 15
    if not second & 0x0040:  # VMOV of a constant
        return Timing(1)
    if operation == 1 and second & 0x0080:  # VSQRT
        return Timing(_FLOAT_DIVIDE_CYCLES, float_operands=m, float_result=d)
    if operation in (0, 1):  # VMOV, VABS, VNEG
        return Timing(1, float_operands=m)
    if operation in (4, 5):  # VCMP with a register; with zero
        return Timing(1, float_operands=d | m if operation == 4 else d)
    converts_in_place = operation & 0b1010 == 0b1010  # VCVT to or from fixed point
    return Timing(1, float_operands=d if converts_in_place else m, float_result=d)
