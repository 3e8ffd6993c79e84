"""``wflo init``."""

import json
from pathlib import Path

import pytest

from wflo_mdao import evaluate, load_case


def test_the_sample_is_commented_and_works(wflo_command):
    status, output, _ = wflo_command("init", "farm", "--json", "--set", "site.min_spacing=4")
    written = json.loads(output)
    assert (status, sorted(map(Path, written["files"]))) == (0, sorted(Path("farm").iterdir()))
    assert "# rotor diameters" in Path(written["case"]).read_text(encoding="utf-8")
    case = load_case(written["case"])
    assert (case.name, case.site.min_spacing) == ("farm", 4)
    assert evaluate(case).feasible


def test_another_wake_model_needs_one_word_changed(wflo_command):
    wflo_command("init", "farm")
    path = Path("farm/case.yaml")
    path.write_bytes(path.read_bytes().replace(b"model: gaussian", b"model: jensen"))
    assert load_case(path).wake.decay == 0.04


@pytest.mark.parametrize(
    "name",
    ["horns-rev", "iea37-16", "iea37-cs4", "dupont-square", "middelgrunden", "offshore-phases"],
)
def test_a_copy_is_the_same_case(wflo_command, name):
    assert wflo_command("init", "copy", "--from", name)[0] == 0
    assert load_case("copy/case.yaml").document == load_case(name).document


def test_no_file_is_overwritten(wflo_command, write):
    write("wind.csv", "mine")
    status, _, error = wflo_command("init", ".")
    assert (status, [path.read_text() for path in Path().iterdir()]) == (2, ["mine"])
    assert "wind.csv: this file exists" in error


def test_what_was_derived_is_derived_again_after_an_edit(wflo_command):
    wflo_command("init", "farm")
    path, dollars = Path("farm/case.yaml"), evaluate("farm/case.yaml").lcoe
    money = "basis: nrel\n  currency: DKK\n  exchange_rate: 7"
    path.write_text(path.read_text("utf-8").replace("basis: nrel", money), "utf-8")
    assert evaluate(path).lcoe == pytest.approx(7 * dollars)
