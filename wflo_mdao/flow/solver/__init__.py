"""Solves a farm's wakes from upwind to downwind, with derivatives and incremental moves."""
