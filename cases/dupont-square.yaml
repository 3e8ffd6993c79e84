format: 2
description: DuPont's 40 turbines in 4 × 4 km, sized for profit in one wind
source: >-
  DuPont and Cagan (2016). The shear, wake decay, power coefficient, price and size bounds are not
  in the paper, and come from later public code for its search. Assumed: the starting size, the
  cut-out speed, and a ground clearance of 19 m, which is that of the smallest turbine allowed.
turbine:
  name: parametric
  rotor_diameter: 80
  hub_height: 80
  parametric: {cp: 0.5, air_density: 1.225, cut_in: 3, rated_speed: 11.5, cut_out: 25, ct: 0.8888888888888888}
wind:
  table: {direction: [180], speed: [10], frequency: [1]}
  height: 80
  shear: 0.15567
  turbulence: 0.06 # assumed; these wakes do not use it
  directions: given
site:
  boundary: {polygons: [[[0, 0], [4000, 0], [4000, 4000], [0, 4000]]]}
  min_spacing: 5
layout: {count: 40, seed: 0}
wake: {model: park3d}
objective: profit
design: [position, hub_height, rotor_radius]
sizing: {groups: each}
limits: {ground_clearance: 19}
economics: {model: onshore, basis: paper, currency: USD, capacity_factor: 0.4}
