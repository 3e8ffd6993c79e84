format: 2
description: Princess Amalia as built, 60 V80 turbines, Gaussian wakes
source: >-
  After Kirchner-Bossi and Porté-Agel (2018). Positions (UTM 31N) © OpenStreetMap contributors
  (ODbL), by way of optiwindnet 0.3.2. The IEA Wind Task 37 case 4 rose from windIO 2.1.1
  (Apache-2.0) and one turbulence intensity stand in for the paper's.
turbine: {name: v80, file: turbines/v80.csv, rotor_diameter: 80, hub_height: 59}
wind: {file: tables/iea37-cs4-rose.csv, turbulence: 0.077, shear: 0, directions: 120}
site: {boundary: hull, min_spacing: 2}
layout: {file: tables/amalia-layout.csv}
wake: {model: gaussian, rotor: hub}
