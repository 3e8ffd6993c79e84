"""A comparison's or a sweep's figures as text for other tools."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from wflo_mdao.assessment.quantities import in_currency, quantity
from wflo_mdao.assessment.studies import CaseComparison, Comparison, Ranking, Sweep
from wflo_mdao.files.cells.text_cells import as_cell
from wflo_mdao.runs.basis import describe_budget

Rows = list[dict[str, Any]]

_HEADINGS = {"q1": "Q1", "q3": "Q3", "aep_mwh": "AEP (MWh)", "share_feasible": "Feasible"}
_HEADINGS |= {"cpu_seconds": "CPU (s)", "mean_gradient": "Gradients"}
_HEADINGS |= {"mean_surrogate": "Surrogate steps"}
_SPENT = ("work", "evaluations", "mean_gradient", "mean_surrogate", "cpu_seconds")
_IN_LATEX = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "²": "$^2$"} | {
    c: f"\\{c}" for c in "&%$#_{}"
}


def table_rows(summary: Comparison | CaseComparison | Sweep) -> Rows:
    """A row for each driver on each case, with its mean work in a run; or for each run of a
    sweep."""
    if isinstance(summary, Sweep):
        return [
            {key: value for key, value in row.items() if key != "figures"} for row in summary.sweep
        ]
    if isinstance(summary, Comparison):
        return _driver_rows(summary)
    ranks = {row["driver"]: row["mean_rank"] for row in summary.table}
    return [
        {"case": case.case, "objective": case.objective}
        | row
        | {"mean_rank": ranks.get(row["driver"])}
        for case in summary.cases
        for row in _driver_rows(case)
    ]


def _driver_rows(ranking: Ranking) -> Rows:
    return [
        {key: value for key, value in row.items() if key != "counts"}
        | {f"mean_{kind}": count for kind, count in row["counts"].items()}
        for row in ranking.table
    ]


def curve_rows(summary: Ranking | CaseComparison) -> Rows:
    """A row for each driver and point: the quartiles, over the seeds, of the best so far."""
    if isinstance(summary, CaseComparison):
        return [{"case": case.case} | row for case in summary.cases for row in curve_rows(case)]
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
    writer.writerows(
        {k: as_cell(v) if isinstance(v, str) else v for k, v in r.items()} for r in rows
    )
    return text.getvalue()


def as_latex(summary: Comparison | CaseComparison | Sweep) -> str:
    """A ``tabular`` that needs no package, to six digits, under lines that say what it shows.
    Several cases have one for their ranks, and then one each."""
    run = summary.run
    budget = f"Budget of a run: {describe_budget(run) or 'the default'}."
    if isinstance(summary, Sweep):
        rows, titles = table_rows(summary), [_name_objective(summary), budget]
        return _tabular([*titles, f"Seed: {run['seed']}."], rows, _columns(rows))
    settings = run["settings"]
    starts = "a random start for each" if settings["starts"] == "random" else "the case's start"
    last = run["seed"] + settings["seeds"] - 1
    terms = f"{budget} {settings['seeds']} seeds ({run['seed']} to {last}), with {starts}."
    if isinstance(summary, Comparison):
        return _ranking_tabular(summary, terms)
    ranked: list[Any] = [
        {"driver": row["driver"], "mean_rank": row["mean_rank"]} | dict(enumerate(row["ranks"]))
        for row in summary.table
    ]
    titles = ["Ranks of the median results.", terms]
    ranks = _tabular(titles, ranked, _columns(ranked), dict(enumerate(summary.ranked_cases)))
    return "\n".join([ranks, *(_ranking_tabular(case, terms) for case in summary.cases)])


def _name_objective(study: Ranking | Sweep) -> str:
    with in_currency(study.currency):
        kind = quantity(study.objective)
        unit = kind.shown_unit if kind.factor == 1 else ""  # the values are the summary's own
        return f"{study.case}: {kind.name}" + f" ({unit})" * bool(unit) + "."


def _ranking_tabular(ranking: Ranking, terms: str) -> str:
    rows, title = _driver_rows(ranking), _name_objective(ranking)
    keys = ["driver", "best", "median", "q1", "q3", "share_feasible"]
    keys += [f"{ranking.convergence['axis']}_to_target"]
    keys += [key for key in _SPENT if any(row.get(key) for row in rows)]
    target = f"Target: {_cell('target', ranking.target)}. What a driver spent is its mean in a run."
    return _tabular([f"{title} {target}", terms], rows, keys)


def _tabular(
    titles: Sequence[str], rows: Rows, keys: Sequence[Any], names: dict[Any, str] | None = None
) -> str:
    names = _HEADINGS | (names or {})
    headings = (names.get(key) or key.replace("_", " ").capitalize() for key in keys)
    lines = [rf"\begin{{tabular}}{{l{'r' * (len(keys) - 1)}}}"]
    lines += [rf"\multicolumn{{{len(keys)}}}{{l}}{{{_escaped(title)}}} \\" for title in titles]
    lines += [r"\hline", _line(headings), r"\hline"]
    lines += [_line(_cell(key, row.get(key)) for key in keys) for row in rows]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _columns(rows: Rows) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def _cell(key: str, value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "--", True: "yes", False: "no"}[value]
    if isinstance(value, str):
        return value
    if key == "share_feasible":
        return format(value, ".0%")
    is_count = key in _SPENT[:-1] or key in ("work_to_target", "evaluations_to_target")
    return format(
        value, ",.0f" if is_count or abs(value) >= 1e5 else ".3g" if key in _SPENT else ".6g"
    )


def _escaped(text: str) -> str:
    return "".join(_IN_LATEX.get(letter, letter) for letter in text)


def _line(cells: Iterable[str]) -> str:
    return " & ".join(map(_escaped, cells)) + r" \\"
