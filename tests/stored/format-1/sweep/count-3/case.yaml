format: 1
name: sea
turbine:
  table:
    wind_speed: [3.0, 4.0, 5.0, 6.0, 7.0, 7.1, 7.2, 7.3, 7.4, 7.5, 7.6, 7.7, 7.8, 7.9, 8.0, 9.0, 10.0,
      10.1, 10.2, 10.3, 10.4, 10.5, 10.6, 10.7, 10.8, 10.9, 11.0, 11.1, 11.2, 11.3, 11.4, 11.5, 11.6,
      11.7, 11.8, 11.9, 12.0, 13.0, 14.0, 15.0, 16.0, 17.0, 18.0, 19.0, 20.0, 21.0, 22.0, 23.0, 24.0,
      25.0]
    power_kw: [40.518, 177.672, 403.901, 737.589, 1187.177, 1239.246, 1292.518, 1347.321, 1403.257, 1460.701,
      1519.642, 1580.174, 1642.11, 1705.758, 1771.166, 2518.553, 3448.382, 3552.141, 3657.955, 3765.121,
      3873.929, 3984.48, 4096.583, 4210.721, 4326.154, 4443.396, 4562.498, 4683.42, 4806.165, 4929.932,
      5000.0, 5000.0, 5000.0, 5000.0, 5000.0, 5000.0, 5000.0, 5000.0, 5000.0, 5000.0, 5000.0, 5000.0,
      5000.0, 5000.0, 5000.0, 5000.0, 5000.0, 5000.0, 5000.0, 5000.0]
    ct: [1.132035, 0.999471, 0.917697, 0.86085, 0.815371, 0.811615, 0.807939, 0.804434, 0.800994, 0.797681,
      0.794529, 0.791496, 0.78856, 0.787217, 0.787128, 0.785839, 0.783812, 0.783568, 0.783328, 0.781194,
      0.777293, 0.773464, 0.76969, 0.766002, 0.762348, 0.758761, 0.755243, 0.751793, 0.748434, 0.745114,
      0.717807, 0.672205, 0.638313, 0.610176, 0.585457, 0.563222, 0.542912, 0.399312, 0.310518, 0.248633,
      0.203544, 0.169616, 0.143479, 0.122939, 0.106515, 0.093026, 0.081649, 0.072197, 0.064388, 0.057783]
  name: nrel-5mw
  source: NREL 5 MW reference turbine, as tabulated in FLORIS 4.7 (BSD-3-Clause).
  rotor_diameter: 126.0
  hub_height: 90.0
wind:
  table:
    direction: [0.0, 90.0, 180.0, 270.0]
    frequency: [0.2, 0.2, 0.2, 0.4]
    weibull_a: [8.0, 8.0, 8.0, 9.0]
    weibull_k: [2.0, 2.0, 2.0, 2.0]
  height: 90.0
  shear: 0.0
  turbulence: 0.06
  directions: auto
  speed_step: 1.0
  north: geographic
  speed_bins: whole
site:
  crs: EPSG:32632
  boundary:
    circle:
      center: [500000.0, 6000000.0]
      radius: 900.0
  exclusions: []
  min_spacing: 2.0
  substations: []
layout:
  table:
    x: [499185.79418545327, 499754.8224773187, 500737.9217166788]
    y: [5999795.511470771, 6000614.3959014835, 6000048.738996694]
  seed: 0
  mode: continuous
  free_count: false
description: ''
source: ''
wake: {model: gaussian, superposition: linear, rotor: hub, turbulence_exponent: 0.0325, growth_offset: 0.003678,
  growth_slope: 0.3837}
objective: aep
design: [position]
sizing: {groups: each}
limits: {}
economics:
  model: offshore
  currency: GBP
  cables:
    catalogue:
    - name: '95 mm²'
      resistance_ohm_per_km: 0.193
      current_a: 300.0
      price_per_m: 200.0
    - name: '240 mm²'
      resistance_ohm_per_km: 0.0754
      current_a: 480.0
      price_per_m: 280.0
    - name: '400 mm²'
      resistance_ohm_per_km: 0.047
      current_a: 600.0
      price_per_m: 364.0
    - name: '630 mm²'
      resistance_ohm_per_km: 0.0283
      current_a: 700.0
      price_per_m: 547.0
    voltage_kv: 33.0
    power_factor: 0.95
    frequency_hz: 50.0
    temperature_c: 90.0
    core_ratio: 0.5
    spare_share: 0.1
    substations: 1
    keep_inside: false
    exact: {when: never, neighbours: 8, max_turbines: 30, max_nodes: 200, time_limit: 30.0}
  basis: paper
  exchange_rate: 1.0
  price_escalation: 0.0
  om_escalation: 0.0
  lifetime: 25
  construction_years: 1
  discount_rate: 0.07
  price_per_mwh: [80.0]
  availability: 0.95
  depth: 20.0
  port: [530000.0, 6000000.0]
  om_per_kw_year: 135.0
  om_per_kw_km_year: 0.5
  logistics: 0.0
  logistics_per_kw: 0.0
  development_per_kw: 0.0
  lease_per_kw: 0.0
  management_share: 0.073
  contingency_share: 0.169
  laying_m_per_h: 62.5
  turbines: {price_per_kw: 1300.0, tower_share: 0.2, radius_exponent: 2.5, height_exponent: 1.0, price_factor: 1.0}
  foundations: {type: monopile, base: null, per_m: null, per_m2: null, size_exponent: 0.6, scour_protection: 40000.0}
  vessels:
    seabed: {day_rate: 122699.0, hours: 12.0, capacity: null, speed_km_h: 10.0, weather_availability: 0.75,
      mobilisation_days: 7.0}
    foundation: {day_rate: 400000.0, hours: 32.5, capacity: 6, speed_km_h: 10.0, weather_availability: 0.75,
      mobilisation_days: 7.0}
    scour: {day_rate: 149907.0, hours: 14.0, capacity: 10, speed_km_h: 6.0, weather_availability: 0.75,
      mobilisation_days: 7.0}
    turbine: {day_rate: 400000.0, hours: 46.0, capacity: 6, speed_km_h: 10.0, weather_availability: 0.75,
      mobilisation_days: 7.0}
    cable: {day_rate: 241171.0, hours: 24.0, capacity: null, speed_km_h: 11.5, weather_availability: 0.75,
      mobilisation_days: 7.0}
    turbine_removal: {day_rate: 400000.0, hours: 36.0, capacity: 6, speed_km_h: 10.0, weather_availability: 0.75,
      mobilisation_days: 7.0}
    foundation_removal: {day_rate: 400000.0, hours: 24.0, capacity: 6, speed_km_h: 10.0, weather_availability: 0.75,
      mobilisation_days: 7.0}
  transmission: {landfall: null, per_substation: 15000000.0, per_kw: 200.0, export_per_m: 1200.0, export_per_m_mw: 0.0,
    om_share: 0.01}
staging: {sizes: 2, connected: false}
