"""The units and meaning of the variables that several components share."""

_VARIABLES: dict[str, tuple[str | None, str]] = {
    "x": ("m", "Each turbine's position to the east"),
    "y": ("m", "Each turbine's position to the north"),
    "hub_height": ("m", "Each hub's height above the ground or the sea"),
    "rotor_radius": ("m", "Each rotor's radius"),
    "built": (None, "1 for each turbine that stands, and 0 for each that does not"),
    "speed_up": (None, "The free wind at each hub over the wind rose's speed"),
    "ambient_turbulence": (None, "Turbulence intensity of the free wind, by direction and speed"),
    "rotor_speed": ("m/s", "The wind at each rotor, by direction, turbine and speed"),
    "turbulence": (None, "Turbulence intensity at each rotor, by direction, turbine and speed"),
    "mean_power": ("W", "Each turbine's mean power"),
    "wake_free_power": ("W", "Each turbine's mean power if it stood alone"),
    "turbine_aep": ("MW*h", "Each turbine's annual energy production"),
    "chosen": (None, "For each allowed position, from 0 (unused) to 1 (used)"),
    "capacity": ("W", "The farm's rated power"),
    "capital_cost": ("USD", "All that is spent before the farm runs, in the case's currency"),
    "annual_revenue": ("USD", "What a year's energy sells for"),
    "annual_om_cost": ("USD", "A year's operation and maintenance"),
    "profit": ("USD", "The lifetime's earnings less all costs, undiscounted"),
    "npv": ("USD", "Net present value"),
    "lcoe": ("USD/(MW*h)", "Levelised cost of energy"),
    "aep": ("MW*h", "The farm's annual energy production"),
    "efficiency": (None, "AEP over wake-free AEP; 1 if both are 0"),
    "existing_loss": ("W", "The mean power that the layout's wakes take from existing turbines"),
    "cable_length": ("m", "The length of the cables that join the turbines"),
    "land_area": ("m**2", "The area of the towers' convex hull"),
    "net_aep": ("MW*h", "A year's energy after cable losses and availability"),
    "decommissioning_cost": ("USD", "The removal of turbines and foundations"),
    "water_depth": ("m", "The water's depth at each turbine"),
    "route_length": ("m", "Each turbine's cable, along the seabed"),
    "cable_parent": (None, "Where each cable ends: turbines from 0, then substations; or −1"),
    "cable_type": (None, "Each cable's entry in the catalogue, or −1"),
    "export_length": ("m", "The substations' distances to the landfall, summed"),
    "substation_count": (None, "Number of substations"),
    "cable_loss": ("W", "The mean loss in the array cables"),
    "cable_supply": ("USD", "The array cables, at the quay"),
    "turbine_supply": ("USD", "The turbines and towers, at the quay"),
    "foundation_supply": ("USD", "The foundations, at the quay"),
    "vessel_cost": ("USD", "Each vessel's job, with the rock for scour protection"),
    "port_distance": ("m", "The turbines' mean distance from the port"),
    "transmission_cost": ("USD", "Substations, export cables and onshore works"),
    "bathymetry_margin": ("m", "How far each turbine is within the sounded water"),
    "access_margin": ("m", "How far each turbine is from being cut off by obstacles"),
    "cable_margin": ("m", "How much each rotor's radius can grow before no cable carries it"),
    "stage": (None, "The stage in which each turbine is built, from 1"),
}


def describe(name: str) -> dict[str, str | None]:
    """The ``units`` and ``desc`` keywords of a shared variable."""
    units, desc = _VARIABLES[name]
    return {"units": units, "desc": desc}
