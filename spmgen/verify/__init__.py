"""Checks emitted C against the float64 reference."""
