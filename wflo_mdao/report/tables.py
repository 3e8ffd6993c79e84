"""A summary's tables, as text that a page or a terminal can set."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import NamedTuple

from wflo_mdao.assessment.design import Assessment, Extension
from wflo_mdao.assessment.exhibits import Columns, Table
from wflo_mdao.assessment.quantities import MONEY, Quantity, model_quantity, objective_key, quantity
from wflo_mdao.assessment.records import Row
from wflo_mdao.assessment.studies import (
    CaseComparison,
    Ranking,
    RunSummary,
    SensitivityStudy,
    Sweep,
    TriedLayout,
)
from wflo_mdao.assessment.tables import table_of

NOISES = {"position": "Position noise", "rose": "Wind rose noise"}
_STATISTICS = {"mean": "Mean", "std": "Std. dev.", "q10": "10% below", "q90": "10% above"}
_KINDS = {
    "full": "Whole designs",
    "gradient": "Gradients",
    "move": "Moves",
    "reduced": "Reduced rose",
    "surrogate": "Surrogate steps",
    "restart": "Restarts",
    "infeasible": "Infeasible",
}
_HALF_A_LINE = 72  # letters
PRICE_AT_ONCE = "If built at once, the farm sells at the case's own price, and not at a stage's."


class TextTable(NamedTuple):
    """The first column names the rows."""

    title: str
    header: list[str]
    rows: list[list[str]]

    @property
    def is_wide(self) -> bool:
        """Whether it needs more than half a page's width."""
        words = [max(name.split(), key=len, default="") for name in self.header]
        widths = (max(map(len, column)) + 2 for column in zip(words, *self.rows, strict=False))
        return len(self.header) > 5 or sum(widths) > _HALF_A_LINE


def set_table(table: Table) -> TextTable:
    """Each column in a unit that suits its values, and all money in one. A column without any value
    is left out."""
    given = {
        Quantity(kind) if isinstance(kind, str) else kind: list(cells)
        for kind, cells in table.columns.items()
        if any(isinstance(cell, str | Real) for cell in cells)
    }
    money = [cell for kind, cells in given.items() if kind.unit == MONEY for cell in cells]
    columns = {
        k.suited_to(money if k.unit == MONEY else cells): cells for k, cells in given.items()
    }
    texts = (map(kind.text, cells) for kind, cells in columns.items())
    return TextTable(
        table.title, [kind.label for kind in columns], [*map(list, zip(*texts, strict=True))]
    )


def listing(title: str, records: Sequence[Row], keys: Sequence[str] = ()) -> TextTable:
    """Some records as a table of text."""
    return set_table(table_of(title, records, keys))


def turned(table: Table) -> TextTable:
    """A table with its rows as columns."""
    _, header, rows = set_table(table)
    first, *others = map(list, zip(header, *rows, strict=True))
    return TextTable("", first, others)


def with_units(table: Table) -> TextTable:
    """A table whose column ``Unit`` is joined to the one before it."""
    title, header, rows = set_table(table)
    k = header.index("Unit")
    rows = [[*row[: k - 1], f"{row[k - 1]} {row[k]}".strip(), *row[k + 1 :]] for row in rows]
    return TextTable(title, header[:k] + header[k + 1 :], rows)


def before_and_after(design: Assessment) -> TextTable:
    """A layout's figures, beside the start's if there was one."""
    designs, rows = [design.initial, design] if isinstance(design, RunSummary) else [design], []
    listed = (
        {"objective_value": own_objective(design)} if design.objective_value is not None else {}
    )
    for key, kind in (listed | dict(design.listed_figures())).items():
        values = [one.value(key) for one in designs]
        kind = kind.suited_to(values)
        rows.append(
            [kind.label, *map(kind.text, values), kind.change(*values) if values[1:] else ""]
        )
    for name, unit in design.figure_units.items():
        values = [one.figures.get(name) for one in designs]
        kind = model_quantity(name, unit).suited_to(values)
        are_numbers = values[1:] and not isinstance(values[-1], list)
        texts = [_extent(v) if isinstance(v, list) else kind.text(v) for v in values]
        rows.append([kind.label, *texts, kind.change(*values) if are_numbers else ""])
    header = ["", "Start", "Result", "Change"] if designs[1:] else ["", "Value"]
    return TextTable("", header, [row[: len(header)] for row in rows])


def drawn_start(design: Assessment, starts: str | None = None) -> str:
    """What a search's changes are reckoned from, if that is no layout of the user's. ``starts``
    are those of a comparison."""
    layout = design.inputs.get("layout", {})
    is_random = "random_seed" in layout or starts == "random"
    drawn = "a random layout" if is_random else layout.get("drawn_as", "")
    return drawn if isinstance(design, RunSummary) else ""


def own_objective(design: Assessment) -> Quantity:
    """A user's objective."""
    unit = design.extension and design.extension.units.get(design.objective)
    return Quantity(f"Objective: {design.objective}", unit or "")


def own_values(result: Extension, start: Extension | None) -> TextTable:
    """A user's own design variables and constraints: each one's value, or its range."""
    rows = [
        [
            name,
            kind,
            result.units[name] or "",
            _extent(getattr(start, part, {}).get(name, [])),
            _extent(values),
        ]
        for part, kind in (("variables", "Variable"), ("constraints", "Constraint"))
        for name, values in getattr(result, part).items()
    ]
    return TextTable("", ["Name", "Kind", "Unit", "Start", "Result"], rows)


def _extent(values: Sequence[float | None]) -> str:
    known = [value for value in values if value is not None]
    ends = (f"{end(known):,.6g}" for end in (min, max) if known)
    return " to ".join(dict.fromkeys(ends)) or "–"


def shown_spreads(study: SensitivityStudy) -> list[str]:
    """The keys of the yield, of the objective and of the money. The first ranks the layouts, if the
    objective is one of them."""
    first, key = study.layouts[0].rose, objective_key(study.objective)
    sampled = {name for layout in study.layouts for name in layout.rose}
    money = ["staged_npv"] if "staged_npv" in first else ["npv", "lcoe", "staged_npv"]
    key = money[0] if key == "npv" else key
    return [name for name in dict.fromkeys([key, "aep_mwh", *money]) if name in sampled]


def spreads(tried: Sequence[TriedLayout], key: str, ranked_by: str = "") -> list[TextTable]:
    """For each kind of noise, the statistics of one figure for every layout; and with the objective
    that they are ``ranked_by``, how often each beats the first."""
    kind, layouts = quantity(key), [item for item in tried if key in item.rose]
    kind = kind.suited_to(layout.value(key) for layout in layouts)
    fine = kind._replace(style=".3f") if kind.unit == "%" else kind
    paired = bool(ranked_by) and len(layouts) > 1
    header = ["Layout", "Nominal", *_STATISTICS.values()]
    header += [f"Beats first in {quantity(ranked_by).name}"] if paired else []
    tables = []
    for noise, title in NOISES.items() if layouts else ():
        rows = []
        for layout in layouts:
            figures = [getattr(layout, noise)[key].get(name) for name in _STATISTICS]
            rows.append([layout.name, *map(fine.text, [layout.value(key), *figures])])
            if paired:
                share = f"{getattr(layout, noise)['share_above_first']:.1%}"
                rows[-1].append("" if layout is layouts[0] else share)
        tables.append(TextTable(f"{title}: {kind.label}", header, rows))
    return tables


def cross_evaluations(tried: Sequence[TriedLayout], figure: str = "aep_mwh") -> list[TextTable]:
    """A figure of every layout that has it under each wake model and rose, with its gain on the
    first."""
    layouts = [layout for layout in tried if figure in layout.rose]
    kind, tables = quantity(figure).suited_to(layout.value(figure) for layout in layouts), []
    for part, key, title in (
        ("wake_models", "model", "By wake model"),
        ("directions", "directions", "By number of wind directions"),
    ):
        rows: list[list[str]] = []
        for first, *others in zip(*(getattr(layout, part) for layout in layouts), strict=True):
            cells = [
                f"{kind.text(other[figure])} {kind.change(first[figure], other[figure])}"
                for other in others
            ]
            name = f"{first[key]}" if rows else f"{first[key]} (the case's)"
            rows.append([name, kind.text(first[figure]), *cells])
        header = ["Layout", *(layout.name for layout in layouts)]
        tables.append(TextTable(f"{title}: {kind.label}", header, rows))
    return tables if layouts else []


def figure_spreads(layout: TriedLayout) -> list[TextTable]:
    """The scalar outputs that have the tag ``report``: under errors of position, and under each
    wake model and rose."""
    names = [name for name, value in layout.figures.items() if not isinstance(value, list)]
    spreads = layout.position.get("figures", {})
    columns: Columns = {
        "Figure": [model_quantity(name, layout.figure_units[name]).label for name in names],
        "Nominal": [layout.figures[name] for name in names],
        "Mean, moved": [spreads.get(name, {}).get("mean") for name in names],
        "Std. dev.": [spreads.get(name, {}).get("std") for name in names],
    }
    for row in *layout.wake_models[1:], *layout.directions[1:]:
        heading = row.get("model") or f"{row['directions']} directions"
        columns[heading] = [row.get("figures", {}).get(name) for name in names]
    return [set_table(Table(f"Your figures: {layout.name}", columns))] if names else []


def ranking(summary: Ranking) -> tuple[Quantity, TextTable]:
    """What a comparison ranks by, and its drivers, the best first."""
    table = summary.table
    kind = ranked_quantity(summary.objective, [row["best"] for row in table])
    keys = {"best": "Best", "median": "Median", "q1": "Q1", "q3": "Q3"}
    share = quantity("share_feasible")
    rows = [
        [row["driver"], *(kind.text(row[key]) for key in keys), share.text(row["share_feasible"])]
        for row in table
    ]
    return kind, TextTable(kind.label, ["Driver", *keys.values(), share.label], rows)


def spending(summary: Ranking) -> TextTable:
    """What each driver spent in a run, and what it needed for the target."""
    keys = ["driver", "work", "evaluations", "cpu_seconds"]
    keys += dict.fromkeys([f"{summary.convergence['axis']}_to_target", "seconds_to_target"])
    return listing("Spent in a run, and needed for the target", summary.table, keys)


def work_by_kind(counts: Mapping[str, float]) -> dict[str, str]:
    """A search's counts, by their names in words."""
    return {_KINDS.get(kind, kind): f"{count:,.0f}" for kind, count in counts.items()}


def counts_by_driver(summary: Ranking) -> TextTable:
    """The means of those."""
    rows = [{"driver": row["driver"], **work_by_kind(row["counts"])} for row in summary.table]
    return listing("Mean counts in a run", rows)


def mean_ranks(summary: CaseComparison) -> TextTable:
    """Each driver's rank on each case that all have run on, and its mean."""
    rows = [
        [row["driver"], f"{row['mean_rank']:.2f}", *(f"{rank:g}" for rank in row["ranks"])]
        for row in summary.table
    ]
    return TextTable("Ranks of the median results", ["Driver", "Mean", *summary.ranked_cases], rows)


def ranked_quantity(objective: str, values: Sequence[float | None]) -> Quantity:
    """An objective, with enough digits to tell near values apart."""
    kind = quantity(objective).suited_to(values)
    size = max((abs(value) * kind.factor for value in values if value is not None), default=0)
    return kind._replace(style=",.0f" if size >= 1e5 else "#,.6g")


def sweep_note(summary: Sweep, row: Row) -> str:
    """Marks a sweep's best counts, and the runs without a feasible layout."""
    is_best = row["count"] == summary.best_count or row.get("is_best_count")
    return "best" if is_best else "infeasible" * (not row["feasible"])


def sweep_over_keys(summary: Sweep) -> TextTable:
    """Each run's values of the keys, its objective, and the turbines that it chose."""
    rows, kind = (
        summary.sweep,
        ranked_quantity(summary.objective, [r["value"] for r in summary.sweep]),
    )
    given = (key for key in summary.over if key != "count")
    columns: Columns = {key: [f"{row[key]}" for row in rows] for key in given}
    columns |= {quantity("count"): [row["count"] for row in rows], kind: [r["value"] for r in rows]}
    for key in "types", "rated_power_kw", "rotor_radius", "hub_height", "net_aep_mwh":
        if key != objective_key(summary.objective):
            columns[quantity(key)] = [row.get(key) for row in rows]
    notes = [sweep_note(summary, row) for row in rows]
    return set_table(Table("", columns | ({"": notes} if any(notes) else {})))
