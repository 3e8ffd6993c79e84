"""A summary's tables, as text that a page or a terminal can set."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from wflo_mdao.report.quantities import FIGURES, MONEY, Quantity, quantity

Summary = Mapping[str, Any]
NOISES = {"position": "Position noise", "rose": "Wind rose noise"}
PRICE_AT_ONCE = "If built at once, the farm sells at the case's own price, and not at a stage's."
_OF_A_STAGE = {
    "year": "",
    "added_turbines": "",
    "added_capacity_mw": "",
    "pieces": "",
    "turbines": "Turbines after it",
    "aep_mwh": "AEP after it",
    "own_aep_mwh": "",
    "taken_from_earlier_stages_mwh": "",
    "revenue_taken_from_earlier_stages": "That is worth",
    "wake_loss_to_later_stages_mwh": "",
    "added_capital": "",
    "npv": "Its own NPV",
    "added_npv": "",
}
"""The keys of a stage that are shown, each with its name there if that is another."""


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
    kinds = {key: quantity(key).suited_to(row.get(key) for row in records) for key in kept}
    rows = [[kind.text(record.get(key)) for key, kind in kinds.items()] for record in records]
    return Table(title, [kind.label for kind in kinds.values()], rows)


def before_and_after(summary: Summary) -> Table:
    """A layout's figures, beside the start's if there was one."""
    initial, aep = summary.get("initial"), summary.get("aep_mwh")
    rows, own = [], {}
    if "objective_value" in summary:
        own["objective_value"] = own_objective(summary)
    for key, kind in (own | FIGURES).items():
        repeats = key in ("net_aep_mwh", "fine_rose_aep_mwh") and summary.get(key) == aep
        if (value := summary.get(key)) is not None and not repeats:
            kind = kind.suited_to([value, (initial or {}).get(key)])
            row = [kind.label, kind.text(value)]
            if initial:
                before = initial.get(key)
                row[1:] = kind.text(before), row[1], kind.change(before, value)
            rows.append(row)
    return Table("", ["", "Start", "Result", "Change"] if initial else ["", "Value"], rows)


def drawn_start(summary: Summary) -> str:
    """What a search's changes are reckoned from, if that is no layout of the user's."""
    layout = summary.get("inputs", {}).get("layout", {})
    is_random = "random_seed" in layout or summary.get("starts") == "random"
    drawn = "a random layout" if is_random else layout.get("drawn_as", "")
    return drawn if "initial" in summary else ""


def has_a_finer_rose(summary: Summary) -> bool:
    """Whether the yield on a 1° rose is a check, and not the yield itself."""
    return bool(summary.get("fine_rose_aep_mwh") != summary.get("aep_mwh"))


def gross_to_net(summary: Summary) -> Table:
    """What each loss takes in turn, from the wake-free energy to that which is sold."""
    left, taken = summary["wake_free_aep_mwh"], summary.get("existing_wake_loss_mwh", 0.0)
    losses = {"Wakes": left - summary["aep_mwh"] - taken, "Taken from existing turbines": taken}
    losses["Array cables"] = summary.get("cable_loss_kw", 0.0) * 8.76
    rest = left - sum(losses.values())
    for name, share in summary.get("losses", {}).items():
        losses[name.capitalize()], rest = rest * share, rest * (1 - share)
    net = summary.get("net_aep_mwh")
    losses["The economic model's own factor"] = 0.0 if net is None else rest - net
    rows = [["Gross, without wakes", "", "", f"{left:,.0f}"]]
    for name, lost in losses.items():
        if abs(lost) >= 0.5:
            rows.append([name, f"{lost:,.0f}", f"{lost / (left or 1):.2%}", f"{left - lost:,.0f}"])
            left -= lost
    rows.append(["Net", "", "", f"{left:,.0f}"])
    return Table("From gross to net energy, MWh a year", ["", "Lost", "Share", "Left"], rows)


def stage_table(summary: Summary) -> Table:
    """A column for each stage. Money is in millions, and energy in GWh."""
    stages, rows = summary["stages"], []
    for key in _OF_A_STAGE:
        kind = quantity(key)._replace(name=_OF_A_STAGE[key] or quantity(key).name)
        values = [stage.get(key) for stage in stages]
        if kind.unit == MONEY:
            kind = Quantity(kind.name, f"million {MONEY}", ",.2f", 1e-6)
        elif kind.unit == "MWh":
            kind = Quantity(kind.name, "GWh", ",.2f", 1e-3)
        if any(value is not None for value in values):
            rows.append([kind.label, *map(kind.text, values)])
    return Table("", ["Stage", *(str(stage["stage"]) for stage in stages)], rows)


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
    kind, layouts = quantity(key), [item for item in summary["layouts"] if key in item["rose"]]
    kind = kind.suited_to(layout[key] for layout in layouts)
    fine = kind._replace(style=".3f") if kind.unit == "%" else kind
    paired = key == "aep_mwh" and len(layouts) > 1
    header = ["Layout", "Nominal", "Mean", "Std. dev.", "P50", "P90"] + ["Beats first"] * paired
    tables = []
    for noise, title in NOISES.items() if layouts else ():
        rows = []
        for layout in layouts:
            figures = [layout[noise][key][name] for name in ("mean", "std", "p50", "p90")]
            rows.append([layout["name"], *map(fine.text, [layout[key], *figures])])
            if paired:
                share = f"{layout[noise]['share_above_first']:.1%}"
                rows[-1].append("" if layout is layouts[0] else share)
        tables.append(Table(f"{title}: {kind.label}", header, rows))
    return tables


def cross_evaluations(summary: Summary, figure: str = "aep_mwh") -> list[Table]:
    """A figure of every layout that has it under each wake model and rose, with its gain on the
    first."""
    layouts = [layout for layout in summary["layouts"] if figure in layout["rose"]]
    kind, tables = quantity(figure).suited_to(layout[figure] for layout in layouts), []
    for part, key, title in (
        ("wake_models", "model", "By wake model"),
        ("directions", "directions", "By number of wind directions"),
    ):
        rows: list[list[str]] = []
        for first, *others in zip(*(layout[part] for layout in layouts), strict=True):
            cells = [
                f"{kind.text(other[figure])} {kind.change(first[figure], other[figure])}"
                for other in others
            ]
            name = f"{first[key]}" if rows else f"{first[key]} (the case's)"
            rows.append([name, kind.text(first[figure]), *cells])
        header = ["Layout", *(layout["name"] for layout in layouts)]
        tables.append(Table(f"{title}: {kind.label}", header, rows))
    return tables if layouts else []


def ranking(summary: Summary) -> tuple[Quantity, Table]:
    """What a comparison ranks by, and its drivers, the best first."""
    table = summary["table"]
    kind = ranked_quantity(summary["objective"], [row["best"] for row in table])
    keys = {"best": "Best", "median": "Median", "q1": "Q1", "q3": "Q3"}
    share = quantity("share_feasible")
    rows = [
        [row["driver"], *(kind.text(row[key]) for key in keys), share.text(row["share_feasible"])]
        for row in table
    ]
    return kind, Table(kind.label, ["Driver", *keys.values(), share.label], rows)


def ranked_quantity(objective: str, values: Sequence[float | None]) -> Quantity:
    """An objective, with enough digits to tell near values apart."""
    kind = quantity(objective).suited_to(values)
    size = max((abs(value) * kind.factor for value in values if value is not None), default=0)
    return kind._replace(style=",.0f" if size >= 1e5 else "#,.6g")


def sweep_note(summary: Summary, row: Summary) -> str:
    """Marks a sweep's best count, and those without a feasible layout."""
    return (
        "best"
        if row["count"] == summary.get("best_count")
        else "infeasible" * (not row["feasible"])
    )
