"""A result on the terminal."""

from collections.abc import Mapping
from typing import Any

import typer

from wflo_mdao.cli.terminal import output, print_json, print_table, say
from wflo_mdao.report.quantities import in_currency
from wflo_mdao.report.tables import (
    PRICE_AT_ONCE,
    before_and_after,
    drawn_start,
    listing,
    stage_table,
)
from wflo_mdao.report.turbines import turbine_lines

NO_FEASIBLE_DESIGN = 3
_SHOWN_VIOLATIONS = 5
_SHOWN_POINTS, _STAGES_ABREAST = 12, 4


def print_figures(summary: Mapping[str, Any]) -> None:
    """A layout's figures, beside the start's if there was one, and what it violates."""
    with in_currency(summary.get("currency")):
        _, header, rows = before_and_after(summary)
    print_table(f"{summary['case']}: {len(summary['turbines'])} turbines", header, rows)
    if drawn := drawn_start(summary):
        output.print(f"The start is {drawn}.")
    if "npv_at_once" in summary:
        output.print(PRICE_AT_ONCE, soft_wrap=True)
    for line in turbine_lines(summary):
        output.print(line, soft_wrap=True)
    _print_stages(summary)
    if summary.get("front"):
        _print_front(summary)
    for line in describe_violations(summary["violations"]) or ["The layout is feasible."]:
        output.print(line, soft_wrap=True)


def _print_stages(summary: Mapping[str, Any]) -> None:
    for first in range(0, len(summary.get("stages", ())), _STAGES_ABREAST):
        with in_currency(summary.get("currency")):
            shown = stage_table({"stages": summary["stages"][first : first + _STAGES_ABREAST]})
        print_table("", shown.header, shown.rows)


def _print_front(summary: Mapping[str, Any]) -> None:
    """Points from end to end of the front. The summary has them all."""
    front, keys = summary["front"], summary["front_objectives"]
    picks = {round(k * (len(front) - 1) / (_SHOWN_POINTS - 1)) for k in range(_SHOWN_POINTS)}
    with in_currency(summary.get("currency")):
        points = [{"point": str(row + 1), **front[row]} for row in sorted(picks)]
        print_table(*listing("The front", points, ["point", *keys]))
    output.print(f"Points: {len(front)}. Hypervolume: {summary['hypervolume']:.4f}.")


def describe_violations(violations: list[dict[str, Any]]) -> list[str]:
    """A line for each of the worst violations, with turbines counted from 1."""
    lines = [f"The layout is not feasible. Violations: {len(violations)}."] if violations else []
    for item in sorted(violations, key=lambda item: -item["amount"])[:_SHOWN_VIOLATIONS]:
        turbines = " and ".join(str(index + 1) for index in item["turbines"])
        where = f" at turbine {turbines}" if turbines else ""
        lines.append(f"  {item['constraint']}{where}: by {item['amount']:.4g} {item['unit']}")
    return lines


def finish_run(result: Any, as_json: bool) -> None:
    """Print a run's result, and exit with the status for no feasible design if it has none."""
    summary = result.summary
    if as_json:
        print_json(summary)
    else:
        print_figures(summary)
    say(
        f"{summary['driver']}: {summary['evaluations']:,} evaluations "
        f"in {summary['seconds']:.1f} s ({summary['stop_reason']}). The run is in {result.folder}"
    )
    if not summary["feasible"]:
        say("Error: no feasible design was found. The least violating one has been written.")
        raise typer.Exit(NO_FEASIBLE_DESIGN)
