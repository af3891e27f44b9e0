"""Diffusion in a unit sphere: the methods, the exact solution and the time schemes."""
