format: 2
name: iea37-16
turbine:
  name: iea37-3.35mw
  rotor_diameter: 130.0
  hub_height: 110.0
  cubic: {cut_in: 4.0, rated_speed: 9.8, cut_out: 25.0, ct: 0.8888888888888888, rated_power_kw: 3350.0}
wind:
  table:
    direction: [0.0, 22.5, 45.0, 67.5, 90.0, 112.5, 135.0, 157.5, 180.0, 202.5, 225.0, 247.5, 270.0, 292.5,
      315.0, 337.5]
    frequency: [0.025, 0.024, 0.029, 0.036, 0.063, 0.065, 0.1, 0.122, 0.063, 0.038, 0.039, 0.083, 0.213,
      0.046, 0.032, 0.022]
    speed: [9.8, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8]
  height: 110.0
  shear: 0.0
  turbulence: 0.075
  directions: given
  speed_step: 1.0
  north: geographic
  speed_bins: whole
site:
  boundary:
    circle:
      center: [0.0, 0.0]
      radius: 1300.0
  exclusions: []
  min_spacing: 2.0
  substations: []
layout:
  table:
    x: [93.01878044579368, 967.0980155054864, -414.3337100484028, 449.4306416326345, -829.1301113958023]
    y: [753.187439338759, -44.69600460502009, 90.06724714670035, -262.51646546653996, -981.9425125419339]
  seed: 0
  mode: continuous
  free_count: false
description: IEA Wind Task 37 case 1, 16 turbines in a circle, 16 directions
source: IEA Wind Task 37 layout case study 1, as given in PyWake 2.6.20 (MIT).
wake: {model: iea37, superposition: rss, rotor: hub, turbulence_exponent: 0.0325, growth: 0.0324555, thrust_coefficient: 0.8888888888888888}
objective: aep
design: [position]
sizing: {groups: farm}
limits: {}
