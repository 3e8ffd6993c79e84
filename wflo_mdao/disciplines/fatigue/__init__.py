"""The effective turbulence that wears a turbine."""
