"""The balance of system by NREL's own models. It needs ``pip install wisdem``."""

import contextlib
import io
from collections import Counter

import numpy as np
import openmdao.api as om


def landbosse(kw, diameter, height, count):
    """Dollars by module, on its default site and grid, with the masses of the 2015 model."""
    from wisdem.landbosse.landbosse_omdao.landbosse import LandBOSSE
    from wisdem.nrelcsm.nrel_csm_mass_2015 import nrel_csm_2015

    turbine = om.Problem(nrel_csm_2015(), reports=False)
    turbine.setup()
    given = {"rotor_diameter": diameter, "machine_rating": kw, "tower_length": height}
    given |= {"max_tip_speed": 90, "max_efficiency": 0.9, "turbine_class": 1}
    given |= {"blade_number": 3, "main_bearing_number": 2, "crane": True}
    for name, value in given.items():
        turbine[name] = value
    turbine.run_model()
    plant = om.Problem(LandBOSSE(), reports=False)
    plant.setup()
    for name in "blade_mass", "nacelle_mass", "tower_mass":
        plant[name] = turbine[name]
    area = np.pi * diameter**2 / 4
    rated_speed = (1e3 * kw / (0.5 * 1.225 * 0.45 * area)) ** (1 / 3)
    given = {"hub_mass": turbine["hub_system_mass"], "num_turbines": count}
    given |= {
        "hub_height_meters": height,
        "rotor_diameter_m": diameter,
        "turbine_rating_MW": kw,
    }  # in kW
    given |= {"rated_thrust_N": 0.5 * 1.225 * 0.8 * area * rated_speed**2}
    for name, value in given.items():
        plant[name] = value
    with contextlib.redirect_stdout(io.StringIO()):
        plant.run_model()
    costs = Counter()
    for row in plant["landbosse_costs_by_module_type_operation"]:
        costs[row["Module"]] += float(np.sum(row["Cost / project"]))
    return costs


def orbit(turbine, count, depth, port_km, landfall_km):
    """Dollars by item, for monopiles on a grid of 7 diameters, without weather."""
    from ORBIT import ProjectManager

    site = {"depth": depth, "distance": port_km, "distance_to_landfall": landfall_km}
    grid = {"turbine_spacing": 7, "row_spacing": 7, "substation_distance": 1}
    laying = ("array_cable_install", "export_cable_install", "export_cable_bury")
    config = {
        "site": site | {"mean_windspeed": 9.2},
        "plant": {"layout": "grid", "num_turbines": count} | grid,
        "turbine": turbine,
        "wtiv": "example_wtiv",
        "oss_install_vessel": "example_heavy_lift_vessel",
        "OffshoreSubstationInstallation": {"feeder": "example_heavy_feeder", "num_feeders": 1},
        "spi_vessel": "example_scour_protection_vessel",
        **{f"{job}_vessel": "example_cable_lay_vessel" for job in laying},
        "array_system_design": {"cables": ["XLPE_185mm_66kV", "XLPE_630mm_66kV"]},
        "export_system_design": {"cables": "XLPE_1000mm_220kV"},
        "scour_protection_design": {"cost_per_tonne": 40, "scour_protection_depth": 1},
        "design_phases": [
            f"{part}Design" for part in ("Monopile", "ScourProtection", "ArraySystem", "Electrical")
        ],
        "install_phases": [
            f"{part}Installation"
            for part in (
                *("ArrayCable", "ExportCable", "Monopile"),
                *("OffshoreSubstation", "ScourProtection", "Turbine"),
            )
        ],
    }
    project = ProjectManager(config)
    project.run()
    return project.capex_breakdown
