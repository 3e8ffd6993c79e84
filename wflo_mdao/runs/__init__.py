"""A run's life: its configuration, its folder, shares of its budget, and many runs at once."""
