"""The OpenMDAO drivers, and their catalogue."""
