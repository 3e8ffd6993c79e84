"""The lifetime costs of an offshore farm, after Pillai et al. (2017)."""
