"""From a layout to its checked summary."""
