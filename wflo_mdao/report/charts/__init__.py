"""The drawing code behind ``report.plots``."""
