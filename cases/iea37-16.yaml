format: 2
description: IEA Wind Task 37 case 1, 16 turbines in a circle, 16 directions
source: IEA Wind Task 37 layout case study 1, as given in PyWake 2.6.20 (MIT).
turbine:
  name: iea37-3.35mw
  rotor_diameter: 130
  hub_height: 110
  cubic: {rated_power_kw: 3350, cut_in: 4, rated_speed: 9.8, cut_out: 25, ct: 0.8888888888888888}
wind: {file: tables/iea37-cs1-rose.csv, turbulence: 0.075, shear: 0, directions: given}
site: {boundary: {circle: {center: [0, 0], radius: 1300}}, min_spacing: 2}
layout: {file: tables/iea37-16-layout.csv}
wake: {model: iea37}
