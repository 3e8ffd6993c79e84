"""The account of a case's inputs, in words."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

_UNITS = {"_kg_m3": "kg/m³", "_m_s": "m/s", "_m2": "m²", "_kw": "kW", "_deg": "°", "_m": "m"}
_SHARES = ("mean_turbulence", "calms")


def input_rows(inputs: Mapping[str, Any]) -> list[list[str]]:
    """Rows of a section of the case, a subject and what was understood of it."""
    rows = []
    for key in sorted(inputs.keys() - {"messages"}, key=lambda key: (key == "defaults", key)):
        facts = sorted(inputs[key].items(), key=lambda fact: fact[0] != "file")
        lines = [line for name, value in facts for line in _lines(name, value, key == "defaults")]
        rows += [[key if not place else "", *line] for place, line in enumerate(lines)]
    return rows


def _lines(name: str, value: Any, is_key: bool) -> list[list[str]]:
    if is_key:
        return [[name, _text(value)]]
    if name == "columns":
        return [
            [
                f"Column {ours}",
                f"'{column['header']}'" + f", in {column['unit']}" * bool(column["unit"]),
            ]
            for ours, column in value.items()
        ]
    if name == "crs":
        return [["Coordinate system", value or "none: plain metres"]]
    if value in ([], None) or (value == 0 and name.endswith(("dropped", "calms"))):
        return []
    ending = next((ending for ending in _UNITS if name.endswith(ending)), "")
    text = (
        f"{value:.1%}" if name in _SHARES else Path(value).name if name == "file" else _text(value)
    )
    subject = name.removesuffix(ending).replace("_", " ").capitalize()
    return [["Left out" if name == "left" else subject, f"{text} {_UNITS.get(ending, '')}".strip()]]


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, int | float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)
