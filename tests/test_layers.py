"""Imports run one way, as docs/background/architecture.md says."""

import ast
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import wflo_mdao

LAYERS = [
    {"arrays", "errors", "options", "ranges", "version", "waiting"},
    {"plant", "compiled"},
    {"flow", "geometry"},
    {"search"},
    {"assessment"},
    {"discipline"},
    {"case"},
    {"files"},
    {"sections"},
    {"mdao"},
    {"disciplines"},
    {"casefile"},
    {"model"},
    {"components", "groups"},
    {"parallel", "recording"},
    {"evaluation"},
    {"drivers"},
    {"runs"},
    {"studies"},
    {"report"},
    {"api"},
    {"cli"},
    {"__init__", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
WITH_OPENMDAO = {
    "mdao",
    "disciplines",
    "model",
    "recording",
    "evaluation",
    "drivers",
    "runs",
    "studies",
}
PACKAGE = Path(wflo_mdao.__file__).parent


@cache
def statements(path):
    """All of a file's imports but those that only a type checker reads."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    tree.body = [
        node
        for node in tree.body
        if not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING")
    ]
    return [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]


def imports():
    for path in PACKAGE.rglob("*.py"):
        owner = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in statements(path):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                yield path.name, owner, (prefix + alias.name).split(".")


def test_no_module_imports_from_a_layer_above_it():
    ours = [
        (file, owner, name[1])
        for file, owner, name in imports()
        if name[0] == "wflo_mdao" and name[1:]
    ]
    assert len(ours) > 500
    assert [entry for entry in ours if LEVEL[entry[2]] > LEVEL[entry[1]]] == []


def test_physics_searches_and_files_know_nothing_of_openmdao():
    assert {owner for _, owner, name in imports() if name[0] == "openmdao"} <= WITH_OPENMDAO


def test_no_modules_import_each_other():
    files = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    uses = {
        module: {
            name
            for node in statements(path)
            if isinstance(node, ast.ImportFrom)
            for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
            if name in files
        }
        for module, path in files.items()
    }
    assert len(list(TopologicalSorter(uses).static_order())) == len(files)  # a cycle raises


def test_commands_reports_and_files_name_no_discipline():
    """The two public plots of money are the exception, since they are named after it."""
    naming = {
        file
        for file, owner, name in imports()
        if owner in ("cli", "report", "files", "sections", "assessment")
        and name[:2] == ["wflo_mdao", "disciplines"]
        and name[-1] != "flow_map"
    }
    assert naming == {"plots.py"}


def test_nothing_outside_its_folder_imports_noise():
    inside = {path.name for path in (PACKAGE / "disciplines/noise").glob("*.py")}
    users = {file for file, _, name in imports() if name[1:3] == ["disciplines", "noise"]}
    assert users and users <= inside
