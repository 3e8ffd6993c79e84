import importlib.util
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from farms import needs_optimizer

import wflo_mdao as wflo
from wflo_mdao.errors import InputError
from wflo_mdao.search.local.local_problem import LocalProblem

every_optimizer = pytest.mark.parametrize(
    "optimizer", [pytest.param(name, marks=needs_optimizer(name)) for name in ("SLSQP", "IPOPT")]
)
installed = pytest.mark.skipif(
    importlib.util.find_spec("pyoptsparse") is None, reason="pyOptSparse is not installed"
)


def test_without_the_package_a_message_says_how_to_get_it(monkeypatch, wflo_command):
    monkeypatch.setitem(sys.modules, "pyoptsparse", None)
    status, _, error = wflo_command("optimize", "iea37-16", "--driver", "pyoptsparse")
    assert status == 2
    assert "conda-forge" in error


@every_optimizer
def test_it_converges_and_leaves_no_litter(optimizer, tmp_path, capfd):
    result = wflo.optimize("iea37-16", "pyoptsparse", options={"optimizer": optimizer})
    assert result.summary["stop_reason"] == "converged"
    assert result.summary["feasible"] and result.summary["aep_mwh"] > 1.05 * 366_941.571
    assert not list(tmp_path.iterdir())
    assert capfd.readouterr().out == ""


@installed
def test_it_runs_inside_modular():
    options = {"inner": "pyoptsparse", "direction_evals": 5, "sector_evals": 5}
    result = wflo.optimize("iea37-16", "modular", options=options, max_evals=40)
    assert result.summary["counts"]["reduced"] == 10


@every_optimizer
def test_an_unknown_setting_is_refused(optimizer):
    options = {"optimizer": optimizer, "settings": {"nonsense": 1}}
    with pytest.raises(InputError, match="settings"):
        wflo.optimize("iea37-16", "pyoptsparse", options=options)


@every_optimizer
def test_ctrl_c_ends_the_run(optimizer, monkeypatch):
    accept = LocalProblem.accept

    def interrupt(local, step):
        accept(local, step)
        if local.iterations == 4:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(LocalProblem, "accept", interrupt)
    result = wflo.optimize("iea37-16", "pyoptsparse", options={"optimizer": optimizer})
    assert result.summary["stop_reason"] == "interrupted"
    assert np.isfinite(result.summary["aep_mwh"])


@installed
def test_it_runs_off_the_main_thread():
    case = wflo.load_case("iea37-16", {"layout.count": 5})
    with ThreadPoolExecutor(1) as pool:
        there = pool.submit(wflo.optimize, case, "pyoptsparse", max_evals=30).result()
    assert there.turbines == wflo.optimize(case, "pyoptsparse", max_evals=30).turbines
