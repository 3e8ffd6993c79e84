"""``report.html``: one page that needs no other file, no network and no script."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.quantities import in_currency, objective_key
from wflo_mdao.assessment.studies import (
    CaseComparison,
    Comparison,
    RunSummary,
    SensitivityStudy,
    Summary,
    Sweep,
    Variants,
)
from wflo_mdao.assessment.tables import headline_quantities, margin_table, violation_table
from wflo_mdao.case import Case
from wflo_mdao.discipline import Discipline
from wflo_mdao.errors import InputError
from wflo_mdao.options import listed
from wflo_mdao.report import tables
from wflo_mdao.report.comparisons import case_sections, ranking_section
from wflo_mdao.report.sections import (
    Section,
    design_sections,
    inputs_section,
    sensitivity_sections,
    sweep_section,
    variant_sections,
)
from wflo_mdao.report.turbines import describe_design
from wflo_mdao.runs import run_folder
from wflo_mdao.runs.basis import describe_basis
from wflo_mdao.runs.stored import load_run, load_stored_case, load_summary

REPORT = "report.html"
_MOST_CARDS = 8


class Card(NamedTuple):
    """A headline figure."""

    name: str
    value: str
    unit: str
    note: str


def write_report(folder: str | Path, disciplines: Sequence[type[Discipline]] = ()) -> Path:
    """Write, or write again, the page of a folder that a study with some ``disciplines`` of a
    user's has left."""
    folder = Path(folder)
    run_folder.read_summary(folder)  # a folder without one is refused for that, and not its case
    case, absent = load_stored_case(folder, disciplines)
    summary = load_summary(folder, case)
    try:
        with in_currency(case.economics.currency if case.economics else None):
            text = _page(case, summary, folder, absent)
    except (KeyError, TypeError) as error:
        message = f"a value is missing or of the wrong kind ({error}); restore the file"
        raise InputError(f"{folder / run_folder.SUMMARY}: {message}") from error
    try:
        run_folder.replace_files(folder, {REPORT: text})
    except OSError as error:
        message = f"{folder / REPORT}: {error.strerror}; check the folder's permissions and room"
        raise InputError(message) from None
    return folder / REPORT


def _page(case: Case, summary: Summary, folder: Path, absent: list[str]) -> str:
    outline, parts = _study(case, summary, folder)
    groups, shown, starts = {"": parts}, summary if isinstance(summary, Assessment) else None, None
    judged: dict[str, Assessment] = {"The design": shown} if shown else {}
    if isinstance(summary, Comparison) and (best := summary.best_run):
        shown, starts = load_run(folder / best, case), summary.run["settings"].get("starts")
        groups[f"The best run: {best}"] = design_sections(case, shown, folder / best, starts)
        judged = {"The best run's design": shown}
        outline += f" The figures below are those of the best run, {best}."
    elif isinstance(summary, SensitivityStudy):
        judged = {f"The layout {layout.name}": layout for layout in summary.layouts}
    elif isinstance(summary, Variants):
        judged = {f"The variant {variant.name}": variant for variant in summary.variants}
    if shown and (start := tables.drawn_start(shown, starts)):
        outline += f" The changes are from {start}."
    if absent:
        outline += f" The discipline for {listed(absent)} is not installed, so the page lacks its"
        outline += " tables and layers."
    if is_of_one_case := not isinstance(summary, CaseComparison | Variants):
        inputs = inputs_section((shown and shown.inputs) or case.inputs)
        groups[next(reversed(groups))].append(inputs)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        name=case.name if is_of_one_case else summary.case,
        description=case.document.get("description", "") if is_of_one_case else "",
        outline=outline,
        cards=_cards(shown) if shown else [],
        turbines=_remarks(shown, case) if shown else [],
        held=_held(shown) if shown else None,
        feasible=_feasible(judged),
        broken=[
            (name, tables.with_units(violation_table(design)._replace(title="")))
            for name, design in judged.items()
            if design.violations
        ],
        groups=groups,
        facts=describe_basis(case, summary),
        command=getattr(summary, "run", {}).get("command"),
    )


def _study(case: Case, summary: Summary, folder: Path) -> tuple[str, list[Section]]:
    """What was done, in a line, and its own sections."""
    match summary:
        case SensitivityStudy():
            outline = f"Sensitivity study, {summary.samples:,} samples of each kind of error."
            return outline, list(sensitivity_sections(case, summary))
        case Comparison():
            outline = f"{len(summary.table)} drivers compared in {len(summary.runs)} runs."
            title = "Comparison of drivers"
            return outline, [ranking_section(title, summary, summary.runs)] if summary.table else []
        case CaseComparison():
            outline = (
                f"Drivers compared on {len(summary.cases)} cases, in {len(summary.runs)} runs."
            )
            return outline, case_sections(summary)
        case Sweep():
            varied = (
                f"values of {', '.join(summary.over)}" if summary.over else "numbers of turbines"
            )
            outline = f"Layouts searched for {len(summary.sweep)} {varied}."
            return outline, [sweep_section(summary)] if summary.sweep else []
        case RunSummary():
            how = (
                f"staged by {summary.method}" if summary.stages else f"searched by {summary.driver}"
            )
            work = f"{summary.evaluations:,} evaluations in {summary.seconds:,.1f} s"
            return f"{len(summary.turbines):,} turbines, {how}: {work}.", design_sections(
                case, summary, folder
            )
        case Variants():
            return f"{len(summary.variants)} variants side by side.", variant_sections(
                case, summary
            )
    outline = f"{len(summary.turbines):,} turbines, evaluated as they were given."
    return outline, design_sections(case, summary, folder)


def _feasible(judged: dict[str, Assessment]) -> list[str]:
    names = [name for name, design in judged.items() if design.feasible]
    return ["Each of them"] if len(names) == len(judged) > 2 else names


def _remarks(design: Assessment, case: Case) -> list[str]:
    lacks = (
        []
        if design.has("p90_mwh")
        else ["There is no P90, since the case has no uncertainty budget."]
    )
    return describe_design(design, case.disciplines) + lacks


def _held(design: Assessment) -> tables.TextTable | str | None:
    """The rules that it is at the limit of."""
    if held := [margin for margin in design.margins if margin.at_limit]:
        return tables.with_units(margin_table("Rules that hold the design back", held))
    return "No rule is at its limit." if design.margins else None


def _cards(design: Assessment) -> list[Card]:
    """The net yield, the P90 and the money. The objective is among them, and a plan's funding."""
    kinds, start = headline_quantities(design), getattr(design, "initial", None)
    figures, aim = dict(design.listed_figures()), objective_key(design.objective)
    if design.objective_value is not None:
        aim, figures["objective_value"] = "objective_value", tables.own_objective(design)
    wanted = [aim, *["peak_funding"] * design.has("npv_at_once")]
    if aim == "aep_mwh" and design.value(aim) == design.value("net_aep_mwh"):
        wanted.remove(aim)
    wanted = [key for key in wanted if key in figures]
    others = [key for key in kinds if key not in wanted][: _MOST_CARDS - len(wanted)]
    cards = []
    for key in sorted({*wanted, *others}, key=[*kinds, *wanted].index):
        before, after = start and start.value(key), design.value(key)
        kind = (kinds | figures)[key].suited_to([before, after])
        note = "" if before is None else f"{kind.change(before, after)} from {kind.text(before)}"
        cards.append(Card(kind.name, kind.text(after), kind.shown_unit.replace("/", " per "), note))
    return cards
