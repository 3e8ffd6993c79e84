source: IEA Wind 10 MW reference turbine, as tabulated in FLORIS 4.7 (BSD-3-Clause).
file: iea-10mw.csv
rotor_diameter: 198
hub_height: 119
