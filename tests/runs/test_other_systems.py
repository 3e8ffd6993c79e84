"""Runs under mocks of what Windows and macOS do differently."""

import errno
import os
import signal
import sqlite3
import subprocess
import time
import tomllib
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

import wflo_mdao as wflo
from wflo_mdao.files import text
from wflo_mdao.parallel.local import LocalPool
from wflo_mdao.recording import reader
from wflo_mdao.runs import run_folder
from wflo_mdao.runs.single import halting_on_signals

pytestmark = pytest.mark.filterwarnings("ignore:.*The gain in")


@pytest.fixture
def windows_files(monkeypatch):
    """A file that is open cannot be renamed, replaced or removed."""
    descriptors = Path("/proc/self/fd")
    if not descriptors.is_dir():
        pytest.skip("the mock needs Linux's list of open files")

    def is_open(path):
        for link in descriptors.iterdir():
            with suppress(OSError):
                if link.samefile(path):
                    return True
        return False

    def unless_open(action):
        def act(*paths, **keywords):
            if any(map(is_open, paths)):
                raise PermissionError(errno.EACCES, "It is being used by another process")
            return action(*paths, **keywords)

        return act

    for name in "rename", "replace", "unlink":
        monkeypatch.setattr(os, name, unless_open(getattr(os, name)))
    monkeypatch.setattr(run_folder, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(text, "time", SimpleNamespace(sleep=lambda _: None))


def begin(**keywords):
    case = wflo.load_case("iea37-16", {"layout.count": 6})
    return wflo.optimize(case, "slsqp", max_evals=2, out="run", **keywords)


def test_a_run_leaves_no_lock_and_can_be_exported(windows_files, wflo_command):
    begin()
    assert not list(Path("run").glob(".*"))
    for form in "csv", "openmdao", "windio":
        assert wflo_command("export", "run", "--to", form, "--out", form)[0] == 0


def test_a_refused_run_leaves_no_folder(windows_files):
    with pytest.raises(wflo.InputError, match="no_such"):
        begin(options={"no_such": 1})
    assert not Path("run").exists()


@pytest.mark.parametrize("edit", ["", "a note\n"])
def test_a_layout_that_is_open_in_excel_costs_no_result(windows_files, edit):
    first, layout = begin(), Path("run/layout.csv")
    layout.write_text(held := layout.read_text() + edit)
    with layout.open(), pytest.warns(wflo.WfloWarning, match="locked.*layout-new.csv"):
        better = wflo.resume("run", max_evals=60)
    assert better.aep_mwh > first.aep_mwh and layout.read_text() == held
    assert run_folder.read_summary(Path("run"))["aep_mwh"] == better.aep_mwh
    (spare,) = Path("run").glob("layout-*")
    again = wflo.evaluate(wflo.load_case("run/case.yaml", {"layout.file": spare.absolute()}))
    assert again.aep_mwh == pytest.approx(better.aep_mwh, rel=1e-6)
    assert not list(Path("run").glob(".*"))

    with pytest.warns(wflo.WfloWarning):
        wflo.resume("run")
    assert layout.read_text() == spare.read_text()
    assert [path.read_text() for path in Path("run").glob("*-kept*")] == [held] * bool(edit)


def test_a_write_outlasts_a_virus_scanner(windows_files, monkeypatch):
    path = Path("layout.csv")
    path.write_text("old")
    with path.open() as scanner:
        monkeypatch.setattr(text.time, "sleep", lambda _: scanner.close())
        text.write_text(path, "Süd\n")
    assert path.read_bytes() == b"S\xc3\xbcd\n"


def test_a_record_on_a_share_is_opened_without_a_host():
    begin()
    record = Path("run/designs.sqlite").absolute()
    share = PureWindowsPath(f"/{record}")  # its first folder is the server
    assert share.drive.startswith("\\\\")
    with reader._connect(SimpleNamespace(absolute=lambda: share)) as connection:
        assert connection.execute("SELECT count(*) FROM designs").fetchone() == (2,)
        with pytest.raises(sqlite3.OperationalError, match="readonly"):
            connection.execute("DELETE FROM designs")


def test_a_worker_does_not_listen_on_its_standard_input():
    with LocalPool(1) as pool:
        ((_, status),) = pool.completed([lambda: os.fstat(0)])
    assert os.path.samestat(status, Path(os.devnull).stat())


def test_a_worker_is_halted_in_good_order_where_a_signal_would_kill_it(monkeypatch):
    def search():
        work, give_up = SimpleNamespace(halt=None), time.monotonic() + 60
        with halting_on_signals(work):
            Path("begun").touch()
            while not work.halt and time.monotonic() < give_up:
                time.sleep(0.01)
        return work.halt

    monkeypatch.setattr(
        subprocess.Popen, "send_signal", lambda p, _: os.kill(p.pid, signal.SIGKILL)
    )
    with LocalPool(1) as pool:
        assert list(pool.completed([search], Path("begun").exists)) == [(0, "terminated")]


def test_workers_on_windows_do_not_get_the_consoles_ctrl_c(monkeypatch):
    given, new_process_group = {}, 0x200
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", new_process_group, raising=False)
    monkeypatch.setattr(
        subprocess, "Popen", lambda _, **keywords: given.update(keywords) or SimpleNamespace(pid=1)
    )
    LocalPool(1).workers()
    assert given["creationflags"] == new_process_group


@pytest.mark.parametrize(("machine", "newer"), [("x86_64", False), ("arm64", True)])
def test_an_intel_mac_gets_a_numba_that_has_a_wheel(machine, newer):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    mac = {"sys_platform": "darwin", "platform_machine": machine}
    allowed = [
        item.specifier
        for item in map(Requirement, project["dependencies"])
        if item.name == "numba" and (not item.marker or item.marker.evaluate(mac))
    ]
    assert all("0.62.1" in releases for releases in allowed)
    assert all("0.63.0" in releases for releases in allowed) == newer
