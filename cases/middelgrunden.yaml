format: 2
description: Middelgrunden, 20 turbines of 2 MW, offshore LCOE in pounds of 2011
source: >-
  A reconstruction after Pillai et al. (2017), in local coordinates. The arc, the site's area, the
  turbine's size and the 30° sectors follow the farm and the paper. Stand-ins are Lillgrund's rose
  and the V80's curves scaled to 76 m, both from PyWake 2.6.20 (MIT), and an invented boundary,
  seabed, landing point, port and energy price. Prices and day rates are calibrated to the paper's
  Table 3, so their agreement with it validates nothing.
turbine:
  {name: 2 MW stand-in, file: tables/middelgrunden-turbine.csv, rotor_diameter: 76, hub_height: 64}
wind: {file: tables/middelgrunden-rose.csv, turbulence: 0.1, shear: 0, directions: given}
site:
  boundary:
    polygons: [[[-1250, -1000], [-200, -2000], [200, -2000], [350, 0], [200, 2000], [-1250, 2000]]]
  min_spacing: 2
  substations: [[-3500, 0]]
  bathymetry: {file: tables/middelgrunden-bathymetry.csv}
layout: {file: tables/middelgrunden-layout.csv}
wake: {model: larsen}
objective: lcoe
economics:
  model: offshore
  basis: paper
  currency: GBP
  exchange_rate: 1 # the prices below were calibrated with the other defaults taken as pounds
  lifetime: 25
  discount_rate: 0.084
  availability: 0.93
  price_per_mwh: 100
  port: [-4500, 1500]
  om_per_kw_year: 59.2
  om_per_kw_km_year: 0.3
  turbines: {price_per_kw: 695.65}
  foundations: {type: gravity, base: 233600, per_m: 7790, per_m2: 292, scour_protection: 25000}
  cables:
    keep_inside: false
    weigh_losses: false
    catalogue:
      - {name: 95 mm², resistance_ohm_per_km: 0.193, current_a: 300, price_per_m: 139}
      - {name: 240 mm², resistance_ohm_per_km: 0.0754, current_a: 480, price_per_m: 194}
      - {name: 400 mm², resistance_ohm_per_km: 0.047, current_a: 600, price_per_m: 253}
      - {name: 630 mm², resistance_ohm_per_km: 0.0283, current_a: 700, price_per_m: 380}
  vessels:
    seabed: {day_rate: 55900}
    foundation: {day_rate: 182200}
    scour: {day_rate: 68300}
    turbine: {day_rate: 126800}
    cable: {day_rate: 73000}
    turbine_removal: {day_rate: 152800}
    foundation_removal: {day_rate: 197900}
