"""The manual's tables of keys, options, flags and variables, from the code.

A table follows a line such as ``<!-- generated: keys site -->``. Run this file to rewrite them.
"""

import dataclasses
import json
import re
import warnings
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

import wflo_mdao as wflo
from wflo_mdao import ranges
from wflo_mdao.casefile.loading import case_file_type
from wflo_mdao.cli import app
from wflo_mdao.disciplines import built_in
from wflo_mdao.drivers.catalogue import algorithm_class, driver_names
from wflo_mdao.drivers.description import field_meanings
from wflo_mdao.flow import models
from wflo_mdao.options import catalogue, from_catalogue
from wflo_mdao.sections.base import PointsSection

CaseFile = case_file_type(*built_in())
DOCS = Path(__file__).parents[1] / "docs"
TABLE = re.compile(r"^(<!-- generated: (.*) -->\n)(?:\|.*\n)*", re.M)
MONEY = """price_per_mwh discount_rate inflation turbine_price_factor om_per_kw_year
    extra_capital_cost extra_annual_cost extra_revenue_loss turbine_cost capacity base_capital_cost
    base_om_cost capital_cost annual_om_cost annual_revenue profit npv lcoe"""
PUBLIC_VARIABLES = {  # by what a case needs for them: such a case, its changes, and their names
    "": (
        "iea37-16",
        {},
        """x y hub_height rotor_radius shear turbulence_factor speed_up ambient_turbulence
        rotor_speed mean_power farm_power turbine_aep aep wake_free_aep efficiency
        extra_energy_loss net_aep boundary spacing""",
    ),
    "With `curve_speeds`": (
        "horns-rev",
        {"curve_speeds": [4, 25], "economics": {"basis": "nrel"}},
        "power_curve thrust_curve rated_power",
    ),
    "With a choice of types": (
        "horns-rev",
        {"other_turbines": ["iea-3.4mw"], "design": ["type"]},
        "type",
    ),
    "With `effective_turbulence`": (
        "iea37-16",
        {"effective_turbulence": {}},
        "turbulence effective_turbulence",
    ),
    "On a resource grid": ("onshore-hills", {}, "local_speed_up local_turbulence probability"),
    "With `iec_class`": ("onshore-hills", {}, "turbulence_ratio mean_speed_ratio"),
    "With `noise`": ("onshore-hills", {}, "noise_db"),
    "With `flicker`": ("onshore-hills", {}, "flicker_hours flicker_minutes"),
    "With `economics`": ("onshore-sizing", {}, MONEY),
    "With `prices` or `export_mw`": (
        "onshore-market",
        {},
        "curtailed_energy stopped_energy value_factor",
    ),
    "With `uncertainty`": ("onshore-market", {}, "wind_sensitivity p90"),
    "With that key": (
        "onshore-sizing",
        {"economics": {"inflation": 0.02, "price_escalation": 0.01, "om_escalation": 0.02}},
        "price_escalation om_escalation",
    ),
    "With `basis: nrel`, or offshore": (
        "middelgrunden",
        {},
        "foundation_price_factor cable_price_factor",
    ),
    "Offshore": ("middelgrunden", {}, "decommissioning_cost cable_length cable_loss water_depth"),
    "With `staged=True`": ("offshore-phases", {}, "stage npv_at_once lcoe_at_once"),
}


def meanings(kind):
    """The docstring of each field, which may be inherited."""
    found = {key: field.description for key, field in getattr(kind, "model_fields", {}).items()}
    return found | field_meanings(kind.__base__ if kind is CaseFile else kind)


def defaults(kind):
    if issubclass(kind, BaseModel):
        fields = kind.model_fields.items()
        found = {key: "required" if f.is_required() else shown(f.default) for key, f in fields}
        return found | ({"name": "the file's"} if kind is CaseFile else {})
    return {field.name: shown(field.default) for field in dataclasses.fields(kind)}


def shown(value):
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, str):
        return f"`{value}`" if value else ""
    if isinstance(value, list) and value:
        return f"`[{', '.join(value)}]`"
    return json.dumps(value) if isinstance(value, int) else ""


def settings(kind, without=()):
    """A row for each field."""
    texts, own = meanings(kind), defaults(kind).items()
    rows = [[f"`{key}`", default, texts[key]] for key, default in own if key not in without]
    return [["Key", "Default", "Meaning"], *rows]


def section_in(hint):
    if isinstance(hint, type) and not get_args(hint) and issubclass(hint, BaseModel):
        return hint
    return next(filter(None, map(section_in, get_args(hint))), None)


def keys(path=""):
    kind = CaseFile
    for key in filter(None, path.split(".")):
        kind = section_in(kind.model_fields[key].annotation)
    has_a_file = "file" in defaults(kind)
    return settings(kind, PointsSection.model_fields if has_a_file else ())


def file_keys():
    return settings(PointsSection)


def options():
    rows = [["Driver", "Options, with their defaults"]]
    for name in driver_names():
        own = {k: v for k, v in defaults(algorithm_class(name)).items() if k != "restarts"}
        listed = ", ".join(
            f"`{key}={value.strip('`')}`".replace("=`", "`") for key, value in own.items()
        )
        rows += [[shown(name), listed]] * bool(own)
    return rows


def wake_keys():
    rows = [["Model", "Superposition", "Rotor", "Own keys"]]
    for name in catalogue(models):
        own = defaults(from_catalogue(models, "", name))
        del own["turbulence_exponent"]
        shared = [own.pop("superposition"), own.pop("rotor")]
        rows.append([shown(name), *shared, ", ".join(f"`{k}` {v}" for k, v in own.items())])
    return rows


def commands():
    rows = [["Command", "Does", "Own flags"]]
    shared = {flag.opts[0] for flag in typer.main.get_command(app).commands["optimize"].params}
    for name, command in typer.main.get_command(app).commands.items():
        given = [p.metavar for p in command.params if p.param_type_name == "argument"]
        flags = [p.opts[0] for p in command.params if p.param_type_name == "option"]
        summary = " ".join(command.help.split("\n\n")[0].split())
        own = ", ".join(shown(flag) for flag in flags if flag not in shared)
        rows.append([f"`wflo {' '.join([name, *given])}`", summary, own])
    return rows


def variables():
    rows = [["Promoted name (* an input)", "Meaning"]]
    for needs, (name, changes, listed) in PUBLIC_VARIABLES.items():
        with warnings.catch_warnings(action="ignore"):
            case = wflo.load_case(name, changes)
            problem = wflo.build_problem(case, staged="staged" in needs)
            problem.setup()
        found = {}
        for side in "input", "output":
            every = problem.model.get_io_metadata(side, ["units", "desc", "tags"])
            for entry in (entry for entry in every.values() if entry["desc"]):
                is_set = side == "input" or "openmdao:indep_var" in entry["tags"]
                found[entry["prom_name"]] = "input" if is_set else "output", entry
        rows += [[f"**{needs}**", ""]] * bool(needs)
        for variable in listed.split():
            side, entry = found[variable]
            meaning = entry["desc"] + ", if all is built at once" * variable.endswith("_at_once")
            units = f" (`{entry['units']}`)" * bool(entry["units"])
            rows.append([shown(variable) + "*" * (side == "input"), meaning.rstrip(".") + units])
    return rows


def plausible_ranges():
    stated = [value for value in vars(ranges).values() if isinstance(value, ranges.Range)]
    rows = [
        [limits.quantity[0].upper() + limits.quantity[1:], str(limits)]
        for limits in (*stated, *ranges.WATER_DEPTH.values())
    ]
    return [["Quantity", "Range"], *rows]


def escaped(cell):
    return cell.replace("|", "\\|")


def table(request):
    name, *arguments = request.split()
    makers = keys, file_keys, options, wake_keys, commands, variables, plausible_ranges
    header, *rows = {maker.__name__: maker for maker in makers}[name](*arguments)
    lines = [f"| {' | '.join(map(escaped, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:], ""])


def current(text):
    """A page with its generated tables as the code has them."""
    return TABLE.sub(lambda match: match[1] + table(match[2]), text)


if __name__ == "__main__":
    for page in DOCS.rglob("*.md"):
        page.write_text(current(page.read_text(encoding="utf-8")), encoding="utf-8")
