"""Compiled searches on the yield surrogate, which find the starts that ``auto`` then refines."""
