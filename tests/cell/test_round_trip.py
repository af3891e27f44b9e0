"""Built-in cells and public files, read, written and read again."""

import dataclasses
import json
import pickle
import subprocess
import sys
import tempfile

import bpx
import pytest

from spmgen.cell import BUILTIN_CELLS, cell_from_bpx, cell_to_bpx, cell_to_json, load_cell
from spmgen.errors import InputError

WARNINGS_BY_FILE = {
    "about_energy/lfp_18650_cell_BPX.json": [],
    "about_energy/nmc_pouch_cell_BPX.json": [],
    "explorebpx/chen2020.json": ["No activation energy", "200 to 2000"],
    "explorebpx/lfp_18650_cell.json": [],
    "explorebpx/prada2013.json": ["No activation energy"],
    "faraday/nmc_pouch_cell_BPX_SPM.json": [],
    "faraday/nmc_pouch_cell_BPX_user-defined_hysteresis.json": ["decay", "swapped", "cut-off"],
}


@pytest.fixture
def check_round_trip(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))  # for what bpx leaves behind

    def check(cell):
        written = cell_to_json(cell)
        copy = cell_from_bpx(json.loads(written), "copy")
        assert copy == cell == pickle.loads(pickle.dumps(cell))
        assert hash(copy) == hash(cell)
        assert json.loads(cell_to_json(copy)) == json.loads(written)
        assert cell_to_json(copy) == written
        bpx.parse_bpx_obj(json.loads(written), v_tol=1, convert_legacy=False)

    return check


@pytest.mark.parametrize("name", BUILTIN_CELLS)
def test_builtin(check_round_trip, name):
    cell = load_cell(name)
    assert cell.warnings == ()
    assert cell.references
    check_round_trip(cell)


@pytest.mark.parametrize(("name", "phrases"), WARNINGS_BY_FILE.items())
def test_public_file(check_round_trip, data, name, phrases):
    cell = load_cell(data / "bpx" / name)
    for warning, phrase in zip(cell.warnings, phrases, strict=True):
        assert phrase in warning
    check_round_trip(cell)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("about_energy/nmc_pouch_cell_BPX_first_draft.json", "Entropic.*divide it by 1000"),
        ("faraday/nmc_pouch_cell_BPX_blended_electrode.json", "Positive electrode.*blended"),
    ],
)
def test_public_file_that_is_refused(data, name, cause):
    with pytest.raises(InputError, match=cause):
        load_cell(data / "bpx" / name)


def test_unused_content_is_kept(data):
    path = data / "bpx/about_energy/nmc_pouch_cell_BPX.json"
    source, written = json.loads(path.read_text()), cell_to_bpx(load_cell(path))
    before, after = source["Parameterisation"]["Cell"], written["Parameterisation"]
    assert written["Validation"] == source["Validation"]
    for name in ("Density [kg.m-3]", "Volume [m3]"):
        assert after["Cell"][name] == before[name]
    name = "Thermal conductivity [W.m-1.K-1]"
    assert after["User-defined"][name] == before[name]
    name = "Ambient temperature [K]"
    assert written["State"]["Thermal environment"][name] == before[name]


@pytest.mark.parametrize("title", ["", "a */ b ??/\nc \u00e9\u4e2d"])
def test_a_changed_cell(check_round_trip, title):
    changes = {"title": title, "fit_rmse_v": 0.012, "contact_resistance_ohm": 1 / 30}
    check_round_trip(dataclasses.replace(load_cell("kokam"), **changes))


def test_a_builtin_loads_without_the_slow_imports():
    code = (
        "import sys, spmgen.cell; spmgen.cell.load_cell('lg-m50');"
        "print({'bpx', 'pydantic', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
