from types import SimpleNamespace

import numpy as np
import pytest

from spmgen.errors import InputError
from spmgen.logs import LogOptions, read_log


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read it."""

    def run(content, need_voltage=False, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(path, LogOptions(**options), need_voltage=need_voltage)

    return run


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def run(content, **options):
        with pytest.raises(InputError, match=r"log\.csv: ") as caught:
            read(content, **options)
        return str(caught.value)

    return run


@pytest.fixture
def table():
    """Columns of numbers or words as text under a header."""

    def run(header, *columns, separator=","):
        rows = (
            separator.join(cell if isinstance(cell, str) else f"{cell:.12g}" for cell in row)
            for row in zip(*columns, strict=True)
        )
        return header + "\n" + "\n".join(rows) + "\n"

    return run


@pytest.fixture
def cycle():
    """A made-up 2 Ah cell with a straight open-circuit line and 30 mΩ, over (seconds, amperes)."""

    def run(steps, dt_s=10.0):
        i = np.concatenate([[0.0], *(np.full(round(s / dt_s), float(a)) for s, a in steps)])
        ah = np.cumsum(i) * dt_s / 3600
        return SimpleNamespace(t=dt_s * np.arange(len(i)), i=i, v=4 - 0.5 * ah - 0.03 * i, ah=ah)

    return run


@pytest.fixture
def cell(cycle):
    """0.5 Ah out and 0.25 Ah in, with rests."""
    return cycle([(100, 0), (1200, 1.5), (200, 0), (1200, -0.75), (100, 0)])
