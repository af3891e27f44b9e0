"""What a cell is: parameters, curves, BPX in and out, and the built-in cells."""
