"""A cell and a method joined and discretized, and the float64 reference simulation."""
