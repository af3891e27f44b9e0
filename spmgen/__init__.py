"""Turn a lithium-ion cell into a verified C model for a BMS microcontroller."""
