"""PyWake, set up to model the same farm as one of our cases."""

import numpy as np
import xarray as xr
from py_wake import NOJ
from py_wake.deficit_models.utils import ct2a_mom1d
from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
from py_wake.literature.turbopark import Nygaard_2022
from py_wake.site import XRSite
from py_wake.site.shear import PowerShear
from py_wake.wind_turbines import WindTurbine, WindTurbines
from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

EQUIVALENTS = {
    "gaussian": lambda site, turbines: Niayifar_PorteAgel_2016(site, turbines, rotorAvgModel=None),
    "jensen": lambda site, turbines: NOJ(site, turbines, k=0.04, ct2a=ct2a_mom1d),
    "turbopark": Nygaard_2022,
}


def pywake_model(case, make):
    """``make(site, turbines)`` for a case with a tabulated turbine, and the keywords to call it."""
    wind, layout, table = case.wind, case.layout, case.document["turbine"]["table"]
    speeds = wind.speeds[0]
    data = xr.Dataset(
        {"P": (("wd", "ws"), wind.probability), "TI": wind.turbulence[0, 0]},
        coords={"wd": wind.directions, "ws": speeds},
    )
    site = XRSite(data, shear=PowerShear(wind.height, wind.shear) if wind.shear else None)
    sizes, kinds = np.unique(layout.geometry[2:].T, axis=0, return_inverse=True)
    types = []
    for height, radius in sizes:
        power = np.array(table["power_kw"]) * (radius / case.turbines[0].rotor_radius) ** 2
        curves = PowerCtTabular(table["wind_speed"], power, "kW", table["ct"], ws_cutout=25)
        types.append(WindTurbine("", 2 * radius, height, curves))
    turbines = WindTurbines.from_WindTurbine_lst(types) if len(types) > 1 else types[0]
    call = {"x": layout.x.copy(), "y": layout.y.copy(), "wd": wind.directions.copy()}
    return make(site, turbines), call | {"ws": speeds.copy(), "type": kinds.ravel()}


def pywake_turbine_aep_mwh(case, make):
    model, call = pywake_model(case, make)
    power = model(**call).Power.transpose("wt", "wd", "ws").values
    return (power * case.wind.probability).sum(axis=(1, 2)) * 8760e-6
