"""Running C on this machine, through cffi in ABI mode: a C compiler is all it needs."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from spmgen.arrays import Words
from spmgen.errors import CheckError
from spmgen.runners.compiler import host_compiler, run_compiler

# From the input, the most words of output and a timeout in seconds, to the output.
Harness = Callable[[Words, int, float], Words]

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


@contextmanager
def compile_harness(sources: Mapping[str, str], flags: Sequence[str]) -> Iterator[Harness]:
    """Compiles in the background, so that the caller can prepare the input meanwhile."""
    with tempfile.TemporaryDirectory(prefix="spmgen-") as folder, ThreadPoolExecutor(1) as pool:
        library = pool.submit(_build, sources, flags, Path(folder))
        yield lambda words, size, timeout_s: _run(library.result(), words, size, timeout_s)


def _run(library: Path, words: Words, max_output_words: int, timeout_s: float) -> Words:
    """Calls `harness_run` in a child process, since edited C may crash or hang."""
    child, reply = Path(__file__).with_name("host_child.py"), library.with_name("reply")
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
