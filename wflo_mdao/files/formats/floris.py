"""FLORIS turbine definitions, of versions 3 and 4."""

from typing import Any

from wflo_mdao.files.formats.entries import Entry
from wflo_mdao.plant.turbine import STANDARD_AIR, power_from_cp


def floris_turbine(turbine: Entry) -> dict[str, Any]:
    """The keys of ``turbine``."""
    curves = turbine["power_thrust_table"]
    if "power_thrust_data_file" in curves or turbine.value.get("multi_dimensional_cp_ct") is True:
        raise curves.refusal(
            "multi-dimensional power and thrust tables are not modelled; "
            "give the curves of one condition as a CSV file"
        )
    diameter = turbine["rotor_diameter"].number()
    if "thrust" in curves:  # version 3: 'power' is Cp, and FLORIS interpolates the power from it
        speed, cp, thrust = curves.columns("wind_speed", "power", "thrust")
        given = {"generator_efficiency": 1.0, "ref_density_cp_ct": STANDARD_AIR}
        efficiency, air = (turbine[key].number() if key in turbine else given[key] for key in given)
        power_kw = efficiency * power_from_cp(speed, cp, diameter / 2, air) / 1e3
    else:
        speed, power_kw, thrust = curves.columns("wind_speed", "power", "thrust_coefficient")
        air = curves["ref_air_density"].number() if "ref_air_density" in curves else STANDARD_AIR
    return {
        "name": turbine.text("turbine_type", turbine.path.stem),
        "rotor_diameter": diameter,
        "hub_height": turbine["hub_height"].number(),
        **({"reference_density": air} if air != STANDARD_AIR else {}),
        "table": {
            "wind_speed": speed.tolist(),
            "power_kw": power_kw.tolist(),
            "ct": thrust.tolist(),
        },
    }
