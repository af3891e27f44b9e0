"""Turn a lithium-ion cell into a verified C model for a BMS microcontroller."""

from spmgen.cell import BUILTIN_CELLS, Cell, cell_to_bpx, load_cell
from spmgen.emit import Emission, emit_model
from spmgen.errors import CheckError, InputError, MissingToolError, SpmgenError
from spmgen.logs import Log, LogOptions, Series, builtin_profile, read_log
from spmgen.model import Model, ModelOptions, Reference, build_model
from spmgen.model.bounds import Bounds
from spmgen.simulate import Simulation, Simulator
from spmgen.verify import Budget, Verification, verify_folder

__all__ = [
    "BUILTIN_CELLS",
    "Bounds",
    "Budget",
    "Cell",
    "CheckError",
    "Emission",
    "InputError",
    "Log",
    "LogOptions",
    "MissingToolError",
    "Model",
    "ModelOptions",
    "Reference",
    "Series",
    "Simulation",
    "Simulator",
    "SpmgenError",
    "Verification",
    "build_model",
    "builtin_profile",
    "cell_to_bpx",
    "emit_model",
    "load_cell",
    "read_log",
    "verify_folder",
]
