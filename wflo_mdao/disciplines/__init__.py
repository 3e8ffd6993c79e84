"""One folder for each discipline."""
