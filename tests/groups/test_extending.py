"""What users add to a problem."""

import numpy as np
import openmdao.api as om
import pytest

import wflo_mdao as wflo


class HalfWind(om.ExplicitComponent):
    def initialize(self):
        self.options.declare("case")

    def setup(self):
        case = self.options["case"]
        self.add_input("speed_up", shape=len(case.layout))
        self.add_output("rotor_speed", shape=(16, len(case.layout), 1), units="m/s")

    def compute(self, inputs, outputs):
        outputs["rotor_speed"] = (
            0.5 * self.options["case"].wind.speeds[:, None] * inputs["speed_up"][:, None]
        )


def test_a_users_wake_component_takes_the_place_of_ours():
    case = wflo.load_case("iea37-16")
    problem = wflo.build_problem(
        case,
        wake=HalfWind(case=case),
    )
    problem.driver = wflo.make_driver("auto", max_evals=30)
    problem.setup()
    problem.run_driver()
    assert problem.get_val("aep", units="MW*h")[0] == pytest.approx(
        16 * 3.35 * (0.9 / 5.8) ** 3 * 8760
    )


def test_openmdaos_own_driver_solves_the_problem():
    problem = wflo.build_problem(wflo.load_case("iea37-16", {"layout.count": 5}))
    assert type(problem) is om.Problem
    problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, maxiter=30)
    problem.setup()
    problem.run_model()
    before = problem["aep"][0]
    problem.run_driver()
    assert problem["aep"][0] > before
    assert np.hypot(problem["x"], problem["y"]).max() < 1300.01


def test_every_variable_has_a_description():
    problem = wflo.build_problem(wflo.load_case("dupont-square", {"effective_turbulence": {}}))
    problem.setup()
    problem.final_setup()
    variables = problem.model.get_io_metadata(metadata_keys=["desc"], excludes=["_auto_ivc*"])
    assert len(variables) > 50
    assert [name for name, meta in variables.items() if not meta["desc"]] == []
