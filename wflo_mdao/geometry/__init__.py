"""Siting constraints: distances to the boundary and between turbines, and layout repair."""
