"""Runs whose folder, disk or terminal is not as it should be."""

import errno
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import wflo_mdao as wflo
from wflo_mdao.recording import journal
from wflo_mdao.runs import run_folder

pytestmark = pytest.mark.filterwarnings("ignore:.*The gain in")
RECORD = Path("run/designs.sqlite")


@pytest.fixture
def good():
    case = wflo.load_case("iea37-16", {"layout.count": 6})
    return wflo.optimize(case, "slsqp", max_evals=80, out="run")


def spoil_the_best():
    with closing(sqlite3.connect(RECORD)) as record, record:
        record.execute("DELETE FROM shortlist")
        record.execute("UPDATE designs SET vector = (SELECT vector FROM designs WHERE id = 1)")


@pytest.mark.parametrize("damage", [RECORD.unlink, lambda: RECORD.write_bytes(b""), spoil_the_best])
def test_a_resume_never_replaces_a_better_result(good, damage):
    layout = Path("run/layout.csv").read_text()
    damage()
    with pytest.warns(wflo.WfloWarning) as caught:
        resumed = wflo.resume("run", max_evals=2)
    assert any("earlier result, which is kept" in str(item.message) for item in caught)
    assert resumed.aep_mwh == good.aep_mwh and (resumed.layout.x == good.layout.x).all()
    assert json.loads(Path("run/summary.json").read_text())["aep_mwh"] == good.aep_mwh
    assert Path("run/layout.csv").read_text() == layout


def test_a_record_that_is_cut_is_refused_with_the_mend(good):
    RECORD.write_bytes(RECORD.read_bytes()[:9000])
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    with pytest.raises(wflo.InputError, match="move it away and resume"):
        wflo.resume("run", max_evals=99)
    assert {path: path.read_bytes() for path in Path("run").iterdir()} == before


@pytest.mark.parametrize(
    ("kind", "mode"), [("ext4", "wal"), ("nfs4", "delete"), ("cifs", "delete")]
)
def test_a_network_share_gets_no_write_ahead_log(kind, mode, tmp_path, monkeypatch):
    mounts = tmp_path / "mounts"
    mounts.write_text(f"root / xfs rw 0 0\nthere {tmp_path.resolve()} {kind} rw 0 0\n")
    monkeypatch.setattr(journal, "_MOUNTS", mounts)
    seen = set()

    def look(search):
        with closing(sqlite3.connect(RECORD)) as record:
            seen.add(record.execute("PRAGMA journal_mode").fetchone()[0])

    wflo.optimize("wagner-circle", "slsqp", max_evals=5, out="run", _on_progress=look)
    assert seen == {mode} and len(wflo.read_designs("run")) == 5


def test_a_comparison_on_a_full_disk_says_to_resume_the_comparison(monkeypatch):
    reserve = run_folder.reserve_room

    def fill(folder, turbines):
        if folder.name == "pso-1":
            raise OSError(errno.ENOSPC, "No space left on device")
        reserve(folder, turbines)

    with monkeypatch.context() as patch, pytest.raises(wflo.InputError, match=r"wflo resume all$"):
        patch.setattr(run_folder, "reserve_room", fill)
        wflo.compare("wagner-circle", "pso", seeds=2, max_evals=5, workers=1, out="all")
    assert wflo.resume("all").stop_reason == "complete"


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_a_terminal_that_is_not_utf_8_gets_plain_letters(encoding):
    command = [sys.executable, "-m", "wflo_mdao", "inspect", "iea37-16", "--set", "name=Ærø σ"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True
    )
    assert done.returncode == 0 and ("sigma" in done.stdout.decode(encoding) or encoding == "cp437")
