"""Combinations of sections and commands."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import wflo_mdao as wflo

FOUR = {"layout.count": 4}
EXISTING = {"existing": {"table": {"x": [0, 300], "y": [0, 100]}}}


def test_dotted_weights_add_up():
    case = wflo.load_case("iea37-16", {"objective.aep": 1, "objective.cable_length": 0.3})
    assert case.document["objective"] == {"aep": 1, "cable_length": 0.3}


def test_a_farm_that_cannot_be_priced_is_refused_before_the_search():
    case = wflo.load_case("iea37-cs3", {"objective": "lcoe", "economics": {"basis": "paper"}})
    with pytest.raises(wflo.InputError, match="cost surface holds"):
        wflo.optimize(case, out="run")
    assert not Path("run").exists()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"sizing.hub_height": [80, 120]}, "sizing.hub_height is not used"),
        ({"sizing.groups": 2}, "sizing.groups is not used"),
        (
            {"layout.table": {"x": [0], "y": [0], "rotor_radius": [40]}},
            "takes the place of the turbine's 65",
        ),
    ],
)
def test_what_has_no_effect_or_a_surprising_one_is_warned_of(overrides, message):
    with pytest.warns(wflo.WfloWarning, match=message):
        wflo.load_case("iea37-16", overrides)


@pytest.mark.parametrize("mode", ["array", "binary"])
def test_layout_modes_leave_room_for_existing_turbines(mode):
    result = wflo.optimize(
        wflo.load_case("iea37-16", FOUR | EXISTING | {"layout.mode": mode}), "ga", max_evals=1
    )
    assert result.feasible
    assert cdist(result.layout.geometry[:2].T, [[0, 0], [300, 100]]).min() >= 260 - 1e-3


def test_staging_a_given_layout_keeps_shared_sizes_and_exports_its_stages():
    Path("given.csv").write_text("x,y\n0,0\n900,0\n0,900\n900,900\n")
    settings = {"sizing.groups": "farm", "staging": {"sizes": 2, "weights": [1, 2]}}
    settings["neighbours"] = {"table": {"x": [-900], "y": [0]}}
    with pytest.warns(wflo.WfloWarning, match="staging.weights is not used"):
        result = wflo.stage(
            wflo.load_case("dupont-square", settings), layout="given.csv", max_evals=200, out="run"
        )
    assert not np.ptp(result.layout.geometry[2:], axis=1).any()

    from wflo_mdao.studies.export import export

    export("run", "geojson", "farm.geojson")
    features = [
        item["properties"] for item in json.loads(Path("farm.geojson").read_text())["features"]
    ]
    assert sorted(item["stage"] for item in features if item["role"] == "turbine") == [1, 1, 2, 2]
    assert [item["role"] for item in features].count("neighbour") == 1


def test_a_sensitivity_folder_has_no_result_to_export(wflo_command):
    wflo.sensitivity(wflo.load_case("iea37-16", FOUR), samples=5, models=["iea37"], out="study")
    status, _, errors = wflo_command("export", "study", "--to", "windio", "--out", "a.yaml")
    assert status == 2
    assert "no result to export" in errors
