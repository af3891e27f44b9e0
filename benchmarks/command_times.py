"""How long the commands take, start-up included."""

import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.support import DATA, has_data, print_table

_COMMANDS = {
    "emit --method parabolic": 3,
    "emit": 3,
    "emit --electrolyte": 3,
    "emit --cell kokam --method fitted": 3,
    "emit --cell kokam": 3,
    "emit --estimator --limits": 3,
    "compare": 1,
}


def _seconds(words: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        command = [sys.executable, "-m", "spmgen", *words]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - started


def main() -> None:
    jobs = [(text, text.split(), runs) for text, runs in _COMMANDS.items()]
    if has_data():
        nmc = DATA.resolve() / "bpx" / "about_energy" / "nmc_pouch_cell_BPX.json"
        text = "emit --method spectral --order 5 --cell"
        jobs.insert(1, (f"{text} {nmc.name}", [*text.split(), str(nmc)], 3))
    rows = [
        [f"`spmgen {text}`", f"{statistics.median(_seconds(words) for _ in range(runs)):.1f}"]
        for text, words, runs in jobs
    ]
    print_table("Wall time", ["Command", "Seconds"], rows)


if __name__ == "__main__":
    main()
