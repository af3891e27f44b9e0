"""Cortex-M4F cycles, against the tables in ARM's Technical Reference Manual (DDI 0439D)."""

import numpy as np
import pytest

from spmgen.runners.target import emulate
from tests.target.support import HARNESS_START, assembly, toolchain

REFILL = 2
RETURN = 1 + REFILL

# Each snippet may use the memory at r0.
CYCLES = {
    "adds r1, r2, r3": 1,
    "movw r1, #1234": 1,
    "mla r1, r2, r3, r1": 1,
    "smull r1, r2, r3, r3": 1,
    "sdiv r1, r0, r0": 12,
    "udiv r1, r0, r0": 12,
    "ldr r1, [r0]": 2,
    "ldr r1, [pc, #0]": 2,
    "ldrsh.w r1, [r0, #2]": 2,
    "strb r1, [r0]": 2,
    "ldr r1, [sp]": 2,
    "ldrd r2, r3, [r0]": 3,
    "strd r2, r3, [r0], #8": 3,
    "ldm r0!, {r1-r3}": 4,
    "stm.w r0, {r1-r4, r8}": 6,
    "push {r4, lr}; pop {r4}; pop {r1}": 3 + 2 + 2,
    "b 1f; 1:": 1 + REFILL,
    "b.w 1f; 1:": 1 + REFILL,
    "cbz r0, 1f; nop; 1:": 2,
    "cbnz r0, 1f; nop; 1:": 1 + REFILL,
    "cmp r0, #0; beq.w 1f; nop; 1:": 3,
    "cmp r0, #0; bne 1f; nop; 1:": 2 + REFILL,
    "movs r1, #0; tbb [pc, r1]; .byte 1, 1": 1 + 2 + REFILL,
    "cmp r0, #0; it eq; vdiveq.f32 s0, s1, s2": 3,
    "cmp r0, #0; it ne; vdivne.f32 s0, s1, s2": 2 + 14,
    "cmp r0, #0; itet ne; ldrne r1, [r0]; ldreq r1, [r0]; ldrne r2, [r0]": 2 + 2 + 1 + 2,
    "vadd.f32 s0, s1, s2": 1,
    "vnmul.f32 s0, s1, s2": 1,
    "vmla.f32 s0, s1, s2": 3,
    "vnmls.f32 s0, s1, s2": 3,
    "vfma.f32 s0, s1, s2": 3,
    "vfnms.f32 s0, s1, s2": 3,
    "vdiv.f32 s0, s1, s2": 14,
    "vsqrt.f32 s0, s1": 14,
    "vneg.f32 s0, s1": 1,
    "vmov.f32 s0, #1.0": 1,
    "vmov s0, r1": 2,
    "vmov r1, r2, d0": 2,
    ".inst.w 0xee201b10": 1,  # vmov.32 d0[1], r1, which the assembler refuses for this FPU
    "vcmpe.f32 s0, s1; vmrs APSR_nzcv, fpscr": 2,
    "vldr s0, [r0]": 2,
    "vstr d0, [r0]": 3,
    "vldmia r0!, {s0-s4}": 6,
    "vpush {d8-d9}; vpop {d8-d9}": 5 + 5,
    # A result that the next instruction needs comes one cycle late, unless it is an addend.
    "vmul.f32 s3, s1, s2; vadd.f32 s4, s1, s2": 2,
    "vmul.f32 s3, s1, s2; vadd.f32 s4, s3, s2": 3,
    "vmul.f32 s14, s1, s2; vsub.f32 s4, s1, s14": 3,
    "vmul.f32 s3, s1, s2; nop; vadd.f32 s4, s3, s2": 3,
    "vmul.f32 s3, s1, s2; vfma.f32 s3, s1, s2": 4,
    "vmul.f32 s3, s1, s2; vfma.f32 s4, s3, s2": 5,
    "vadd.f32 s3, s1, s2; vstr s3, [r0]": 4,
    "vadd.f32 s3, s1, s2; vcmp.f32 s3, #0": 3,
    "vcvt.s32.f32 s3, s1; vmov r1, s3": 4,
    "vabs.f32 s3, s1; vadd.f32 s4, s3, s2": 2,
}


@pytest.fixture(scope="module")
def cycles():
    functions = {f"case{i}": f"{snippet}\n bx lr" for i, snippet in enumerate(CYCLES)}
    calls = "".join(f"void {name}(uint32_t *); {name}(out);" for name in functions)
    sources = {"cases.c": assembly(**functions), "h.c": f"{HARNESS_START}{{ {calls} return 0; }}"}
    no_words = np.array([], dtype=np.uint32)
    costs = emulate(toolchain("cortex-m4f", "gcc"), sources, no_words, 8, list(functions)).costs
    return dict(zip(CYCLES, costs.values(), strict=True))


@pytest.mark.parametrize("snippet", CYCLES)
def test_cycles_follow_the_manual(cycles, snippet):
    assert cycles[snippet].worst_cycles == cycles[snippet].mean_cycles == CYCLES[snippet] + RETURN
