"""The study of Guo and Couto for any cell, step and chip: every method's error and cost."""

from spmgen.compare.results import Advice, Comparison, Cost, LoadError, Rank, Row
from spmgen.compare.study import compare_methods

__all__ = ["Advice", "Comparison", "Cost", "LoadError", "Rank", "Row", "compare_methods"]
