format: 2
description: Wagner's 100 turbines in 3 × 3 km, Park wakes on Weibull scales
source: >-
  Wagner, Veeramachaneni, Neumann and O'Reilly (2011), scenario 2, with the turbine and wake
  constants of Kusiak and Song (2010). The scale for 150–165° is 8, where the paper prints 7.
  The paper's directions are converted to bearings, and its "kW" are 15 times the mean power.
  The turbine has no cut-out, so its table runs to 60 m/s. The hub height and the turbulence
  are assumed, and have no effect on these wakes.
turbine: {name: kusiak-song, file: turbines/kusiak-song.csv, rotor_diameter: 77, hub_height: 80}
wind: {file: tables/wagner-scenario-2.csv, turbulence: 0.06, shear: 0, directions: given}
site:
  boundary: {polygons: [[[0, 0], [3000, 0], [3000, 3000], [0, 3000]]]}
  min_spacing: 4
layout: {file: tables/wagner-100-layout.csv}
wake: {model: park}
