"""Speed, size and accuracy measurements. Run them all with `make bench`."""
