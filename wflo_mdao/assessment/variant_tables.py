"""Variants side by side: a row for each, which a page or a terminal turns into a column."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from wflo_mdao.assessment.design import Margin
from wflo_mdao.assessment.exhibits import Columns, Table
from wflo_mdao.assessment.quantities import MONEY, Quantity, model_quantity, quantity
from wflo_mdao.assessment.studies import Variant, Variants
from wflo_mdao.assessment.tables import headline_quantities

_NET = "net_aep_mwh"


def variant_table(study: Variants) -> Table:
    """Yield, money and margins. Money in unlike currencies has a column for each."""
    rows = [dict(_figures(one, study.variants[0])) for one in study.variants]
    margins = [dict(map(_margin, one.margins)) for one in study.variants]
    columns: Columns = {"Variant": [one.name for one in study.variants]}
    for part in rows, margins:
        kinds = dict.fromkeys(kind for row in part for kind in row)
        for kind in sorted(kinds, key=lambda kind: kind.headline):
            columns[kind] = [row.get(kind) for row in part]
    return Table("Variants", columns)


def difference_table(study: Variants) -> Table:
    """The keys in which their cases differ."""
    columns: Columns = {"Key that differs": [one.name for one in study.variants]}
    for row in study.differences:
        columns[row["key"]] = [None if value is None else str(value) for value in row["values"]]
    return Table("Keys that differ", columns)


def _figures(one: Variant, first: Variant) -> Iterator[tuple[Quantity, Any]]:
    """Those of a layout with stages are its plan's. Each quantity's ``headline`` is its place."""
    types = Counter(turbine.type for turbine in one.turbines if turbine.type)
    yield Quantity("Turbines", headline=-2), len(one.turbines)
    yield from ((Quantity(f"Of the type {name}", headline=-1), n) for name, n in types.items())
    yield Quantity("Mean hub height", "m", ".1f"), one.column("hub_height").mean().item()
    yield Quantity("Mean rotor diameter", "m", ".1f"), 2 * one.column("rotor_radius").mean().item()
    yield Quantity("Moved from the first"), None if one is first else one.moved
    yield Quantity("Pinned"), sum(bool(turbine.fixed) for turbine in one.turbines) or None
    for key, kind in headline_quantities(one).items():
        if key != "staged_npv":
            yield _in_currency(kind, one), _value(one, key)
        if key == _NET and one is not first and (base := _value(first, key)):
            change = Quantity("Change from the first", "%", ".2f", headline=kind.headline)
            yield change, _value(one, key) / base - 1
    for name, value in one.figures.items():
        kind = model_quantity(name, one.figure_units.get(name))._replace(headline=98)
        yield _in_currency(kind, one), None if isinstance(value, list) else value
    yield quantity("feasible")._replace(headline=99), one.feasible


def _margin(one: Margin) -> tuple[Quantity, float]:
    kind = Quantity(f"Margin: {one.rule}", one.unit, ",.2f")
    return kind, one.margin / kind.factor


def _value(one: Variant, key: str) -> Any:
    return one.plan.get(key, one.value(key))


def _in_currency(kind: Quantity, one: Variant) -> Quantity:
    if not one.currency:
        return kind
    if kind.unit == MONEY:
        kind = kind._replace(unit=f"million {MONEY}", style=",.2f", scale=1e-6)
    return kind._replace(unit=kind.unit.replace(MONEY, one.currency))
