"""The parts of the page. Each appears when the summary has what it shows."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from wflo_mdao.case import Case
from wflo_mdao.disciplines.noise.propagation import Noise
from wflo_mdao.recording.reader import read_designs
from wflo_mdao.recording.schema import FILE as RECORD
from wflo_mdao.report import plots, tables
from wflo_mdao.report.drawings import Drawing, drawing, flow_drawing, layout_drawings
from wflo_mdao.report.inputs import input_rows
from wflo_mdao.report.quantities import objective_key, quantity
from wflo_mdao.report.tables import Summary, Table, listing, sweep_note

_MOST_MAPS = 8
_WORK = {
    "full": "Whole designs",
    "gradient": "Gradients",
    "move": "One-turbine moves",
    "reduced": "On a reduced rose",
    "surrogate": "Surrogate steps",
    "infeasible": "Infeasible, without repair",
}


class Folded(NamedTuple):
    """A long table, which opens on a click."""

    label: str
    table: Table


class Section(NamedTuple):
    """Drawings stand two abreast. Text and tables take the page's width."""

    title: str
    parts: list[str | Table | Drawing | Folded]


def sections(case: Case, summary: Summary, folder: Path) -> Iterator[Section]:
    """All that there is to show of a folder, in the page's order."""
    if "layouts" in summary:
        yield from _sensitivity(case, summary)
    if summary.get("table"):
        yield _comparison(summary)
    if summary.get("sweep"):
        yield _sweep(summary)
    if "turbines" not in summary:
        return
    figures = Section("Figures", [tables.before_and_after(summary), tables.gross_to_net(summary)])
    if "npv_at_once" in summary:
        figures.parts.append(tables.PRICE_AT_ONCE)
    yield figures
    if "extension" in summary:
        yield _extension(summary)
    yield _layout(case, summary)
    flow = "The speed that a rotor would meet, in the commonest wind direction at its mean speed."
    yield Section("Wind and wakes", [_rose(case), flow_drawing(flow, case, summary)])
    if case.noise and summary.get("noise_db"):
        yield _noise(case.noise, summary)
    if summary.get("stages"):
        yield _stages(case, summary)
    if summary.get("front"):
        yield _front(summary)
    if summary.get("costs"):
        yield _economics(summary)
    if others := summary.get("alternatives"):
        text = "Other good designs of the search, each in its own file in the run's folder."
        named = summary
        if "stages" in summary and "objective_value" not in summary:
            named = {"objective": "npv" if case.economics else "discounted_energy_mwh"}
        table = _valued(named, others, ["layout", "value", "aep_mwh"])
        yield Section("Alternatives", [text, table])
    if summary.get("evaluations") and (folder / RECORD).is_file():
        yield _search(summary, folder)


def inputs_section(case: Case, summary: Summary) -> Section:
    """What was understood of the case's files, and the warnings that reading them gave."""
    inputs = summary.get("inputs") or case.inputs
    table = Table("", ["Section", "Subject", "Understood"], input_rows(inputs))
    warnings = [f"Warning: {text}" for text in inputs.get("messages", {}).get("warnings", ())]
    return Section("Inputs", [*warnings, Folded("What was read, and what was left", table)])


def _extension(summary: Summary) -> Section:
    parts, values = summary["extension"]["parts"], tables.own_values(summary)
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
    return drawing(caption, plots.plot_wind_rose, case, height=4.2, projection="polar")


def _numbered(name: str, records: list[Summary]) -> list[Summary]:
    return [{name: str(number), **record} for number, record in enumerate(records, 1)]


def _valued(summary: Summary, rows: list[Summary], keys: list[str]) -> Table:
    """A table in which each row's ``value`` goes by the objective's name."""
    name = objective_key(summary["objective"])
    keys = list(dict.fromkeys(name if key == "value" else key for key in keys))
    return listing("", [{name: row["value"], **row} for row in rows], keys)


def _layout(case: Case, summary: Summary) -> Section:
    caption = f"The start: {drawn}." if (drawn := tables.drawn_start(summary)) else "The start."
    start = {caption: summary["initial"]} if summary.get("initial") else {}
    maps = layout_drawings(
        case, start | {"The result. Point at a turbine for its values.": summary}
    )
    turbines = listing("", _numbered("turbine", summary["turbines"]))
    return Section("Layout", [*maps, Folded("Every turbine", turbines)])


def _noise(noise: Noise, summary: Summary) -> Section:
    columns = zip(noise.receivers.tolist(), summary["noise_db"], noise.limits.tolist(), strict=True)
    rows: list[Summary] = [
        {"x": x, "y": y, "noise_db": level, "limit_db": limit if math.isfinite(limit) else None}
        for (x, y), level, limit in columns
    ]
    loudest = max(rows, key=lambda row: row["noise_db"])
    limit = "" if loudest["limit_db"] is None else f", and its limit is {loudest['limit_db']:g}"
    text = (
        "After ISO 9613-2 over flat ground. "
        f"The loudest receiver hears {loudest['noise_db']:.1f} dB(A){limit}."
    )
    return Section(
        "Noise", [text, Folded("Every receiver", listing("", _numbered("receiver", rows)))]
    )


def _stages(case: Case, summary: Summary) -> Section:
    maps = {
        f"After stage {row['stage']}, in year {row['year']}.": _after(summary, row["stage"])
        for row in summary["stages"]
        if row.get("added_turbines", 1)
    }
    section = Section("Stages", [tables.stage_table(summary)])
    if "added_npv" in summary["stages"][0]:
        section.parts.append(
            "The stages' own NPVs sum to the plan's. What a stage adds is the NPV of the plan that "
            "ends with it, less that of the plan that ends before it. The two differ because a "
            "stage pays for substations and cables that later ones use, and suffers their wakes."
        )
    section.parts.extend(layout_drawings(case, dict([*maps.items()][-_MOST_MAPS:]), by="stage"))
    section.parts.append(drawing("The farm's AEP after each stage.", plots.plot_stages, summary))
    return section


def _after(summary: Summary, last: int) -> Summary:
    """What stands after a stage. A cable without a stage is shown at the end."""
    stations, final = summary.get("substations", []), len(summary["stages"])
    first = summary.get("substation_stages", [1] * len(stations))
    return {
        "turbines": [row for row in summary["turbines"] if row["stage"] <= last],
        "cables": [row for row in summary.get("cables", ()) if row.get("stage", final) <= last],
        "substations": [at for at, k in zip(stations, first, strict=True) if k and k <= last],
        "stages": summary["stages"],
    }


def _front(summary: Summary) -> Section:
    front = summary["front"]
    caption = f"{len(front)} designs that no other beats in every objective."
    if summary.get("hypervolume") is not None:
        caption += f" Hypervolume: {summary['hypervolume']:.4g}."
    points = listing("", _numbered("design", front), ["design", *summary["front_objectives"]])
    return Section(
        "Pareto front",
        [drawing(caption, plots.plot_front, summary), Folded("Every design", points)],
    )


def _economics(summary: Summary) -> Section:
    height = max(1.8, 1 + 0.24 * len(summary["costs"]))
    section = Section(
        "Costs", [drawing("The capital cost by item.", plots.plot_costs, summary, height=height)]
    )
    if summary.get("cash_flow"):
        caption = "The cash flow. Its discounted sum ends at the NPV."
        if "stages" in summary and "net_by_stage" not in summary["cash_flow"][0]:
            caption = "The cash flow if the farm were built at once."
        section.parts.append(drawing(caption, plots.plot_cash_flow, summary, height=height))
    if cables := summary.get("cables"):
        types = [
            {
                "cable": name,
                "sections": count,
                "length_m": sum(cable["length_m"] for cable in cables if cable["type"] == name),
                "capacity_mw": capacity,
            }
            for (capacity, name), count in sorted(
                Counter((cable["capacity_mw"], cable["type"]) for cable in cables).items()
            )
        ]
        section.parts.append(listing("Cables", types))
    if exact := summary.get("exact_network"):
        proven = exact["gap"] is not None and exact["gap"] < 1e-4
        second = "exact" if proven else "best known, not proven"
        routers = [{"router": "heuristic, as drawn", **summary}, {"router": second, **exact}]
        keys = ["router", "cable_length_m", "capital_cost", "lcoe"]
        section.parts.append(listing("With each cable router", routers, keys))
        if exact["gap"] and not proven:
            section.parts.append(
                f"A better tree of the links tried saves at most {exact['gap']:.1%} of their cost."
            )
    return section


def _sweep(summary: Summary) -> Section:
    powers = ["wake_free_power_kw", "mean_power_kw", "wake_loss_kw", "gain_kw"]
    rows = [row | {"note": sweep_note(summary, row)} for row in summary["sweep"]]
    table = _valued(summary, rows, ["count", "value", "efficiency", *powers, "note"])
    curve = drawing("The best design found for each count.", plots.plot_sweep, summary)
    losses = drawing("What its wakes take.", plots.plot_sweep, summary, "wake_loss_kw")
    return Section("Number of turbines", [curve, losses, table])


def _search(summary: Summary, folder: Path) -> Section:
    searches = [read_designs(folder, name) for name in read_designs(folder).searches]
    captions = {
        search.objective_names[0]: "The best feasible design so far." for search in searches
    }
    if "stages" in summary and "npv" in captions:
        captions["npv"] = "The best feasible farm so far, as if it were built at once."
    curves = [
        drawing(caption, plots.plot_convergence, folder, objective)
        for objective, caption in captions.items()
    ]
    rows = [list(pair) for pair in _work(summary.get("counts", {})).items()]
    work = [Table("", ["Work of the search", "Count"], rows)] if rows else []
    return Section("Convergence", [*curves, *work])


def _work(counts: Summary) -> dict[str, str]:
    return {_WORK.get(kind, kind): f"{count:,.0f}" for kind, count in counts.items()}


def _comparison(summary: Summary) -> Section:
    kind, ranking = tables.ranking(summary)
    for key in "seconds_to_target", "evaluations_to_target":
        ranking.header.append(quantity(key).label)
        for cells, row in zip(ranking.rows, summary["table"], strict=True):
            cells.append(quantity(key).text(row[key]))
    verdict = [" ".join(summary["verdict"])]
    if summary["target"] is not None:
        verdict[0] += (
            f" The target is {kind.text(summary['target'])} {kind.shown_unit}".rstrip() + "."
        )
    section = Section("Comparison of drivers", [ranking, *verdict])
    caption = "The median over the seeds of the best design so far, and the quartiles."
    section.parts.append(drawing(caption, plots.plot_comparison, summary))
    if summary.get("tests"):
        keys = ["first", "second", "p_value", "p_adjusted", "significant"]
        section.parts.append(listing("Rank tests", summary["tests"], keys))
    work = [{"driver": row["driver"], **_work(row["counts"])} for row in summary["table"]]
    section.parts.append(listing("Mean work in a run", work))
    keys = ["folder", "value", "aep_mwh", "feasible", "evaluations", "seconds", "stop_reason"]
    section.parts.append(Folded("Every run", _valued(summary, summary["runs"], keys)))
    return section


def _sensitivity(case: Case, summary: Summary) -> Iterator[Section]:
    sizes = summary["run"]["settings"]
    errors = {
        "position": f"Each x and y has an error of σ = {sizes['position_noise']:.3g} m.",
        "rose": f"Each sector has errors of σ = {sizes['speed_noise']:.3g} m/s in speed and "
        f"{sizes['frequency_noise']:.3g} percentage points in frequency.",
    }
    histograms = [
        drawing(f"{text} P90 is dotted.", plots.plot_sensitivity, summary, noise)
        for noise, text in errors.items()
    ]
    meaning = (
        "Every layout meets the same random errors. P90 is exceeded by 90% of the samples. It "
        "covers these errors alone, not those of the wake model or of the long-term wind."
    )
    spreads = tables.spreads(summary) + tables.spreads(summary, "efficiency")
    spreads += tables.spreads(summary, "staged_npv")
    yield Section("Sensitivity", [meaning, *histograms, *spreads])
    yield Section(
        "Other models",
        [*tables.cross_evaluations(summary), *tables.cross_evaluations(summary, "staged_npv")],
    )
    layouts = {f"{k}. {layout['name']}": layout for k, layout in enumerate(summary["layouts"], 1)}
    yield Section("Layouts and wind", [*layout_drawings(case, layouts), _rose(case)])
