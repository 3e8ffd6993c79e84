"""The tables of a design that belong to no discipline, for a page or a workbook to set."""

from collections.abc import Sequence
from typing import Any

from wflo_mdao.assessment.design import Assessment, Margin, Outcome, Stage, Turbine
from wflo_mdao.assessment.exhibits import Columns, Table
from wflo_mdao.assessment.quantities import QUANTITIES, Quantity, column_quantity, quantity
from wflo_mdao.assessment.records import Record, Row

_OF_THE_PLACE = (*Turbine.model_fields, "longitude", "latitude")
_OF_THE_YIELD = "gross_aep_mwh", "wake_loss", "aep_mwh", "net_aep_mwh"
_FIRST = "name", "type", "ground_level", "water_depth", "mean_speed", *_OF_THE_YIELD


def table_of(title: str, records: Sequence[Row], keys: Sequence[str] = ()) -> Table:
    """A row for each record, with a column for each key, and for each of its scalar ``figures``."""
    keys = keys or list(dict.fromkeys(key for record in records for key in record))
    columns: Columns = {quantity(k): [r.get(k) for r in records] for k in keys}
    for name in dict.fromkeys(name for record in records for name in record.get("figures", ())):
        columns[name] = [record.get("figures", {}).get(name) for record in records]
    return Table(title, columns)


def turbine_results(turbines: Sequence[Turbine]) -> dict[str, list[Any]]:
    """The disciplines' columns, from the ground and the wind to the yield, and then the others."""
    given = [key for key in turbines[0].model_extra or () if key not in _OF_THE_PLACE]
    keys = dict.fromkeys([*filter(given.__contains__, _FIRST), *given])
    return {key: [getattr(turbine, key) for turbine in turbines] for key in keys}


def turbine_tables(design: Assessment) -> tuple[Table, Table]:
    """What each turbine gives and meets; and its place and its size."""
    rows = [{"number": k, **turbine.as_json()} for k, turbine in enumerate(design.turbines, 1)]
    places = [key for key in _OF_THE_PLACE if key in rows[0]]
    names = ["number", *filter(places.__contains__, _FIRST)]
    keys = {"": [*names, *turbine_results(design.turbines)], "Positions and sizes": names + places}
    results, sizes = (
        Table(title, {column_quantity(key): [row[key] for row in rows] for key in own})
        for title, own in keys.items()
    )
    return results, sizes


def headline_quantities(design: Assessment) -> dict[str, Quantity]:
    """Those that a reader decides on, in their order."""
    kinds = {key: kind for key, kind in QUANTITIES.items() if kind.headline}
    kinds = {key: kind for key, kind in kinds.items() if design.value(key) is not None}
    return dict(sorted(kinds.items(), key=lambda item: item[1].headline))


def margin_table(title: str, margins: Sequence[Margin]) -> Table:
    """A row for each rule."""
    columns: Columns = {
        "Rule": [sentence_case(one.rule) for one in margins],
        Quantity("Margin", "", ",.2f"): [one.margin for one in margins],
        "Unit": [one.unit for one in margins],
        "Tightest": [one.where for one in margins],
        Quantity("At the limit"): [one.at_limit for one in margins],
    }
    return Table(title, columns)


def violation_table(design: Assessment) -> Table:
    """Every violation, the worst first, with turbines counted from 1."""
    broken = sorted(design.violations, key=lambda item: -item.amount)
    columns: Columns = {
        "Rule": [item.rule for item in broken],
        "Turbines": [item.where or "the farm" for item in broken],
        Quantity("Broken by", "", ".4g"): [item.amount for item in broken],
        "Unit": [item.unit for item in broken],
    }
    return Table("Violations", columns)


def stage_table(stages: Sequence[Stage]) -> Table:
    """A row for each stage."""
    return Table("Stages", {"Stage": [row.stage for row in stages]} | record_columns(Stage, stages))


def outlook(design: Assessment) -> list[Table]:
    """A plan's outcomes, and the design under other wake models."""
    outcomes = Table("If later stages are not built", record_columns(Outcome, design.outcomes))
    found = [outcomes] if design.outcomes else []
    if rows := design.wake_models:
        money = ["staged_npv"] if "staged_npv" in rows[0] else ["npv", "lcoe"]
        found.append(table_of("Under other wake models", rows, ["model", "net_aep_mwh", *money]))
    return found


def sentence_case(text: str) -> str:
    """With a capital, and the other letters as they are."""
    return text[:1].upper() + text[1:]


def record_columns(kind: type[Record], rows: Sequence[Record]) -> Columns:
    """A column for each field of a kind of record that has a quantity."""
    return {shown: [getattr(row, key) for row in rows] for key, shown in kind.quantities().items()}
