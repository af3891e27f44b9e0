"""Other ways to put a single particle model on a microcontroller, to measure ours against."""
