format: 2
extends: wagner-100
description: Wagner's 1000 turbines in 10 × 20 km, Park wakes on Weibull scales
site:
  boundary: {polygons: [[[0, 0], [10000, 0], [10000, 20000], [0, 20000]]]}
layout: {file: tables/wagner-1000-layout.csv}
