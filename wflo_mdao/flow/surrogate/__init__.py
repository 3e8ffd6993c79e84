"""A fast surrogate of a farm's yield, and its fit to a wake model."""
