"""Where turbines may stand: distances to the boundary and to each other, and their repair."""
