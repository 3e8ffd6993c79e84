"""The manual's commands and examples run, its links lead somewhere, and it names every option."""

import dataclasses
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import reference_tables
import typer
from pydantic import BaseModel

import wflo_mdao as wflo
from wflo_mdao.cli import app
from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.files import bundled
from wflo_mdao.flow import models
from wflo_mdao.options import catalogue, from_catalogue
from wflo_mdao.search import methods
from wflo_mdao.search.termination import Budget

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.M | re.S)
COARSE = {"\nwind:\n": "\nwind:\n  directions: 12\n"}
SMALLER = {
    "offshore-phases": {"count: 60": "count: 6", "[20, 20, 20]": "[2, 2, 2]"} | COARSE,
    "onshore-sizing": COARSE,
    "onshore-hills": {"count: 16": "count: 5"},
}


@pytest.fixture(scope="module")
def smaller_cases(tmp_path_factory):
    """A copy of the bundled cases, in which the slowest are cut down."""
    folder = shutil.copytree(ROOT / "cases", tmp_path_factory.mktemp("bundled") / "cases")
    for name, changes in SMALLER.items():
        path = folder / f"{name}.yaml"
        text = path.read_text(encoding="utf-8")
        for old, new in changes.items():
            assert old in text
            text = text.replace(old, new)
        path.write_text(text, encoding="utf-8")
    return folder


@pytest.fixture
def small_budgets(monkeypatch, smaller_cases):
    """Every search ends after 60 evaluations or a work of 300."""
    monkeypatch.setattr(bundled, "_FOLDER", smaller_cases)
    monkeypatch.setattr(
        SearchDriver,
        "_budget",
        lambda driver, unit, _: Budget(min(driver.options["max_evals"] or 60, 60), None, 300, unit),
    )


@pytest.mark.parametrize(
    "page", [name for name in PAGES if EXAMPLE.search(TEXT[name]) and name != "README.md"]
)
def test_a_pages_examples_run(page, small_budgets, wflo_command):
    names, ran = {}, 0
    for language, code in EXAMPLE.findall(TEXT[page]):
        if language == "python":
            exec(re.sub(r"(max_evals|work)=\d+", r"\1=12", code), names)
            ran += 1
        for command in re.findall(r"(?:^|&& )wflo (.*)", code, re.M) if language == "sh" else ():
            few = ["--samples", "20"] if command.startswith("sensitivity") else []
            # The small budgets do not reach other processes.
            command = re.sub(r"--time-limit \d+", "--time-limit 0.5", command)
            command = re.sub(r"--seeds \d+", "--seeds 1", command)
            command = re.sub(r"(export_mw=\d+),\S+ --counts \S+", r"\1 --counts 3,4", command)
            status, _, errors = wflo_command(*shlex.split(command, comments=True), *few)
            assert status == 0, (command, errors)
            ran += 1
    assert ran


@pytest.mark.unabridged
def test_the_readmes_commands_run_on_default_budgets(smaller_cases, monkeypatch, wflo_command):
    """The first is as a user has it. The second is on a smaller farm, with less work."""
    first, second = re.findall(r"(?:^|&& )wflo (.*)", EXAMPLE.search(TEXT["README.md"])[2], re.M)
    runs = [json.loads(wflo_command(*first.split(), "--json")[1])]
    monkeypatch.setattr(bundled, "_FOLDER", smaller_cases)
    monkeypatch.setattr("wflo_mdao.drivers.staging.driver.LONGEST_DEFAULT", 3.0)
    runs.append(json.loads(wflo_command(*second.split(), "--json")[1]))
    for run in runs:
        assert run["feasible"] and run["counts"]["surrogate"] > 1e4 and run["counts"]["gradient"]
    assert runs[0]["lcoe"] < 0.95 * runs[0]["initial"]["lcoe"] and runs[0]["alternatives"]
    assert len(list(Path().glob("*/report.html"))) == 2


def test_the_guides_case_for_a_real_site_reads_a_real_grid(reference_data, caplog):
    shutil.copy(reference_data / "resource-grids/parque-ficticio-70m.wrg", "site.wrg")
    Path("case.yaml").write_text(re.search(r"```yaml\n(.*?)```", TEXT["sites.md"], re.S)[1])
    Path("lease.csv").write_text("x,y\n262900,6504750\n264750,6504750\n263800,6506600\n")
    Path("road.csv").write_text("line,x,y\nN2,262700,6505200\nN2,264900,6505400\n")
    Path("houses.csv").write_text("name,x,y\nQuinta,262900,6506500\n")
    with caplog.at_level("INFO", "wflo_mdao"):
        result = wflo.evaluate("case.yaml")
    assert "not read" not in caplog.text
    assert result.p90_mwh < result.net_aep_mwh and result.receivers[0]["name"] == "Quinta"
    assert all(150 < turbine["ground_level"] < 650 for turbine in result.turbines)


def test_the_manual_is_short():
    assert sum(len(text.split()) for text in TEXT.values()) < 30_000


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXT[page]):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_generated_tables_are_current():
    pages = [text for text in TEXT.values() if reference_tables.TABLE.search(text)]
    assert len(pages) > 5
    for text in pages:
        assert text == reference_tables.current(text), "run python tests/reference_tables.py"


def test_the_readme_leads_to_every_page():
    assert [name for name in PAGES if f"/{name})" not in TEXT["README.md"]] == ["README.md"]


def keys_of(kind):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield name
            yield from keys_of(field.annotation)
    for argument in getattr(kind, "__args__", ()):
        yield from keys_of(argument)


def test_every_key_option_flag_and_public_name_is_documented():
    words = set(re.findall(r"[\w-]+", " ".join(TEXT.values())))
    names = {*keys_of(reference_tables.CaseFile), *wflo.__all__}
    for package in (models, methods):
        for name in catalogue(package):
            names |= {
                name,
                *(field.name for field in dataclasses.fields(from_catalogue(package, "", name))),
            }
    for name, command in typer.main.get_command(app).commands.items():
        names |= {
            name,
            *(flag for option in command.params for flag in option.opts if flag.startswith("--")),
        }
    assert len(names) > 150
    assert names - words == set()
