"""Time series: built-in profiles, users' files, resampling."""

from spmgen.logs.log import Column, Gap, Log
from spmgen.logs.options import LogOptions
from spmgen.logs.profiles import builtin_profile, constant_current, dst, wltc
from spmgen.logs.reader import read_log, split_path
from spmgen.logs.resampling import MAX_STEPS, resample
from spmgen.logs.series import Series
from spmgen.logs.writing import csv_bytes

__all__ = [
    "MAX_STEPS",
    "Column",
    "Gap",
    "Log",
    "LogOptions",
    "Series",
    "builtin_profile",
    "constant_current",
    "csv_bytes",
    "dst",
    "read_log",
    "resample",
    "split_path",
    "wltc",
]
