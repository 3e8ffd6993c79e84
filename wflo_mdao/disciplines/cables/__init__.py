"""The collection network and the roads."""
