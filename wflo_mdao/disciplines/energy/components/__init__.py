"""The yield as components."""
