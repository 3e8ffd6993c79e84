"""``report.html``: one page that needs no other file, no network and no script."""

import warnings
from pathlib import Path
from typing import NamedTuple

import jinja2

from wflo_mdao.case import Case
from wflo_mdao.casefile.loading import load_case
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.report import tables
from wflo_mdao.report.basis import basis
from wflo_mdao.report.quantities import in_currency, objective_key, quantity
from wflo_mdao.report.sections import inputs_section, sections
from wflo_mdao.report.tables import Summary
from wflo_mdao.report.turbines import turbine_lines
from wflo_mdao.runs import run_folder

REPORT = "report.html"
_MOST_CARDS = 8


class Card(NamedTuple):
    """A headline figure."""

    name: str
    value: str
    unit: str
    note: str


def write_report(folder: str | Path) -> Path:
    """Write, or write again, the page of a folder that a study has left."""
    folder = Path(folder)
    summary = run_folder.read_summary(folder)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WfloWarning)  # the study has given them
        case = load_case(folder / run_folder.CASE)
    try:
        with in_currency(case.economics.currency if case.economics else None):
            text = _page(case, summary, folder)
    except (KeyError, TypeError) as error:
        message = f"a value is missing or of the wrong kind ({error}); restore the file"
        raise InputError(f"{folder / run_folder.SUMMARY}: {message}") from error
    try:
        run_folder.replace_files(folder, {REPORT: text})
    except OSError as error:
        message = f"{folder / REPORT}: {error.strerror}; check the folder's permissions and room"
        raise InputError(message) from None
    return folder / REPORT


def _page(case: Case, summary: Summary, folder: Path) -> str:
    shown, groups = summary, {"": list(sections(case, summary, folder))}
    if best := summary.get("best_run"):
        starts = summary.get("run", {}).get("settings", {}).get("starts")
        shown = run_folder.read_summary(folder / best) | {"starts": starts}
        groups[f"The best run: {best}"] = list(sections(case, shown, folder / best))
    groups[next(reversed(groups))].append(inputs_section(case, shown))
    layouts = {f"The layout {layout['name']}": layout for layout in summary.get("layouts", ())}
    judged = layouts or {"The best run's design" if best else "The design": shown}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        name=case.name,
        description=case.document.get("description", ""),
        outline=_outline(summary) + _origin(shown, best),
        cards=_cards(shown),
        turbines=turbine_lines(shown),
        feasible=[name for name, figures in judged.items() if figures.get("feasible")],
        broken=[(name, tables.violations(s)) for name, s in judged.items() if s.get("violations")],
        groups=groups,
        facts=basis(case, summary),
        command=summary.get("run", {}).get("command"),
    )


def _outline(summary: Summary) -> str:
    """What was done, in a line."""
    if "layouts" in summary:
        return f"Sensitivity study, {summary['samples']:,} samples of each kind of error."
    if "table" in summary:
        return f"{len(summary['table'])} drivers compared in {len(summary['runs'])} runs."
    if "sweep" in summary:
        return f"Layouts searched for {len(summary['sweep'])} numbers of turbines."
    how = (
        f"staged by {summary['method']}"
        if "stages" in summary
        else f"searched by {summary['driver']}"
    )
    return (
        f"{len(summary['turbines']):,} turbines, {how}: "
        f"{summary['evaluations']:,} evaluations in {summary['seconds']:,.1f} s."
    )


def _origin(shown: Summary, best_run: str | None) -> str:
    """Whose the headline figures are, and what their changes are from."""
    whose = f" The figures below are those of the best run, {best_run}." if best_run else ""
    return whose + (
        f" The changes are from {start}." if (start := tables.drawn_start(shown)) else ""
    )


def _cards(summary: Summary) -> list[Card]:
    """The objective first."""
    keys = [
        "objective_value",
        objective_key(str(summary.get("objective"))),
        "aep_mwh",
        *["efficiency"] * ("npv_at_once" not in summary),
    ]
    keys[2:2] = ["npv", "irr", "peak_funding"] if "npv_at_once" in summary else []
    keys += ["net_capacity_factor", "capital_cost_per_kw", "lcoe", "irr", "capital_cost"]
    keys += ["fine_rose_aep_mwh"] * tables.has_a_finer_rose(summary) + ["cable_length_m"]
    cards = []
    for key in dict.fromkeys(key for key in keys if summary.get(key) is not None):
        kind = tables.own_objective(summary) if key == "objective_value" else quantity(key)
        before = summary.get("initial", {}).get(key)
        kind = kind.suited_to([summary[key], before])
        change = kind.change(before, summary[key])
        note = "" if before is None else f"{change} from {kind.text(before)}"
        unit = kind.shown_unit.replace("/", " per ")
        cards.append(Card(kind.name, kind.text(summary[key]), unit, note))
    return cards[:_MOST_CARDS]
