"""A cell and a method joined and discretized, and the float64 reference simulation."""

from spmgen.model.accuracy import electrolyte_effect_mv, method_error
from spmgen.model.choice import build_model
from spmgen.model.discrete import MethodError, Model
from spmgen.model.options import ModelOptions
from spmgen.model.reference import OUTPUT_NAMES, Outputs, Reference

__all__ = [
    "OUTPUT_NAMES",
    "MethodError",
    "Model",
    "ModelOptions",
    "Outputs",
    "Reference",
    "build_model",
    "electrolyte_effect_mv",
    "method_error",
]
