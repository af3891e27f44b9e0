"""Checks emitted C against the float64 reference."""

from spmgen.verify.check import Checker
from spmgen.verify.folder import verify_folder
from spmgen.verify.results import Budget, Run, Verification

__all__ = ["Budget", "Checker", "Run", "Verification", "verify_folder"]
