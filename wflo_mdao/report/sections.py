"""The parts of the page. Each appears when a result has what it shows."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wflo_mdao.assessment.design import Assessment, Extension
from wflo_mdao.assessment.exhibits import Shares, Stacks, Table
from wflo_mdao.assessment.quantities import objective_key
from wflo_mdao.assessment.receivers import receiver_table
from wflo_mdao.assessment.records import Row
from wflo_mdao.assessment.studies import RunSummary, SensitivityStudy, Sweep, Variants
from wflo_mdao.assessment.tables import margin_table, outlook, stage_table, turbine_tables
from wflo_mdao.assessment.variant_tables import difference_table, variant_table
from wflo_mdao.case import Case
from wflo_mdao.recording.reader import read_designs
from wflo_mdao.recording.schema import FILE as RECORD
from wflo_mdao.report import plots, tables
from wflo_mdao.report.charts.maps import Look
from wflo_mdao.report.drawings import (
    DesignMap,
    Drawing,
    chart_drawings,
    drawing,
    flow_drawing,
    layout_drawings,
    stage_drawings,
    variants_drawing,
)
from wflo_mdao.report.inputs import input_rows
from wflo_mdao.report.tables import TextTable, listing, set_table, sweep_note

_MOST_MAPS, _MOST_ROWS = 8, 40
_BY_TURBINE = (
    "The gross yield is without wakes, and the AEP is after them. The other losses are the farm's, "
    "and each turbine bears them in proportion to its AEP."
)


class Folded(NamedTuple):
    """A long table, which opens on a click."""

    label: str
    table: TextTable


class Section(NamedTuple):
    """Drawings stand two abreast. Text and tables take the page's width."""

    title: str
    parts: list[str | TextTable | Drawing | Folded]


def design_sections(
    case: Case, design: Assessment, folder: Path, starts: str | None = None
) -> list[Section]:
    """All that there is to show of one design, and of the search that found it. ``starts`` are
    those of its comparison."""
    run = design if isinstance(design, RunSummary) else None
    site, (yields, places) = DesignMap.of(case, design), turbine_tables(design)
    caption = "The turbines, coloured by their AEP. On a screen, point at one for its values."
    layout = site.drawn(caption, Look(subject="layout"))
    flow = "The speed that a rotor would meet, in the commonest wind direction at its mean speed."
    figures, energy = Section("Figures", [tables.before_and_after(design)]), Section("Energy", [])
    found = [
        Section("Layout", [layout]),
        Section("Turbines", [_long("Every turbine", yields), _folded(places), _BY_TURBINE]),
        *_receivers(site),
        energy,
        *(Section(title, []) for title in ("Uncertainty", "Costs")),
        *([_stages(case, design)] if design.stages else []),
        figures,
        *([_extension(design.extension, run and run.initial)] if design.extension else []),
        Section(
            "Margins",
            [tables.with_units(margin_table("", design.margins))] if design.margins else [],
        ),
        Section("Wind and wakes", [_rose(case), flow_drawing(flow, case, design)]),
    ]
    _add_chapters(found, case, design)
    energy.parts.extend(map(set_table, outlook(design)))
    if run:
        drawn = tables.drawn_start(run, starts)
        figures.parts.extend(
            layout_drawings(case, {f"The start: {drawn}." if drawn else "The start.": run.initial})
        )
        figures.parts.extend([tables.PRICE_AT_ONCE] * run.has("npv_at_once"))
        found += _of_the_search(case, run, folder)
    return [section for section in found if section.parts]


def _of_the_search(case: Case, run: RunSummary, folder: Path) -> Iterator[Section]:
    if run.front:
        yield _front(run)
    if run.alternatives:
        text = "Other good designs of the search, each in its own file in the run's folder."
        rows = [other.model_dump(exclude={"turbines"}) for other in run.alternatives]
        table = valued(run.aim(case, bool(run.stages)).name, rows, ["layout", "value", "aep_mwh"])
        yield Section("Alternatives", [text, table])
    if run.evaluations and (folder / RECORD).is_file():
        yield _search(run, folder)


def _receivers(site: DesignMap) -> Iterator[Section]:
    if rows := site.case.receivers(site.design):
        table = _long("Every receiver", receiver_table(rows))
        caption = "The receivers, and the contours of their limits."
        yield Section("Receivers", [table, site.drawn(caption, Look(None, subject="receivers"))])


def _long(label: str, table: Table) -> TextTable | Folded:
    text = set_table(table)
    return text if len(text.rows) <= _MOST_ROWS else Folded(label, text)


def _folded(table: Table) -> Folded:
    return Folded(table.title, set_table(table._replace(title="")))


def variant_sections(case: Case, study: Variants) -> list[Section]:
    """The table, the map and the keys."""
    caption = f"On the site of {study.variants[0].name}. Marks within each other are at one place."
    keys = tables.turned(difference_table(study)) if study.differences else "They differ in none."
    return [
        Section("Variants", [tables.turned(variant_table(study))]),
        Section("Layouts", [variants_drawing(caption, case, study)]),
        Section("Keys of their cases", [keys]),
    ]


def _add_chapters(sections: list[Section], case: Case, design: Assessment) -> None:
    """The disciplines' parts, each under its title."""
    plant, chapters = case.plant_with(design.layout_in(case)), dict[str, list[Any]]()
    for discipline in case.disciplines:
        for title, parts in discipline.chapters(plant, design):
            chapters.setdefault(title, []).extend(parts)
    for title, parts in chapters.items():
        if title not in (section.title for section in sections):
            sections.append(Section(title, []))
        own = next(section.parts for section in sections if section.title == title)
        charts = iter(chart_drawings([part for part in parts if isinstance(part, Shares | Stacks)]))
        for part in parts:
            if isinstance(part, Table) and part.folded:
                own.append(_folded(part))
            elif isinstance(part, Table):
                own.append(set_table(part))
            else:
                own.append(part if isinstance(part, str) else next(charts))


def inputs_section(inputs: Mapping[str, Any]) -> Section:
    """What was understood of the case's files, and the warnings that reading them gave."""
    table = TextTable("", ["Section", "Subject", "Understood"], input_rows(inputs))
    warnings = [f"Warning: {text}" for text in inputs.get("messages", {}).get("warnings", ())]
    return Section("Inputs", [*warnings, Folded("What was read, and what was left", table)])


def _extension(extension: Extension, start: Assessment | None) -> Section:
    parts, values = (
        extension.parts,
        tables.own_values(extension, start.extension if start else None),
    )
    text = f"The model had these parts of your own: {', '.join(parts)}. " if parts else ""
    text += (
        "The figures are those of your problem. The flow map, and the turbines, wind and economics "
        "that are listed below, are those of the case file alone."
    )
    return Section("Your additions", [text, values] if values.rows else [text])


def _rose(case: Case) -> Drawing:
    covered = case.given_wind.probability.sum()
    rest = f" The modelled speeds cover {covered:.0%} of it." if covered < 0.995 else ""
    caption = f"Where the wind comes from, in per cent of the time.{rest}"
    return drawing(caption, plots.plot_wind_rose, case, height=4.0, projection="polar")


def _numbered(name: str, records: Sequence[Row]) -> list[Row]:
    return [{name: str(number), **record} for number, record in enumerate(records, 1)]


def valued(objective: str, rows: Sequence[Row], keys: list[str]) -> TextTable:
    """A table in which each row's ``value`` goes by the objective's name."""
    name = objective_key(objective)
    keys = list(dict.fromkeys(name if key == "value" else key for key in keys))
    return listing("", [{name: row["value"], **row} for row in rows], keys)


def _stages(case: Case, plan: Assessment) -> Section:
    section = Section("Stages", [tables.turned(stage_table(plan.stages))])
    if plan.stages[0].added_npv is not None:
        section.parts.append(
            "The stages' own NPVs sum to the plan's. What a stage adds is the NPV of the plan that "
            "ends with it, less that of the plan that ends before it. The two differ because a "
            "stage pays for substations and cables that later ones use, and suffers their wakes."
        )
    built = [row for row in plan.stages if row.added_turbines != 0]
    section.parts.extend(stage_drawings(case, plan, built[-_MOST_MAPS:]))
    section.parts.append(drawing("The farm's AEP after each stage.", plots.plot_stages, plan))
    return section


def _front(summary: RunSummary) -> Section:
    front = summary.front
    caption = f"{len(front)} designs that no other beats in every objective."
    if summary.hypervolume is not None:
        caption += f" Hypervolume: {summary.hypervolume:.4g}."
    points = listing("", _numbered("design", front), ["design", *summary.front_objectives])
    return Section(
        "Pareto front",
        [drawing(caption, plots.plot_front, summary), Folded("Every design", points)],
    )


def sweep_section(summary: Sweep) -> Section:
    """The best design for each count, or for each value of some keys."""
    if summary.over:
        curves = [drawing("The best design of each run.", plots.plot_sweep, summary)]
        for key in "count", "rated_power_kw", "rotor_radius", "hub_height":
            if key not in summary.over and len({row[key] for row in summary.sweep}) > 1:
                curves.append(drawing("What it chose.", plots.plot_sweep, summary, key))
        return Section("Sweep", [*curves, tables.sweep_over_keys(summary)])
    powers = ["wake_free_power_kw", "mean_power_kw", "wake_loss_kw", "gain_kw"]
    rows = [row | {"note": sweep_note(summary, row)} for row in summary.sweep]
    table = valued(summary.objective, rows, ["count", "value", "efficiency", *powers, "note"])
    curve = drawing("The best design found for each count.", plots.plot_sweep, summary)
    losses = drawing("What its wakes take.", plots.plot_sweep, summary, "wake_loss_kw")
    return Section("Number of turbines", [curve, losses, table])


def _search(summary: RunSummary, folder: Path) -> Section:
    searches = [read_designs(folder, name) for name in read_designs(folder).searches]
    captions = {
        search.objective_names[0]: "The best feasible design so far." for search in searches
    }
    if summary.stages and "npv" in captions:
        captions["npv"] = "The best feasible farm so far, as if it were built at once."
    curves = [
        drawing(caption, plots.plot_convergence, folder, objective)
        for objective, caption in captions.items()
    ]
    rows = [list(pair) for pair in tables.work_by_kind(summary.counts).items()]
    work = [TextTable("", ["Work of the search", "Count"], rows)] if rows else []
    return Section("Convergence", [*curves, *work])


def sensitivity_sections(case: Case, summary: SensitivityStudy) -> Iterator[Section]:
    """The spreads, the other models, and the layouts."""
    sizes = summary.run["settings"]
    errors = {
        "position": f"Each x and y has an error of σ = {sizes['position_noise']:.3g} m.",
        "rose": f"Each sector has errors of σ = {sizes['speed_noise']:.3g} m/s in speed and "
        f"{sizes['frequency_noise']:.3g} percentage points in frequency.",
    }
    histograms = [
        drawing(
            f"{text} A tenth lie below the dotted line.", plots.plot_sensitivity, summary, noise
        )
        for noise, text in errors.items()
    ]
    meaning = (
        "Every layout meets the same random errors. The spreads cover these alone, and not those "
        "of the wake model or of the long-term wind, which need an uncertainty budget in the case."
    )
    keys = tables.shown_spreads(summary)
    spreads = tables.spreads(summary.layouts, keys[0], summary.objective)
    for key in dict.fromkeys([*keys, "efficiency"]):
        spreads += tables.spreads(summary.layouts, key) if key != keys[0] else []
    spreads += [table for layout in summary.layouts for table in tables.figure_spreads(layout)]
    yield Section("Sensitivity", [meaning, *histograms, *spreads])
    others = [table for key in keys for table in tables.cross_evaluations(summary.layouts, key)]
    yield Section("Other models", [*others])
    layouts = {f"{k}. {layout.name}": layout for k, layout in enumerate(summary.layouts, 1)}
    yield Section("Layouts and wind", [*layout_drawings(case, layouts), _rose(case)])
