"""The cables that collect a farm's power."""
