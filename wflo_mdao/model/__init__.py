"""Composes the disciplines into a farm, and assesses it when it is solved."""
