"""Replays a drive cycle through the firmware on QEMU, and checks every reply."""
