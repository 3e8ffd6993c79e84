"""From a case file to a ``Case``."""
