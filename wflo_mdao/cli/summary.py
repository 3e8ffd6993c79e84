"""A result on the terminal."""

import typer

from wflo_mdao.assessment.design import Assessment, Violation
from wflo_mdao.assessment.quantities import in_currency
from wflo_mdao.assessment.studies import RunSummary, SensitivityStudy, Variants
from wflo_mdao.assessment.tables import outlook, stage_table
from wflo_mdao.assessment.variant_tables import difference_table, variant_table
from wflo_mdao.cli.terminal import output, print_json, print_table, say
from wflo_mdao.report.tables import (
    PRICE_AT_ONCE,
    before_and_after,
    cross_evaluations,
    drawn_start,
    figure_spreads,
    listing,
    set_table,
    shown_spreads,
    spreads,
    turned,
)
from wflo_mdao.report.turbines import describe_design, describe_limits
from wflo_mdao.runs.result import Result

NO_FEASIBLE_DESIGN = 3
_SHOWN_VIOLATIONS = 5
_SHOWN_POINTS, _STAGES_ABREAST = 12, 4


def print_figures(result: Result) -> None:
    """A layout's figures, beside the start's if there was one, and what it violates."""
    design = result.assessment
    assert isinstance(design, Assessment)
    with in_currency(design.currency):
        _, header, rows = before_and_after(design)
        print_table(f"{design.case}: {len(design.turbines)} turbines", header, rows)
        lines = [f"The start is {drawn}."] if (drawn := drawn_start(design)) else []
        lines += [PRICE_AT_ONCE] * design.has("npv_at_once")
        for line in lines + describe_design(design, result.given.disciplines):
            output.print(line, soft_wrap=True)
        for first in range(0, len(design.stages), _STAGES_ABREAST):
            print_table(*turned(stage_table(design.stages[first : first + _STAGES_ABREAST])))
        for table in outlook(design):
            print_table(*set_table(table))
        if isinstance(design, RunSummary) and design.front:
            _print_front(design)
    verdict = describe_violations(design.violations)
    for line in verdict or [*describe_limits(design), "The layout is feasible."]:
        output.print(line, soft_wrap=True)


def _print_front(run: RunSummary) -> None:
    """Points from end to end of the front. The summary has them all."""
    picks = {round(k * (len(run.front) - 1) / (_SHOWN_POINTS - 1)) for k in range(_SHOWN_POINTS)}
    points = [{"point": str(row + 1), **run.front[row]} for row in sorted(picks)]
    print_table(*listing("The front", points, ["point", *run.front_objectives]))
    output.print(f"Points: {len(run.front)}. Hypervolume: {run.hypervolume:.4f}.")


def describe_violations(violations: list[Violation]) -> list[str]:
    """A line for each of the worst violations, with turbines counted from 1."""
    lines = [f"The layout is not feasible. Violations: {len(violations)}."] if violations else []
    for item in sorted(violations, key=lambda item: -item.amount)[:_SHOWN_VIOLATIONS]:
        name = f" ({item.name})" if item.name else ""
        where = f" at turbine {item.where}" if item.turbines else ""
        lines.append(f"  {item.constraint}{name}{where}: by {item.amount:.4g} {item.unit}")
    return lines


def finish_run(result: Result, run: RunSummary, as_json: bool) -> None:
    """Print a run's result, and exit with the status for no feasible design if it has none."""
    if as_json:
        print_json(result.summary)
    else:
        print_figures(result)
    say(
        f"{run.driver}: {run.evaluations:,} evaluations and {run.work or 0:,.0f} of work in "
        f"{run.seconds:.1f} s "
        f"({run.stop_reason}). The run is in {result.folder}"
    )
    if not run.feasible:
        say("Error: no feasible design was found. The least violating one has been written.")
        raise typer.Exit(NO_FEASIBLE_DESIGN)


def print_variants(result: Result) -> None:
    """Their figures, and the keys in which they differ."""
    study = result.assessment
    assert isinstance(study, Variants)
    print_table(*turned(variant_table(study)))
    if study.differences:
        print_table(*turned(difference_table(study)), numbers=False)
    else:
        output.print("Their cases differ in no key.")


def finish_sensitivity(result: Result, as_json: bool) -> None:
    """Print a sensitivity study, and warn of the layouts that are not feasible."""
    assert isinstance(result.assessment, SensitivityStudy)
    if as_json:
        print_json(result.summary)
    else:
        _print_spreads(result.assessment)
    for layout in result.assessment.layouts:
        if not layout.feasible:
            say(f"Warning: {layout.name} is not feasible; wflo evaluate says why.")
    if result.folder is not None:
        say(f"The study is in {result.folder}")


def _print_spreads(study: SensitivityStudy) -> None:
    """Layouts go by their numbers, since long paths would leave the figures no room."""
    layouts, keys, found = study.layouts, shown_spreads(study), []
    numbered = [layout.updated(name=str(k)) for k, layout in enumerate(layouts, 1)]
    for number, layout in enumerate(layouts, 1):
        output.print(f"Layout {number}: {layout.name}", soft_wrap=True)
    output.print()
    with in_currency(layouts[0].currency):
        for key in keys:
            found += spreads(numbered, key, study.objective if key == keys[0] else "")
            found += cross_evaluations(numbered, key)
        for table in found + [t for layout in numbered for t in figure_spreads(layout)]:
            print_table(*table)
