"""A windIO wind energy system, of version 1 or 2, as a case file."""

from collections import Counter
from typing import Any

import numpy as np

from wflo_mdao.files.account import understood
from wflo_mdao.files.ceilings import MAX_ROWS, MAX_TURBINES, check_size
from wflo_mdao.files.cells.text_cells import one_line
from wflo_mdao.files.formats.entries import Entry
from wflo_mdao.files.notices import note, warn
from wflo_mdao.files.windio.analysis import read_attributes
from wflo_mdao.files.windio.resource import windio_wind
from wflo_mdao.files.windio.turbine import windio_turbine
from wflo_mdao.files.yaml_text import NetCdf

_ANYWHERE = "name input_format_version "


def is_windio(document: dict[str, Any]) -> bool:
    """Whether a document is a windIO system, or a part of one."""
    site = document.get("site")
    keys = document.keys() | (site.keys() if isinstance(site, dict) else set())
    return bool(keys & {"wind_farm", "energy_resource", "wind_resource", "layouts", "performance"})


def windio_case(system: Entry) -> dict[str, Any]:
    """The keys of a case file."""
    system.expect(_ANYWHERE + "site wind_farm attributes simulation_output", "scada_data")
    if "site" not in system or "wind_farm" not in system:
        raise system.refusal("give a whole windIO system, which has both 'site' and 'wind_farm'")
    site, plant = system["site"], system["wind_farm"]
    farms = list(plant) if isinstance(plant.value, list) else [plant]
    for farm in farms:
        farm.expect(
            _ANYWHERE + "layouts turbines turbine_types electrical_substations",
            "electrical_collection_array foundations O_&_M",
        )
    site.expect(_ANYWHERE + "boundaries exclusions energy_resource bathymetry", "elevation roads")
    (turbine, *others), positions = _joined(plant, farms)
    settings = read_attributes(system["attributes"]) if "attributes" in system else {}
    own = settings.get("wind", {})
    height = own.get("height", turbine["hub_height"])
    places = np.array([positions["table"][axis] for axis in "xy"], dtype=float)
    wind = windio_wind(
        site["energy_resource"]["wind_resource"], height, ours=bool(own), positions=places
    )
    case = {
        "name": one_line(system.text("name", system.path.stem)),
        "turbine": turbine,
        "wind": {"north": "grid", "speed_bins": "auto"} | wind | own,  # as other tools take it
        "site": _site(site, farms),
        "layout": positions,
        "wake": settings.get("wake", {}),
    }
    if "site" in settings:
        case["site"] |= settings["site"]
        case["wind"]["directions"] = settings["directions"]
    understood("case", file=str(system.path), format="windIO")
    return case | ({"other_turbines": others} if others else {})


def _joined(plant: Entry, farms: list[Entry]) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The turbine types and the layout of one farm, or of several as one."""
    if not farms:
        raise plant.refusal("there is no farm; add one")
    read = [_turbines_and_layout(farm, _first_layout(farm["layouts"])) for farm in farms]
    if len(read) == 1:
        return read[0]
    if len({keys.get("crs") for _, keys in read}) > 1:
        raise plant.refusal("the farms' crs differ; give them all the same")
    note(f"{plant}: its {len(farms)} farms are read as one layout, in their order.")
    types: dict[str, dict[str, Any]] = {}
    table: dict[str, list[Any]] = {"x": [], "y": [], "name": [], "type": []}
    for number, (turbines, keys) in enumerate(read, 1):
        own, names = keys["table"], {}
        for turbine in turbines:
            name = turbine["name"]
            names[name] = name if types.get(name, turbine) == turbine else f"{name} ({number})"
            types[names[name]] = turbine | {"name": names[name]}
        kinds = own.get("type", [turbines[0]["name"]] * len(own["x"]))
        own = {"name": [f"{number}-{k + 1}" for k in range(len(kinds))]} | own
        for name, cells in (own | {"type": [names[kind] for kind in kinds]}).items():
            table[name] += cells
    return list(types.values()), read[0][1] | {"table": table}


def _first_layout(layouts: Entry) -> Entry:
    """Version 2 has one layout or a list. Version 1 has them by name."""
    if isinstance(layouts.value, list):
        found = list(layouts)
    elif "coordinates" in layouts:
        found = [layouts]
    else:
        found = [layouts[key] for key in sorted(layouts.value, key="initial_layout".__ne__)]
    if not found:
        raise layouts.refusal("there is no layout; add one")
    if len(found) > 1:
        warn(f"{layouts}: only the first of the {len(found)} layouts is read.")
    found[0].expect("coordinates turbine_types turbine_identifiers identifiers")
    return found[0]


def _turbines_and_layout(farm: Entry, layout: Entry) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    keys = _points(layout["coordinates"])
    table, count = keys["table"], len(keys["table"]["x"])
    check_size(count, MAX_TURBINES, "turbines", layout)
    if "z" in layout["coordinates"] and np.ptp(layout["coordinates"]["z"].array()):
        warn(f"{layout['coordinates']}: z is left out, since the ground is modelled as flat.")

    def labels(key: str) -> list[str]:
        found = [str(item.value) for item in layout[key]]
        if len(found) != count:
            raise layout[key].refusal(f"there are {len(found)} for {count} positions; even them")
        return found

    for key in filter(layout.__contains__, ("identifiers", "turbine_identifiers")):
        table["name"] = labels(key)
    if "turbine_types" not in farm or ("turbines" in farm and "turbine_types" not in layout):
        if "turbine_types" in layout and len(set(labels("turbine_types"))) > 1:
            raise farm.refusal("the layout has several types; define them under 'turbine_types'")
        return [windio_turbine(farm["turbines"])], keys
    defined = {str(key): key for key in farm["turbine_types"].mapping()}
    alone = len(defined) == 1 and "turbine_types" not in layout
    kinds = [*defined] * count if alone else labels("turbine_types")
    if absent := set(kinds) - defined.keys():
        raise farm["turbine_types"].refusal(f"the layout uses type {min(absent)}; define it")
    used = set(kinds)
    turbines = {k: windio_turbine(farm["turbine_types"][defined[k]]) for k in defined if k in used}
    names = Counter(one_line(turbine["name"]) for turbine in turbines.values())
    for kind, turbine in turbines.items():
        if names[one_line(turbine["name"])] > 1:
            turbine["name"] += f" ({kind})"
    if len(turbines) > 1:
        table["type"] = [turbines[kind]["name"] for kind in kinds]
    return list(turbines.values()), keys


def _system(*places: Entry) -> dict[str, str]:
    """The key for the coordinate system that some coordinates share."""
    systems = {place.text("crs") for place in places} - {""}
    if len(systems) > 1:
        raise places[-1].refusal("its crs differs from that of the others; give them all the same")
    return {"crs": systems.pop()} if systems else {}


def _points(*places: Entry) -> dict[str, Any]:
    for place in places:
        place.expect("x y z crs")
    x, y = np.hstack([place.columns("x", "y") for place in places])
    return {"table": {"x": x.tolist(), "y": y.tolist()}} | _system(*places)


def _areas(area: Entry) -> list[dict[str, Any]]:
    area.expect("polygons circle")
    areas: list[dict[str, Any]] = []
    if "polygons" in area:
        rings = list(area["polygons"])
        polygons = [ring.columns("x", "y").T.tolist() for ring in rings]
        areas.append({"polygons": polygons} | _system(*rings))
    if "circle" in area:
        centre, radius = area["circle"]["center"], area["circle"]["radius"].number()
        circle = {"center": [centre["x"].number(), centre["y"].number()], "radius": radius}
        areas.append({"circle": circle} | _system(centre))
    return areas


def _site(site: Entry, farms: list[Entry]) -> dict[str, Any]:
    boundaries = _areas(site["boundaries"])
    if len(boundaries) != 1:
        raise site["boundaries"].refusal("give either polygons or a circle")
    keys: dict[str, Any] = {"boundary": boundaries[0]}
    if "exclusions" in site:
        keys["exclusions"] = _areas(site["exclusions"])
    grid = next((v for k, v in site.mapping().items() if str(k).lower() == "bathymetry"), None)
    if isinstance(grid, NetCdf) and grid.path.is_file():
        keys["bathymetry"] = {"file": str(grid.path.absolute())}
    elif isinstance(grid, NetCdf):
        keys["at_sea"] = True
        warn(
            f"{site}: {grid.path} is missing, so there are no depths. site.bathymetry can give "
            "them."
        )
    elif "bathymetry" in site:
        keys["bathymetry"] = _bathymetry(site["bathymetry"])
    items = []
    for stations in (f["electrical_substations"] for f in farms if "electrical_substations" in f):
        items += list(stations) if isinstance(stations.value, list) else [stations]
    if items := [s["electrical_substation"] if "electrical_substation" in s else s for s in items]:
        keys["substations"] = _points(*(item["coordinates"] for item in items))
    return keys


def _bathymetry(bathymetry: Entry) -> dict[str, Any]:
    """Soundings, or a grid whose depths are listed by x and then y unless its dims differ."""
    place = bathymetry["coordinates"] if "coordinates" in bathymetry else bathymetry
    x, y, depth = place["x"].array(), place["y"].array(), bathymetry["depth"].array()
    check_size(depth.size, MAX_ROWS, "depths", bathymetry)
    if depth.ndim == 2 and x.ndim == y.ndim == 1:
        value = bathymetry["depth"].value
        depth = depth.T if isinstance(value, dict) and value.get("dims") == ["y", "x"] else depth
        if depth.shape == (len(x), len(y)):
            x, y = np.meshgrid(x, y, indexing="ij")
    if not x.shape == y.shape == depth.shape:
        raise bathymetry.refusal("x, y and depth differ in length; even them")
    table = {"x": x.ravel().tolist(), "y": y.ravel().tolist(), "depth": depth.ravel().tolist()}
    return {"table": table} | _system(place)
