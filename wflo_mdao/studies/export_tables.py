"""A comparison's or a sweep's figures as text for other tools."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from wflo_mdao.assessment.studies import Comparison, Sweep

Rows = list[dict[str, Any]]

_HEADINGS = {"q1": "Q1", "q3": "Q3", "aep_mwh": "AEP (MWh)", "share_feasible": "Feasible"}
_IN_LATEX = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"} | {
    c: f"\\{c}" for c in "&%$#_{}"
}


def table_rows(summary: Comparison | Sweep) -> Rows:
    """A row for each driver, with its mean work in a run; or for each count of a sweep."""
    if isinstance(summary, Sweep):
        return [
            {key: value for key, value in row.items() if key != "figures"} for row in summary.sweep
        ]
    return [
        {key: value for key, value in row.items() if key != "counts"}
        | {f"mean_{kind}": count for kind, count in row["counts"].items()}
        for row in summary.table
    ]


def curve_rows(summary: Comparison) -> Rows:
    """A row for each driver and point: the quartiles, over the seeds, of the best so far."""
    curves = summary.convergence
    return [
        {"driver": name, curves["axis"]: at, **{key: band[key][k] for key in band}}
        for name, band in curves["drivers"].items()
        for k, at in enumerate(curves["at"])
    ]


def as_csv(rows: Rows) -> str:
    """To the last digit. A value that does not exist is an empty cell."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _columns(rows), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_latex(rows: Rows) -> str:
    """A ``tabular`` that needs no package, to six digits and without the counts of work."""
    keys = [key for key in _columns(rows) if not key.startswith("mean_") or key.endswith("_kw")]
    headings = (_HEADINGS.get(key, key.replace("_", " ").capitalize()) for key in keys)
    lines = [_line(_cell(key, row.get(key)) for key in keys) for row in rows]
    columns = "l" + "r" * (len(keys) - 1)
    head = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", _line(headings), r"\hline"]
    return "\n".join([*head, *lines, r"\hline", r"\end{tabular}", ""])


def _columns(rows: Rows) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def _cell(key: str, value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "--", True: "yes", False: "no"}[value]
    if isinstance(value, str):
        return value
    return format(
        value, ".0%" if key == "share_feasible" else ",.0f" if abs(value) >= 1e5 else ".6g"
    )


def _line(cells: Iterable[str]) -> str:
    return " & ".join("".join(_IN_LATEX.get(c, c) for c in cell) for cell in cells) + r" \\"
