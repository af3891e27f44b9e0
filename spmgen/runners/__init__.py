"""C text to something that runs, on the host or on an emulated microcontroller."""
