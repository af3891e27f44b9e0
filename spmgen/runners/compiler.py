"""Finding and calling C compilers."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from spmgen.errors import CheckError, MissingToolError

COMPILE_TIMEOUT_S = 300
_MESSAGE_LINES = 12


def zig_compiler() -> list[str] | None:
    """The C compiler in the `ziglang` package, if that is installed."""
    if importlib.util.find_spec("ziglang") is None:
        return None
    return [sys.executable, "-m", "ziglang", "cc"]


def host_compiler() -> list[str]:
    """`CC` if it is set, else the first usual compiler on the path, else zig."""
    chosen = os.environ.get("CC", "").strip()
    if chosen:
        try:
            command = [chosen] if shutil.which(chosen) else shlex.split(chosen)
        except ValueError:
            command = [chosen]
        found = shutil.which(command[0])
        if found is None:
            raise MissingToolError(f"CC is {chosen!r}, which was not found. Correct or unset it.")
        return [os.path.abspath(found), *command[1:]]
    for name in ("cc", "gcc", "clang"):
        if shutil.which(name):
            return [name]
    zig = zig_compiler()
    if zig is None:
        raise MissingToolError(
            "No C compiler was found. Install one (for example: apt install gcc), "
            'or from the spmgen folder run: pip install ".[target]"'
        )
    return zig


def run_compiler(command: Sequence[str], sources: Mapping[str, str], folder: Path) -> None:
    """Write the sources into a scratch folder and run the command there."""
    for name, text in sources.items():
        (folder / name).write_text(text, encoding="utf-8")
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=COMPILE_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        raise CheckError(f"The C compiler did not finish in {COMPILE_TIMEOUT_S} s.") from None
    except OSError as error:
        raise MissingToolError(f"{command[0]} cannot be run: {error.strerror}.") from None
    if done.returncode != 0:
        message = "\n".join(done.stderr.strip().splitlines()[:_MESSAGE_LINES])
        raise CheckError(f"The C does not compile with `{shlex.join(command)}`:\n{message}")
