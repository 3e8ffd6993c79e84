"""A fast stand-in for a farm's yield, and its fit to a wake model."""
