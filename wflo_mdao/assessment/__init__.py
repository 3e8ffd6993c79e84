"""What is found of a design or a study: typed figures, and plain data to show."""
