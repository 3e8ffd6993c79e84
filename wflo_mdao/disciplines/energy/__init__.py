"""From the wind to the net yield."""
