"""The cables as components."""
