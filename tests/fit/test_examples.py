import numpy as np

from examples.make_logs import example_logs
from tests.conftest import ROOT


def test_the_example_logs_are_what_their_script_writes():
    fresh = example_logs()
    assert set(fresh) == {path.name for path in (ROOT / "examples").glob("*.csv")}
    for name, content in fresh.items():
        new, kept = (
            content.decode().splitlines(),
            (ROOT / "examples" / name).read_text().splitlines(),
        )
        assert kept[:2] == new[:2] and "Simulated" in kept[0]
        # Another machine may round the last digit the other way.
        rows = (np.loadtxt(lines[2:], delimiter=",") for lines in (kept, new))
        np.testing.assert_allclose(*rows, rtol=0, atol=1.5e-4)
