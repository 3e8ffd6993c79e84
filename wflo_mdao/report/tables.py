"""A summary's tables, as text that a page or a terminal can set."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from wflo_mdao.report.quantities import FIGURES, Quantity, change, quantity

Summary = Mapping[str, Any]
NOISES = {"position": "Position noise", "rose": "Wind rose noise"}


class Table(NamedTuple):
    """The first column names the rows."""

    title: str
    header: list[str]
    rows: list[list[str]]


def listing(title: str, records: Sequence[Summary], keys: Sequence[str] = ()) -> Table:
    """A row for each record, with a column for each key that has a value in any."""
    keys = keys or list(dict.fromkeys(key for record in records for key in record))
    kept = [
        key for key in keys if any(isinstance(row.get(key), str | int | float) for row in records)
    ]
    rows = [[quantity(key).text(record.get(key)) for key in kept] for record in records]
    return Table(title, [quantity(key).label for key in kept], rows)


def before_and_after(summary: Summary) -> Table:
    """A layout's figures, beside the start's if there was one."""
    initial = summary.get("initial")
    rows, own = [], {}
    if "objective_value" in summary:
        own["objective_value"] = own_objective(summary)
    for key, kind in (own | FIGURES).items():
        lossless = key == "net_aep_mwh" and summary.get(key) == summary.get("aep_mwh")
        if (value := summary.get(key)) is not None and not lossless:
            row = [kind.label, kind.text(value)]
            if initial:
                row[1:] = kind.text(initial.get(key)), row[1], change(initial.get(key), value)
            rows.append(row)
    return Table("", ["", "Start", "Result", "Change"] if initial else ["", "Value"], rows)


def own_objective(summary: Summary) -> Quantity:
    """A user's objective."""
    name = summary["objective"]
    return Quantity(f"Objective: {name}", summary["extension"]["units"].get(name) or "")


def own_values(summary: Summary) -> Table:
    """A user's own design variables and constraints: each one's value, or its range."""
    extension, rows = summary["extension"], []
    for part, kind in ("variables", "Variable"), ("constraints", "Constraint"):
        for name, result in extension[part].items():
            start = summary.get("initial", {}).get("extension", {}).get(part, {}).get(name, [])
            unit = extension["units"][name] or ""
            rows.append([name, kind, unit, _extent(start), _extent(result)])
    return Table("", ["Name", "Kind", "Unit", "Start", "Result"], rows)


def _extent(values: Sequence[float | None]) -> str:
    known = [value for value in values if value is not None]
    ends = (f"{end(known):,.6g}" for end in (min, max) if known)
    return " to ".join(dict.fromkeys(ends)) or "–"


def violations(summary: Summary) -> Table:
    """Every violation, the worst first, with turbines counted from 1."""
    rows = [
        [
            item["constraint"].replace("_", " "),
            " and ".join(str(index + 1) for index in item["turbines"]) or "the farm",
            f"{item['amount']:.4g} {item['unit']}",
        ]
        for item in sorted(summary["violations"], key=lambda item: -item["amount"])
    ]
    return Table("", ["Rule", "Turbines", "Broken by"], rows)


def spreads(summary: Summary, key: str = "aep_mwh") -> list[Table]:
    """For each kind of noise, the statistics of one figure for every layout."""
    kind, layouts = quantity(key), summary["layouts"]
    fine = kind._replace(style=".3f") if kind.unit == "%" else kind
    paired = key == "aep_mwh" and len(layouts) > 1
    header = ["Layout", "Nominal", "Mean", "Std. dev.", "P50", "P90"] + ["Beats first"] * paired
    tables = []
    for noise, title in NOISES.items():
        rows = []
        for layout in layouts:
            figures = [layout[noise][key][name] for name in ("mean", "std", "p50", "p90")]
            rows.append([layout["name"], *map(fine.text, [layout[key], *figures])])
            if paired:
                share = f"{layout[noise]['share_above_first']:.1%}"
                rows[-1].append("" if layout is layouts[0] else share)
        tables.append(Table(f"{title}: {kind.label}", header, rows))
    return tables


def cross_evaluations(summary: Summary) -> list[Table]:
    """Every layout's AEP under each wake model and rose, with its gain on the first layout."""
    layouts, aep, tables = summary["layouts"], quantity("aep_mwh"), []
    for part, key, title in (
        ("wake_models", "model", "By wake model"),
        ("directions", "directions", "By number of wind directions"),
    ):
        rows: list[list[str]] = []
        for first, *others in zip(*(layout[part] for layout in layouts), strict=True):
            cells = [
                f"{aep.text(other['aep_mwh'])} {change(first['aep_mwh'], other['aep_mwh'])}"
                for other in others
            ]
            name = f"{first[key]}" if rows else f"{first[key]} (the case's)"
            rows.append([name, aep.text(first["aep_mwh"]), *cells])
        header = ["Layout", *(layout["name"] for layout in layouts)]
        tables.append(Table(f"{title}: {aep.label}", header, rows))
    return tables
