format: 2
description: IEA Wind Task 37 case 3, 25 turbines in a concave site, 20 directions
source: >-
  IEA Wind Task 37 layout case study 3, as given in windIO 2.1.1 (Apache-2.0). The benchmark's
  baseline lies 6.5 cm outside its boundary.
turbine:
  name: iea37-10mw
  rotor_diameter: 198
  hub_height: 119
  cubic: {rated_power_kw: 10000, cut_in: 4, rated_speed: 11, cut_out: 25, ct: 0.8888888888888888}
wind: {file: tables/iea37-cs3-rose.csv, turbulence: 0.075, shear: 0, directions: given}
wake: {model: iea37}
layout: {file: tables/iea37-cs3-layout.csv}
site:
  min_spacing: 2
  boundary:
    polygons:
      - [[10363.8, 6490.3], [9449.7, 1602.2], [9387.0, 1056.6], [9365.1, 625.5], [9360.8, 360.2],
         [9361.5, 126.9], [9361.3, 137.1], [7997.6, 1457.9], [6098.3, 3297.5], [8450.3, 6455.3],
         [8505.4, 6422.3], [9133.0, 6127.4], [9332.8, 6072.6], [9544.2, 6087.1], [9739.0, 6171.2],
         [9894.9, 6316.9], [10071.8, 6552.5], [10106.9, 6611.1]]
