"""Roses, Weibull sectors, .tab files and time series."""

import numpy as np
import pytest

from wflo_mdao import InputError, WfloWarning

TAB = """A mast
55.0 8.0 70.0
4 1.0 15.0
10 20 30 40
4 500 0 250 100
8 500 1000 750 900
"""


def states(case):
    rose = case.given_wind
    rows, columns = np.nonzero(rose.probability)
    values = (rose.directions[rows], rose.speeds[rows, columns], rose.probability[rows, columns])
    return np.column_stack(values)


@pytest.mark.parametrize(
    "text",
    [
        "direction,speed,frequency\n0,10,0.25\n180,5,0.75\n",
        "WD,WS,Freq [%]\n360,10,25\n180,5,75\n",
        "state,wd,ws,count\n0,0,10,2190\n1,-180,5,6570\n",
        "Direction;Speed (km/h);Probability\nN;36;25%\nS;18;75%\n",
    ],
)
def test_frequencies_may_be_fractions_per_cent_or_counts(load, write, text):
    found = states(load(wind={"file": write("rose.csv", text)}))
    np.testing.assert_allclose(found, [[0, 10, 0.25], [180, 5, 0.75]])


def test_weibull_sectors_follow_the_distribution(load, write):
    text = "sector,wd,f,A,k,TI [%]\n1,0,40,9,2,8\n2,180,60,7,3,10\n"
    rose = load(wind={"file": write("rose.csv", text)}).given_wind
    expected = 0.6 * (np.exp(-((7.5 / 7) ** 3)) - np.exp(-((8.5 / 7) ** 3)))
    assert rose.probability[1][rose.speeds[1] == 8] == pytest.approx([expected])
    assert rose.turbulence[:, 0] == pytest.approx([0.08, 0.1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wd,ws,freq\n0,8,0.5\n360,8,0.5\n", "line 3: direction .*0° and 360° are one"),
        ("wd,freq,A,k\n0,0.5,8,2\n360,0.5,8,2\n", "line 3: direction .*0° and 360° are one"),
        ("wd,ws,freq\n0,8,2\n90,8,-1\n", "line 3: frequency must not be negative"),
        ("wd,ws,frequncy\n0,8,2\n90,8,1\n", "'frequncy' could be the frequency"),
        ("wd,ws,freq,ti\n0,8,1,7.7\n", r"turbulence must be from 0 to 1, or have \[%\]"),
        ("wd,ws,freq\n0,8,1\n1.571,8,1\n3.142,8,1\n4.712,8,1\n", "look like radians"),
        ("sector,f,A,k\n1,1,8,2\n2,1,8,2\n3,1,8,2\n4,1,8,2\n", "look numbered"),
        ("time,ws_a,ws_b,wd\n1,5,6,90\n", "several columns could be the speed"),
        ("time,ws,wd\n1,-999,90\n", "none of the 1 records"),
    ],
)
def test_a_doubtful_climate_is_refused(load, write, text, message):
    with pytest.raises(InputError, match=f"rose.csv: .*{message}"):
        load(wind={"file": write("rose.csv", text)})


def test_a_tab_file_lists_upper_edges_and_per_mille(load, write):
    case = load(wind={"file": write("mast.tab", TAB)})
    expected = [[15, 2, 0.05], [15, 6, 0.05], [105, 6, 0.2], [195, 2, 0.075], [195, 6, 0.225]]
    np.testing.assert_allclose(states(case), [*expected, [285, 2, 0.04], [285, 6, 0.36]])


def test_a_files_height_is_kept_and_cannot_be_contradicted(load, write):
    write("mast.tab", TAB.replace("70.0", "40.0"))
    assert load(wind={"file": "mast.tab", "shear": 0.1}).wind.height == 40
    with pytest.raises(InputError, match=r"wind\.shear: .* 40 m, and hubs are at 70 m"):
        load(wind={"file": "mast.tab"})
    with pytest.raises(InputError, match="height of 40 m, and the case says 50 m"):
        load(wind={"file": "mast.tab", "height": 50, "shear": 0.1})


def test_a_tab_file_that_is_cut_short_is_refused(load, write):
    with pytest.raises(InputError, match="cut short"):
        load(wind={"file": write("mast.tab", "Mast\n0 0 70\n2 1 0\n50 50\n4 300 300\n8 500 500\n")})


def test_a_short_line_of_a_tab_file_is_named(load, write):
    with pytest.raises(InputError, match=r"mast.tab: line 6: expected a speed and 4 frequencies"):
        load(wind={"file": write("mast.tab", TAB.replace(" 900", ""))})


def test_binned_records_give_the_records_own_yield(load, write):
    rng = np.random.default_rng(1)
    speed, direction = 9 * rng.weibull(2, 5000).clip(0, 2.7), rng.uniform(0, 360, 5000)
    rows = "".join(f"{k},{u},{d}\n" for k, (u, d) in enumerate(zip(speed, direction, strict=True)))
    case = load(wind={"file": write("mast.csv", "time,ws,wd\n" + rows)})
    power, rose = case.turbines[0].power, case.wind
    assert (power(rose.speeds) * rose.probability).sum() == pytest.approx(power(speed).mean())
    northerly = np.mean((direction >= 357.5) | (direction < 2.5))
    assert case.given_wind.probability[0].sum() == pytest.approx(northerly)


LOGGER = """"TOA5","Mast 3","CR1000","1234"
"TIMESTAMP","RECORD","WS_70m_Avg","WS_70m_Std","WS_70m_Max","WS_40m_Avg","WD_68m","WD_68m_Std"
"TS","RN","m/s","m/s","m/s","m/s","deg","deg"
"","","Avg","Std","Max","Avg","WVc","WVc"
"2020-01-01 00:00:00",1,8.2,0.82,11,7,359,5
"2020-01-01 00:10:00",2,8.6,1.72,11,7,1,5
"2020-01-01 00:20:00",3,-999,1,11,7,90,5
"2020-01-01 00:30:00",4,"NAN",1,11,7,90,5
"2020-01-01 00:40:00",5,6,1,11,7,9999,5
"2020-01-01 00:50:00",6,6
"2020-01-01 01:00:00",7,5,-999,11,4,95,5
"""


def test_a_logger_file_loses_only_its_bad_records_and_says_so(load, write):
    with pytest.warns(WfloWarning) as said:
        case = load(wind={"file": write("mast.dat", LOGGER)})
    assert "speed 'WS_70m_Avg [m/s]', direction 'WD_68m [deg]'" in str(said[0].message)
    assert "3 of 7 records are used, and 4 dropped (2 with gaps, 2 out" in str(said[1].message)
    np.testing.assert_allclose(states(case), [[0, 8.4, 2 / 3], [95, 5, 1 / 3]])
    assert case.given_wind.turbulence[0, 0] == pytest.approx(0.15)


@pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
def test_keys_choose_the_columns(load, write):
    wind = {"file": write("mast.dat", LOGGER), "turbulence": 0.09}
    case = load(wind=wind | {"columns": {"speed": "ws_40m_avg", "std": "none"}})
    assert case.wind.height == 40
    assert set(states(case)[:, 1]) == {4, 7}
    assert case.given_wind.turbulence[0, 0] == 0.09
    with pytest.raises(InputError, match=r"wind.columns.speed: unknown column 'WS_50m_Avg'"):
        load(wind=wind | {"columns": {"speed": "WS_50m_Avg"}})


def test_reanalysis_components_give_where_the_wind_comes_from(load, write):
    text = "valid_time;u100;v100\n2020-01-01;7,5;0\n2020-01-02;0;-5,5\n"
    case = load(wind={"file": write("era5.csv", text), "shear": 0.1})
    np.testing.assert_allclose(states(case), [[0, 5.5, 0.5], [270, 7.5, 0.5]])
    assert (case.wind.height, case.given_wind.sector_width) == (100, 10)


def test_turbulence_is_interpolated_by_speed(load):
    by_speed = {"table": {"speed": [4, 12], "turbulence": [0.2, 0.1]}}
    table = {"direction": [0], "speed": [6], "frequency": [1]}
    case = load(wind={"table": table, "turbulence_by_speed": by_speed})
    assert case.wind.turbulence.item() == pytest.approx(0.175)
