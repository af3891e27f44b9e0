"""Running C on this machine, through cffi in ABI mode: a C compiler is all it needs."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from spmgen.arrays import Words
from spmgen.errors import CheckError
from spmgen.runners.compiler import host_compiler, run_compiler

HOST_FLAGS = ("-std=c99", "-O2", "-fno-math-errno")
_LIBRARY = "library.dll" if sys.platform == "win32" else "library.so"
_LOAD_FAILED = 3
_CANNOT_LOAD = "The compiled C cannot be loaded ({}). CC must name a compiler for this machine."


def _build(sources: Mapping[str, str], flags: Sequence[str], folder: Path) -> Path:
    units = [name for name in sources if name.endswith(".c")]
    command = [*host_compiler(), *flags, "-shared", "-fPIC", *units, "-o", _LIBRARY, "-lm"]
    run_compiler(command, sources, folder)
    return folder / _LIBRARY


def load_library(
    sources: Mapping[str, str], declarations: str, flags: Sequence[str] = HOST_FLAGS
) -> tuple[Any, Any]:
    """Compile our own C and load it into this process. Returns cffi's `ffi` and the library."""
    import cffi

    ffi = cffi.FFI()
    ffi.cdef(declarations)
    with tempfile.TemporaryDirectory(prefix="spmgen-", ignore_cleanup_errors=True) as folder:
        try:
            return ffi, ffi.dlopen(str(_build(sources, flags, Path(folder))))
        except OSError as error:
            raise CheckError(_CANNOT_LOAD.format(error)) from None


def run_harness(
    sources: Mapping[str, str],
    words: Words,
    max_output_words: int,
    timeout_s: float,
    flags: Sequence[str] = HOST_FLAGS,
) -> Words:
    """Compile and call `harness_run` in a child process, since edited C may crash or hang."""
    with tempfile.TemporaryDirectory(prefix="spmgen-") as folder:
        library = _build(sources, flags, Path(folder))
        child = Path(__file__).with_name("host_child.py")
        reply = Path(folder) / "reply"
        try:
            done = subprocess.run(
                [sys.executable, "-P", child, library, reply, str(max_output_words)],
                input=words.tobytes(),
                capture_output=True,
                timeout=timeout_s,
            )
        except subprocess.TimeoutExpired:
            raise CheckError(
                f"The C did not finish in {timeout_s:.0f} s. Look for an endless loop."
            ) from None
        detail = " ".join(done.stderr.decode(errors="replace").split())[-300:]
        if done.returncode == _LOAD_FAILED:
            raise CheckError(_CANNOT_LOAD.format(detail))
        if done.returncode != 0 or not reply.exists():
            raise CheckError(f"The C crashed with exit status {done.returncode}. {detail}".strip())
        return np.fromfile(reply, dtype=np.uint32)
