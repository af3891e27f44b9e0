import pytest

from spmgen.cell import load_cell
from spmgen.compare import compare_methods, cost
from spmgen.errors import MissingToolError


@pytest.fixture(scope="session")
def lg_m50():
    """A short study, with its cost measured on the host and on a Cortex-M4F."""
    shares = []
    comparison = compare_methods(
        load_cell("lg-m50"),
        orders=range(2, 9),
        target="cortex-m4f",
        progress=lambda share, caption: shares.append(share),
    )
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    return comparison


@pytest.fixture
def no_compiler(monkeypatch):
    """Errors and advice need no C, and are much quicker to test without it."""

    def missing():
        raise MissingToolError("No C compiler was found.")

    monkeypatch.setattr(cost, "host_compiler", missing)
