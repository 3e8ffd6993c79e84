"""Small cases for tests."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openmdao.api as om
import pytest

import wflo_mdao as wflo
from wflo_mdao.casefile.documents import read_document, with_overrides
from wflo_mdao.casefile.loading import build_case
from wflo_mdao.files.exports import exported_layers
from wflo_mdao.files.formats.map_writing import write_geojson
from wflo_mdao.model.components.stages import TurbineCount
from wflo_mdao.search.prices import Allowance

COARSE_ROSE = {
    "direction": [10, 100, 190, 265, 300],
    "frequency": [0.1, 0.15, 0.25, 0.3, 0.2],
    "weibull_a": [8, 9, 10, 11, 9.5],
    "weibull_k": [2, 2.2, 2.4, 2.1, 2.3],
}
OPEN_SITE = {"circle": {"center": [0, 0], "radius": 50_000}}


def farm(x, y, wind=None, *, hub_height=None, rotor_radius=None, **overrides):
    """V80 turbines at given places. Double underscores in a keyword stand for dots."""
    columns = {"x": x, "y": y, "hub_height": hub_height, "rotor_radius": rotor_radius}
    table = {
        name: np.asarray(v, dtype=float).tolist() for name, v in columns.items() if v is not None
    }
    settings = {
        "layout.table": table,
        "wind.table": wind or COARSE_ROSE,
        "wind.directions": "given",
        "site.boundary": OPEN_SITE,
        "sizing.groups": "each",
    }
    settings |= {key.replace("__", "."): value for key, value in overrides.items()}
    return wflo.load_case("horns-rev", settings)


def one_wind(direction=270, speed=8):
    return {"direction": [direction], "speed": [speed], "frequency": [1]}


def irregular(seed=0, count=7, extent=900, **overrides):
    """Turbines of mixed sizes at irregular places, in sheared wind."""
    rng = np.random.default_rng(seed)
    cells = rng.permutation(max(count, 16))[:count]
    side = int(np.ceil(np.sqrt(max(count, 16))))
    x, y = (
        (np.array(divmod(cells, side)) + rng.uniform(-0.15, 0.15, (2, count))) * extent / (side - 1)
    )
    sizes = {"hub_height": rng.uniform(72, 110, count), "rotor_radius": rng.uniform(30, 55, count)}
    return farm(x, y, **sizes | {"wind__shear": 0.14} | overrides)


def solved(case, **setup):
    problem = wflo.build_problem(case)
    problem.setup(**setup)
    problem.run_model()
    return problem


def write_map(case, name, *more_layers):
    """A case's own layout as GeoJSON."""
    layers = [*exported_layers(case, wflo.evaluate(case).assessment), *more_layers]
    write_geojson(Path(name), case.name, layers, case.site.crs)


def turbine_aep(case):
    return np.array([turbine["aep_mwh"] for turbine in wflo.evaluate(case).turbines])


def assert_totals_match(problem, of, wrt, step=1e-4, tolerance=1e-6):
    """Totals against central differences, relative to each block's largest entry."""
    checks = problem.check_totals(of, wrt, form="central", step=step, out_stream=None)
    assert len(checks) == len(of) * len(wrt)
    for key, check in checks.items():
        exact, differences = check.get("J_rev", check.get("J_fwd")), check["J_fd"]
        assert np.abs(differences).max() > 0, key
        assert np.abs(exact - differences).max() <= tolerance * np.abs(differences).max(), key


def subset_problem(case, count):
    """Which ``count`` of the layout's turbines are built, for the most energy."""
    problem = om.Problem(wflo.WindFarm(case), reports=False)
    problem.model.add_subsystem("counting", TurbineCount(case), promotes=["*"])
    problem.model.add_design_var("built", lower=0.0, upper=1.0)
    problem.model.add_objective("aep", ref=-1e5)
    problem.model.add_constraint("turbine_count", equals=count)
    return problem


def needs_optimizer(name):
    """Skips a test unless pyOptSparse has the optimizer."""
    try:
        wflo.make_driver("pyoptsparse", optimizer=name)
    except wflo.InputError:
        return pytest.mark.skip(reason=f"pyOptSparse with {name} is not installed")
    return pytest.mark.skipif(False, reason="")


def generic(kw, diameter, height, **keys):
    return {
        "generic": {"rated_power_kw": kw},
        "rotor_diameter": diameter,
        "hub_height": height,
    } | keys


def grid_plant(kw, diameter, height, count, spacings=(7, 7), **overrides):
    """A plant on NREL's costs, on a grid of some diameters with about as many metres each way."""
    columns = round(np.sqrt(count * spacings[1] / spacings[0]))
    row, column = divmod(np.arange(count), columns)
    table = {
        "x": (column * spacings[0] * diameter).tolist(),
        "y": (row * spacings[1] * diameter).tolist(),
    }
    settings = {
        "turbine": generic(kw, diameter, height),
        "layout.table": table,
        "design": ["position"],
    }
    settings |= {"site.boundary": OPEN_SITE, "site.exclusions": [], "site.substations": []}
    settings |= {"sizing": None, "limits": None, "wind.directions": "given"}
    document = with_overrides(read_document("onshore-sizing"), settings | overrides)
    return build_case({key: value for key, value in document.items() if value is not None})


def sea_plant(kw, diameter, height, count, depth=34, port_km=116, landfall_km=50):
    """By default on the site of the fixed-bottom plant in NREL's review."""
    centre = 3.5 * diameter * (np.sqrt(count) - 1)
    economics = {
        "model": "offshore",
        "basis": "nrel",
        "depth": depth,
        "port": [centre - 1e3 * port_km, centre],
    }
    economics["transmission"] = {"landfall": [centre - 1e3 * landfall_km, centre]}
    return grid_plant(kw, diameter, height, count, economics=economics)


def directional(problem, of, wrt, step):
    """The totals along a random change of an input, and central differences of the same."""
    start = problem.get_val(wrt).copy()
    change = np.random.default_rng(0).normal(size=start.shape)
    exact = problem.compute_totals(of, [wrt], return_format="array") @ change.ravel()
    sides = []
    for sign in (1, -1, 0):
        problem.set_val(wrt, start + sign * step * change)
        problem.run_model()
        sides.append(np.concatenate([problem.get_val(name).ravel() for name in of]))
    return exact, (sides[0] - sides[1]) / (2 * step)


def ample():
    """An allowance that no step uses up."""
    return Allowance(SimpleNamespace(effort=0.0, spend=lambda _: None), 600.0)
