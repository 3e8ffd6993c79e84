"""The drivers of a staged farm, which search its layout and its build order in turn."""
