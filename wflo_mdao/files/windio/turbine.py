"""A windIO plant's turbine."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.files.ceilings import MAX_SPEED
from wflo_mdao.files.formats.entries import Entry
from wflo_mdao.plant.turbine import STANDARD_AIR, curve_from_cp, running_part

RATED_SPEEDS = {
    "cut_in": "cutin_wind_speed",
    "rated_speed": "rated_wind_speed",
    "cut_out": "cutout_wind_speed",
}


def windio_turbine(turbine: Entry, air_density: float | None = None) -> dict[str, Any]:
    """The keys of ``turbine``, from a power curve, a Cp curve or a rated power, in that order."""
    turbine.expect("name performance hub_height rotor_diameter TSR input_format_version")
    performance, diameter = turbine["performance"], turbine["rotor_diameter"].number()
    performance.expect(
        "power_curve Cp_curve Ct_curve rated_power generator_efficiency "
        + " ".join(RATED_SPEEDS.values())
    )

    def given(key: str, default: float) -> float:
        return performance[key].number() if key in performance else default

    def curve(name: str) -> Floats:
        points = performance[f"{name}_curve"].columns(f"{name}_wind_speeds", f"{name}_values")
        return running_part(
            points, given("cutin_wind_speed", 0), given("cutout_wind_speed", np.inf)
        )

    speed, thrust = curve("Ct")
    keys = {
        "name": turbine.text("name", "turbine"),
        "rotor_diameter": diameter,
        "hub_height": turbine["hub_height"].number(),
        "thrust": {"table": {"wind_speed": speed.tolist(), "ct": thrust.tolist()}},
    }
    if "power_curve" in performance:
        speed, power = curve("power")
    elif "Cp_curve" in performance:
        speed, power = curve("Cp")
        if 0 <= speed[0] <= speed[-1] <= MAX_SPEED and (np.diff(speed) > 0).all():  # or is refused
            cp, air = power * given("generator_efficiency", 1), air_density or STANDARD_AIR
            speed, power = curve_from_cp(speed, cp, diameter / 2, air, given("rated_power", 0))
    else:
        cubic = {ours: performance[theirs].number() for ours, theirs in RATED_SPEEDS.items()}
        return keys | {
            "cubic": cubic | {"rated_power_kw": performance["rated_power"].number() / 1e3}
        }
    return keys | {"table": {"wind_speed": speed.tolist(), "power_kw": (power / 1e3).tolist()}}
