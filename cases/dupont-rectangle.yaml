format: 2
extends: dupont-square
description: DuPont's 40 turbines in 8 × 2 km, sized for profit in one wind
site:
  boundary: {polygons: [[[0, 0], [8000, 0], [8000, 2000], [0, 2000]]]}
