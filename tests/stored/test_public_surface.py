"""The public names, signatures, driver options, commands and flags, against ``public.json``.

Programs depend on what that file lists, so add to it and never change or remove an entry.
``python tests/stored/test_public_surface.py`` adds what is new.
"""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import openmdao.api as om
import typer

from wflo_mdao import WindFarm
from wflo_mdao.cli import app
from wflo_mdao.drivers.catalogue import algorithm_class, driver_names
from wflo_mdao.evaluation.design_evaluator import DesignEvaluator

PINNED = Path(__file__).with_name("public.json")
MODULES = ["wflo_mdao", "wflo_mdao.report.plots", "wflo_mdao.components", "wflo_mdao.groups"]
METHODS = {
    WindFarm: ["add_design_variables", "add_constraints", "layout"],
    DesignEvaluator: ["evaluate", "gradient", "repair", "random", "layout"],
}


def parameters(function):
    """Each one's place, or its kind if it has none, and its default."""
    return {
        name: [place if p.kind == p.POSITIONAL_OR_KEYWORD else p.kind.name]
        + ([] if p.default is p.empty else [repr(p.default)])
        for place, (name, p) in enumerate(inspect.signature(function).parameters.items())
        if not name.startswith("_")
    }


def options(algorithm):
    fields = dataclasses.fields(algorithm)
    defaults = [f.default if f.default_factory is dataclasses.MISSING else {} for f in fields]
    return {f.name: ["KEYWORD_ONLY", repr(d)] for f, d in zip(fields, defaults, strict=True)}


def flags(command):
    return {
        name: [place if p.param_type_name == "argument" else "flag" if p.is_flag else "value"]
        + ([] if p.required else [repr(p.default)])
        for place, p in enumerate(command.params)
        for name in p.opts
    }


def surface():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            is_error = isinstance(value, type) and issubclass(value, Exception)
            plain = is_error or not callable(value)
            found[f"{module.__name__}.{name}"] = {} if plain else parameters(value)
            if isinstance(value, type) and issubclass(value, om.ExplicitComponent):
                own = set(value().options) - set(om.ExplicitComponent().options)
                found[f"{module.__name__}.{name}"] |= {key: ["OPTION", ""] for key in sorted(own)}
    for owner, names in METHODS.items():
        found |= {f"{owner.__name__}.{name}": parameters(getattr(owner, name)) for name in names}
    found |= {f"driver {name}": options(algorithm_class(name)) for name in driver_names()}
    group = typer.main.get_command(app)
    found |= {f"wflo {name}": flags(command) for name, command in group.commands.items()}
    return found | {"wflo": flags(group)}


def entries(table):
    return {(name, None): None for name in table} | {
        (name, key): value for name, parts in table.items() for key, value in parts.items()
    }


def test_what_was_released_is_kept_and_nothing_new_is_required():
    pinned, present = entries(json.loads(PINNED.read_text())), entries(surface())
    assert {key: present.get(key, "gone") for key in pinned} == pinned
    new = {key: value for key, value in present.items() if key not in pinned}
    assert [key for key, value in new.items() if (key[0], None) in pinned and len(value) < 2] == []


def test_all_that_is_public_is_pinned():
    assert entries(surface()).keys() - entries(json.loads(PINNED.read_text())).keys() == set()


if __name__ == "__main__":
    old = json.loads(PINNED.read_text()) if PINNED.exists() else {}
    both = old | {name: parts | old.get(name, {}) for name, parts in surface().items()}
    lines = [f" {json.dumps(name)}: {json.dumps(parts)}" for name, parts in sorted(both.items())]
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
