"""WAsP's grids, points, atlases and turbines. The expected climates are those written."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml

from wflo_mdao import InputError, evaluate, load_case

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
SQUARE = {"polygons": [[[0, 0], [1000, 0], [1000, 1000], [0, 1000]]]}


def lattice(step, start=0, stop=1000):
    return [(x, y) for y in range(start, stop + 1, step) for x in range(start, stop + 1, step)]


def points(name, places, height=70, scale=lambda x, y: 8, after=""):
    """A .wrg or .rsf file of four like sectors. A place may have its height as a third number."""
    lines = [
        f"{'Node':10}{x:10.1f}{y:10.1f}{0:8.1f}{(own or [height])[0]:5.1f}{8:5.2f}{2:6.3f}{0:15.1f}"
        f"{4:3}{f'{250:4}{10 * scale(x, y):4.0f}{200:5}' * 4}{after}"
        for x, y, *own in places
    ]
    Path(name).write_text("\n".join(lines))
    return name


def case_of(file, places=((250, 500),), boundary=SQUARE, **wind):
    table = dict(zip(("x", "y", "hub_height"), np.transpose(places).tolist(), strict=False))
    keys = {"turbine": "v80", "wind": {"file": file, "turbulence": 0.1, **wind}}
    keys |= {"layout": {"table": table}, "site": {"boundary": boundary}}
    Path("case.yaml").write_text(yaml.safe_dump(keys))
    return load_case("case.yaml")


def scales(case):
    return case.wind.resource.at(case.layout.geometry)[0, :, 1, 0]


def test_heights_on_unlike_cells():
    low = points("low.wrg", lattice(500), 50, lambda x, y: 6 + x / 1000)
    high = points("high.wrg", lattice(200, -100, 1100), 200, lambda x, y: 9 + y / 1000)
    case = case_of([low, high], [(250, 330, 50), (770, 640, 100), (90, 910, 200)])
    assert scales(case) == pytest.approx([6.25, (6.77 + 9.64) / 2, 9.91])
    assert evaluate(case).feasible


@pytest.mark.parametrize("order", [1, -1])
def test_a_finer_grid_within_a_coarser_one(order):
    files = [
        points("all.wrg", lattice(250)),
        points("hill.wrg", lattice(50, 400, 600), 70, lambda *_: 9),
    ]
    assert scales(case_of(files[::order], [(500, 500), (100, 900)])) == pytest.approx([9, 8])


def test_a_masts_point_is_left_and_other_points_are_refused():
    grid = points("site.wrg", lattice(500))
    case = case_of([points("mast.wrg", [(333, 444)], 40, lambda *_: 5), grid])
    assert (scales(case), case.inputs["wind"]["left"]) == (8, ["mast.wrg"])
    with pytest.raises(InputError, match="scattered points"):
        case_of([grid, points("own.rsf", [(30, 40), (700, 90), (410, 800)])])


@pytest.mark.parametrize(
    "places",
    [
        [(27, 84), (512, 721), (905, 233)],
        [(27, 84), (512, 721)],
        [(27, 84)],
        [(0, 0), (400, 400), (800, 800)],
        [place for place in lattice(400, 0, 1200) if place != (400, 400)],
        [(x, 1.5 * y) for x, y in lattice(400) if x + y != 800],
        [(27, 84, 60), (512, 721, 90), (905, 233, 140)],
    ],
)
def test_turbines_get_the_wind_of_their_own_points(places):
    file = points("own.rsf", places, scale=lambda x, y: 7 + x // 100 / 10)
    case = case_of(file, places, "hull", shear=0.2)
    assert scales(case) == pytest.approx([7 + x // 100 / 10 for x, *_ in places])
    assert (case.wind.height_ratio(case.layout.hub_height) == 1).all()
    assert evaluate(case).feasible


def test_data_reach_half_a_cell_beyond_the_nodes():
    case = case_of(points("site.wrg", lattice(200, 300, 700)), [(200, 800), (170, 500)])
    (violation,) = evaluate(case).violations
    assert (violation["turbines"], violation["amount"]) == ([1], pytest.approx(30))


@pytest.mark.parametrize("after", ["  WTG_01", " T 12 north", "x"])
@pytest.mark.parametrize("in_columns", [True, False])
def test_a_label_after_the_sectors(after, in_columns):
    file = Path(points("site.wrg", lattice(500), after=after if in_columns else f" {after}"))
    if not in_columns:
        text = file.read_text().replace(" 8.00", "  8.00").replace("70.0", " 70.0")
        file.write_text("\n".join(" ".join(line.split()) for line in text.splitlines()))
    assert scales(case_of(file.name)) == 8


def test_the_mean_speed_is_that_of_the_stated_height():
    low, high = (
        points(f"{h}.wrg", lattice(500), h, lambda *_, a=a: a) for h, a in ((35, 6), (140, 9))
    )
    wind = case_of([low, high]).inputs["wind"]
    assert (wind["height_m"], wind["mean_speed_m_s"]) == pytest.approx((70, 7.5 * math.gamma(1.5)))


@pytest.mark.parametrize("slope", [0, 1])
def test_north_that_closes_the_circle(slope):
    def resource(frequency):
        count, dims = len(frequency), ["x", "wind_direction"]
        keys = {"x": [0, 1000], "y": [0, 1000], "reference_height": 70}
        keys["wind_direction"] = [0, 90, 180, 270, 360][:count]
        keys["sector_probability"] = {"data": [frequency] * 2, "dims": dims}
        keys["weibull_a"] = {"data": [[8] * count, [8 + slope] * count], "dims": dims}
        keys["weibull_k"] = {"data": [[2] * count] * 2, "dims": dims}
        Path("resource.yaml").write_text(yaml.safe_dump({"wind_resource": keys}))
        return evaluate(case_of("resource.yaml", [(250, 0), (250, 400)])).aep_mwh

    assert resource([0.1, 0.2, 0.3, 0.4, 0.1]) == resource([0.1, 0.2, 0.3, 0.4])
    with pytest.raises(InputError, match="0° and 360° are one"):
        resource([0.05, 0.2, 0.3, 0.4, 0.05])


@pytest.mark.parametrize("by_number", [False, True])
def test_a_gwc_file(by_number):
    roses = [
        "<WindAtlasWeibullWindRose "
        + (
            f'RoughnessLengthNumber="{r}" ReferenceHeightNumber="{h}">'
            if by_number
            else f'RoughnessLength="{z0}" ReferenceHeight="{height}">'
        )
        + "".join(
            f'<WeibullWind CentreAngleDegrees="{angle}" SectorFrequency="{share}" '
            f'WeibullA="{9 - r + h}" WeibullK="2.{h}"/>'
            for angle, share in ((195, 0.7), (15, 0.3))
        )
        + "</WindAtlasWeibullWindRose>"
        for h, height in ((2, 70), (1, 30))
        for r, z0 in ((1, 0.01), (2, 1))
    ]
    standard = '<Height HeightAglMetres="30"/><Height HeightAglMetres="70"/>' + "".join(
        f'<RoughnessLength AerodynamicRoughnessLengthMetres="{z0}"/>' for z0 in (0.01, 1)
    )

    def table(roses):
        body, tag = standard * by_number + "".join(roses), "RveaGeneralisedMeanWindClimate"
        Path("site.gwc").write_text(f"<{tag}>{body}</{tag}>")
        return list(case_of("site.gwc", roughness=0.1).document["wind"]["table"].values())

    np.testing.assert_allclose(table(roses), [[15, 195], [0.3, 0.7], [9.5] * 2, [2.2] * 2])
    with pytest.raises(InputError, match="for each roughness and height"):
        table(roses[1:])


@pytest.mark.parametrize("written", [0, 0.0002])
@pytest.mark.parametrize(("roughness", "scale"), [(0, 9), (0.0002, 9), (0.002, 8)])
def test_the_seas_roughness(written, roughness, scale):
    Path("sea.lib").write_text(f"Sea\n2 1 2\n{written} 0.02\n70\n50 50\n9 9\n2 2\n50 50\n7 7\n2 2")
    table = case_of("sea.lib", roughness=roughness).document["wind"]["table"]
    assert table["weibull_a"] == pytest.approx([scale] * 2)


@pytest.mark.parametrize(
    ("control", "power"),
    [("Stall", [0.8e6, 1.6e6]), ("Pitch", [2e5 * (9 * 0.8 ** (1 / 3) - 4), 2e6])],
)
def test_regulation_decides_the_correction_for_density(control, power, load, write):
    """IEC 61400-12-1 scales a stall turbine's power, and a pitch turbine's speeds."""
    data = "".join(
        f'<DataPoint WindSpeed="{speed}" PowerOutput="{watts}" ThrustCoEfficient="0.7"/>'
        for speed, watts in ((4, 0), (14, 2e6), (25, 2e6))
    )
    file = write(
        "type.wtg",
        f'<WindTurbineGenerator RotorDiameter="80" ControlSystem="{control}">'
        f'<PerformanceTable AirDensity="1.25">{data}</PerformanceTable></WindTurbineGenerator>',
    )
    wind = {"table": {"direction": [0], "speed": [8], "frequency": [1]}, "air_density": 1.0}
    case = load(turbine={"file": file, "hub_height": 70}, wind=wind)
    assert case.turbines[0].power([9, 20]) == pytest.approx(power)
