"""Time series: built-in profiles, users' files, resampling."""
