"""Fixtures for every test."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings
from matplotlib.figure import Figure

from wflo_mdao.compiled.threads import threads
from wflo_mdao.disciplines.cables.routing import final
from wflo_mdao.report import comparisons, drawings, sections
from wflo_mdao.report.charts import site

_WITHOUT_PLOTS = (
    "drivers",
    "files",
    "groups",
    "parallel",
    "recording",
    "runs",
    "search",
    "studies",
)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=15)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Collecting garbage among so many imported modules would take a fifth of the time."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)


def _blank_drawing(caption, *_, **__):
    return drawings.Drawing(caption, (1, 1), "", [], False)


class _UnrenderedFigure(Figure):
    def savefig(self, file, **_):
        file.write("<svg><metadata></metadata></svg>")


@pytest.fixture(autouse=True)
def _abridge_what_the_test_is_not_about(request, monkeypatch):
    """Every run still gets its page and one alternative. Its charts are not rendered, its flow map
    is coarse, and it is not tried under other wake models. The least effort of ``auto`` and the
    final router's are cut, except in their own tests."""
    subject = request.path.parent.name
    if "unabridged" in request.keywords:
        return
    if subject != "drivers":
        monkeypatch.setattr("wflo_mdao.search.methods.auto._SHORTEST_DEFAULT", 2.0)
    if subject not in ("electrical", "validation"):
        monkeypatch.setattr(final, "_count_steps", lambda turbines: 100 * turbines)
    if subject in ("report", "stored"):
        return
    if subject in _WITHOUT_PLOTS:
        for module in drawings, sections, comparisons:
            monkeypatch.setattr(module, "drawing", _blank_drawing)
    for module in drawings, site:
        monkeypatch.setattr(module, "Figure", _UnrenderedFigure)
    monkeypatch.setattr("wflo_mdao.disciplines.energy.flow_map._ROWS", 24)
    monkeypatch.setattr("wflo_mdao.disciplines.energy.flow_map._COLUMNS", 45)
    monkeypatch.setattr("wflo_mdao.runs.alternatives._MOST", 1)
    monkeypatch.setattr("wflo_mdao.model.other_wakes._PRESENT_DAY", ())


@pytest.fixture(autouse=True)
def _keep_to_one_core(request):
    """The other runs other tests. A test that gives ``workers`` gets them."""
    is_about_cores = request.path.parent.name in ("compiled", "evaluation", "parallel")
    with threads(None if is_about_cores else 1):
        yield


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of third-party files to validate against."""
    folder = os.environ.get("WFLO_REFERENCE_DATA")
    if not folder:
        pytest.skip("WFLO_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder)


@pytest.fixture
def wflo_command(capsys):
    """Runs ``wflo`` in this process, and returns its exit status, output and error output."""
    from wflo_mdao.cli import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return run
