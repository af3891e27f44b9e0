"""The cells that the tests run on."""

import pytest

from spmgen import BUILTIN_CELLS

NMC = "about_energy/nmc_pouch_cell_BPX.json"
HYSTERESIS = "faraday/nmc_pouch_cell_BPX_user-defined_hysteresis.json"
PLAIN_FILES = (
    NMC,
    "about_energy/lfp_18650_cell_BPX.json",
    "explorebpx/chen2020.json",
    "explorebpx/lfp_18650_cell.json",
    "explorebpx/prada2013.json",
    "faraday/nmc_pouch_cell_BPX_SPM.json",
)
ALL_CELLS = (*BUILTIN_CELLS, *PLAIN_FILES, HYSTERESIS)


def source_of(cell, request: pytest.FixtureRequest):
    """What `load_cell` takes. Only a public file needs the public data."""
    return cell if cell in BUILTIN_CELLS else request.getfixturevalue("data") / "bpx" / cell
