"""Power curves from WAsP, FLORIS and tables."""

import math

import pytest
from farms import one_wind

from wflo_mdao import InputError, WfloWarning, load_case

SIZE = {"rotor_diameter": 100, "hub_height": 90}


def wtg(*tables):
    body = "".join(
        f'<PerformanceTable AirDensity="{density}">'
        '<StartStopStrategy LowSpeedCutIn="4" HighSpeedCutOut="20"/><DataTable>'
        '<DataPoint WindSpeed="2" PowerOutput="0" ThrustCoEfficient="0.9"/>'
        f'<DataPoint WindSpeed="12" PowerOutput="{peak}" ThrustCoEfficient="0.7"/>'
        f'<DataPoint WindSpeed="25" PowerOutput="{peak}" ThrustCoEfficient="0.1"/>'
        "</DataTable></PerformanceTable>"
        for density, peak in tables
    )
    heights = "<SuggestedHeights><Height>95</Height></SuggestedHeights>"
    root = 'WindTurbineGenerator Description="Demo" RotorDiameter="100"'
    return f"<{root}>{heights}{body}</WindTurbineGenerator>"


@pytest.mark.parametrize(
    ("header", "peak"),
    [("power_kw", 3000), ("Power [MW]", 3), ("P (W)", 3e6), ("power", 3), ("power", 3e6)],
)
def test_power_is_read_in_its_unit(load, write, header, peak):
    write("curve.csv", f"ws,{header},Ct\n4,0,0.8\n12,{peak},0.6\n")
    assert load(turbine={"file": "curve.csv", **SIZE}).turbines[0].power(8) == pytest.approx(1.5e6)


@pytest.mark.parametrize("peak", [3, 3e6])
def test_watts_and_megawatts_are_not_taken_for_kilowatts(load, write, peak):
    write("curve.csv", f"wind_speed,power_kw,ct\n4,0,0.8\n12,{peak},0.6\n")
    with pytest.raises(InputError, match=r"turbine: a peak of .* Check the power's unit"):
        load(turbine={"file": "curve.csv", **SIZE})


def test_a_power_coefficient_and_a_separate_thrust_curve(load, write):
    thrust = {"file": write("ct.csv", "ws,ct\n3,0.9\n13,0.4\n")}
    keys = {"file": write("cp.csv", "ws,cp\n4,0.3\n10,0.4\n"), "air_density": 1.1, "thrust": thrust}
    (turbine,) = load(turbine=keys | SIZE).turbines
    assert turbine.power(10) == pytest.approx(0.5 * 1.1 * math.pi * 50**2 * 10**3 * 0.4)
    assert turbine.thrust_coefficient(12) == pytest.approx(0.45)


def test_a_wtg_file_gives_the_size_and_runs_from_cut_in_to_cut_out(load, write):
    (turbine,) = load(turbine={"file": write("t.wtg", wtg((1.225, 3e6)), "utf-16")}).turbines
    assert (turbine.name, turbine.rotor_radius, turbine.hub_height) == ("Demo", 50, 95)
    assert turbine.power([3.9, 4, 20, 20.1]) == pytest.approx([0, 6e5, 3e6, 0])


def test_a_wtg_table_is_chosen_by_density_or_by_number(load, write):
    keys = {"file": write("t.wtg", wtg((1.1, 2e6), (1.225, 3e6), (1.225, 2.5e6)))}
    with pytest.warns(WfloWarning, match=r"table 2 \(1.225 kg/m³\) of 3 is read"):
        assert load(turbine=keys).turbines[0].rated_power == pytest.approx(3e6)
    assert load(turbine=keys | {"air_density": 1.1}).turbines[0].rated_power == pytest.approx(2e6)
    assert load(turbine=keys | {"mode": 3}).turbines[0].rated_power == pytest.approx(2.5e6)
    with pytest.raises(InputError, match=r"turbine.mode: choose from 1 \(1.1"):
        load(turbine=keys | {"mode": 4})


def test_a_wtg_file_that_is_set_does_not_inherit_another_turbines_size(write):
    case = load_case("horns-rev", {"turbine.file": write("t.wtg", wtg((1.225, 3e6)))})
    assert (case.layout.rotor_radius[0], case.layout.hub_height[0]) == (50, 95)


@pytest.mark.parametrize(
    ("curves", "watts"),
    [
        ("power: [0, 2000], thrust_coefficient: [0.8, 0.7]", 2e6),
        ("power: [0, 0.4], thrust: [0.8, 0.7]", 0.5 * 1.225 * math.pi * 50**2 * 10**3 * 0.4),
    ],
)
def test_floris_4_lists_kilowatts_and_floris_3_coefficients(load, write, curves, watts):
    text = "turbine_type: demo\nhub_height: 90\nrotor_diameter: 100\n"
    text += f"power_thrust_table: {{wind_speed: [3, 10], {curves}}}"
    (turbine,) = load(turbine={"file": write("t.yaml", text)}).turbines
    assert (turbine.name, turbine.rated_power) == ("demo", pytest.approx(watts))


def test_a_layout_names_each_turbines_type(load, write):
    keys = {"other_turbines": ["nrel-5mw"], "layout": {"file": "l.csv"}}
    keys["wind"] = {"table": one_wind(), "shear": 0}
    write("l.csv", "x,y,type\n0,0,nrel-5mw\n900,0,v80\n")
    layout = load(**keys).layout
    assert (layout.kind.tolist(), layout.rotor_radius.tolist()) == ([1, 0], [63, 40])
    write("l.csv", "x,y,type\n0,0,v90\n")
    with pytest.raises(InputError, match="line 2: type must be one of v80, nrel-5mw"):
        load(**keys)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"rotor_diameter": 120}, "curves of v80 are for 80 m"),
        ({"thrust": {"table": {"wind_speed": [3, 15], "ct": [0.8, 0.3]}}}, "runs from 3 to 15"),
        ({"thrust": {"table": {"wind_speed": [8, 25], "ct": [0.8, 0.1]}}}, "runs from 8 to 25"),
    ],
)
def test_a_turbine_that_contradicts_itself_is_refused(load, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        load(turbine={"bundled": "v80"} | keys)


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [
        ({"type": ["nrel-5mw"] * 2}, "has the type 'nrel-5mw'"),
        ({"type": ["V80", "V90"]}, "has the type 'V90'"),
        ({"rated_power_kw": [3000] * 2}, "listed at 3000 kW"),
    ],
)
def test_a_layout_that_contradicts_the_turbine_is_refused(load, columns, complaint):
    with pytest.raises(InputError, match=complaint):
        load(layout={"table": {"x": [0, 900], "y": [0, 0]} | columns})


def test_a_normalised_power_curve_is_refused(load):
    table = {"speed": [3, 12], "power": [0, 1], "ct": [0.8, 0.8]}
    with pytest.raises(InputError, match="normalised"):
        load(turbine={"table": table, "rotor_diameter": 100, "hub_height": 80})
