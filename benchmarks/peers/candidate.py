"""One implementation's C, and what it costs on an emulated core."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spmgen import Model
from spmgen.arrays import Floats
from spmgen.codegen import render_files
from spmgen.runners.target import FunctionCost, Toolchain, emulate, flash_bytes

_HARNESS = """\
#include <stdint.h>
#include "{header}"

uint32_t harness_run(const uint32_t *in, uint32_t in_words, uint32_t *out)
{{
    union {{ uint32_t word; float value; }} current, voltage;

    {start}
    for (uint32_t k = 0; k < in_words; k++) {{
        current.word = in[k];
        {step}
        out[k] = voltage.word;
    }}
    return in_words;
}}
"""


@dataclass(frozen=True, kw_only=True)
class Candidate:
    label: str
    sources: dict[str, str]  # with one header
    functions: tuple[str, ...]  # those that start a cell, then the step
    start: str  # C that declares and starts a cell
    step: str  # C that takes current.value and sets voltage.value


@dataclass(frozen=True)
class Measurement:
    voltages_v: Floats
    step: FunctionCost
    flash_bytes: int


def measure(candidate: Candidate, toolchain: Toolchain, currents_a: Floats) -> Measurement:
    """Each step is counted from its own entry to its return, so no calling code is charged."""
    header = next(name for name in candidate.sources if name.endswith(".h"))
    harness = _HARNESS.format(header=header, start=candidate.start, step=candidate.step)
    words, step = currents_a.astype(np.float32).view(np.uint32), candidate.functions[-1]
    run = emulate(toolchain, {**candidate.sources, "harness.c": harness}, words, len(words), [step])
    return Measurement(
        run.words.view(np.float32).astype(float),
        run.costs[step],
        flash_bytes(toolchain, candidate.sources, candidate.functions),
    )


def generated(label: str, model: Model, soc: float) -> Candidate:
    files = render_files(model)
    return Candidate(
        label=label,
        sources={name: files[name] for name in ("spm.h", "spm.c")},
        functions=("spm_model_init", "spm_init", "spm_step"),
        start="spm_model_t model; spm_state_t state; "
        f"spm_model_init(&model); spm_init(&model, &state, {soc!r}f);",
        step="spm_step(&model, &state, current.value, &voltage.value);",
    )


def textbook(soc: float) -> Candidate:
    folder = Path(__file__).parent
    return Candidate(
        label="textbook float32 with libm",
        sources={name: (folder / name).read_text() for name in ("textbook.h", "textbook.c")},
        functions=("textbook_init", "textbook_step"),
        start=f"textbook_cell_t cell; textbook_init(&cell, {soc!r}f);",
        step="voltage.value = textbook_step(&cell, current.value);",
    )
