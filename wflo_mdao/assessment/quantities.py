"""How each key of a summary is named and written for a reader."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from wflo_mdao.plant.objectives import DISCOUNTED_ENERGY, OBJECTIVES

MONEY = "currency"
"""Stands in a unit for the currency that ``in_currency`` names, if it names one."""
_currency = ContextVar("currency", default=MONEY)


@contextmanager
def in_currency(name: str | None) -> Iterator[None]:
    """Have labels name a currency."""
    token = _currency.set(name or _currency.get())
    try:
        yield
    finally:
        _currency.reset(token)


class Quantity(NamedTuple):
    """A name, a unit and a format. The format ``%`` writes a share in per cent."""

    name: str
    unit: str = ""
    style: str = ",.6g"
    scale: float = 1.0
    headline: int = 0
    """Its place among the figures that a report opens with, from 1; or 0."""

    @property
    def label(self) -> str:
        """The name with the unit."""
        return f"{self.name}, {self.shown_unit}" if self.shown_unit else self.name

    @property
    def shown_unit(self) -> str:
        """The unit, with the currency if that has a name."""
        if (currency := _currency.get()) != MONEY:
            return self.unit.replace(MONEY, currency)
        bare = self.unit.replace(f"million {MONEY}", "millions").replace(f"{MONEY}/", "per ")
        return bare.removesuffix(MONEY)

    @property
    def factor(self) -> float:
        """From the summary's value to the one in ``unit``."""
        return 100.0 if self.unit == "%" else self.scale

    def suited_to(self, values: Iterable[Any]) -> "Quantity":
        """Money in millions and areas in km², if some of the values are that large."""
        size = max((abs(value) for value in values if isinstance(value, int | float)), default=0)
        if self.unit == "m²" and size >= 1e6:
            return self._replace(unit="km²", style=",.2f", scale=1e-6)
        if self.unit != MONEY or size < 2e6:
            return self
        style = ",.1f" if size >= 1e9 else ",.2f"
        return self._replace(unit=f"million {MONEY}", style=style, scale=1e-6)

    def text(self, value: Any) -> str:
        """A value in ``unit``, without the unit. A dash stands for none."""
        if value is None:
            return "–"
        if isinstance(value, bool):
            return "yes" if value else "no"
        return value if isinstance(value, str) else format(value * self.factor, f"z{self.style}")

    def change(self, before: float | None, after: float | None) -> str:
        """The relative change, if there is one. That of a share is in percentage points, and that
        from below zero is in ``unit``."""
        if before is None or after is None:
            return ""
        if self.unit == "%":
            return f"{100 * (after - before):+z{self.style}} points"
        if before < 0:
            return format((after - before) * self.factor, f"+z{self.style}")
        return f"{(after - before) / before:+z.2%}" if before else ""


QUANTITIES = {
    "number": Quantity("Turbine", "", ".0f"),
    "x": Quantity("x", "m", ",.1f"),
    "y": Quantity("y", "m", ",.1f"),
    "longitude": Quantity("Longitude", "°", ".6f"),
    "latitude": Quantity("Latitude", "°", ".6f"),
    "hub_height": Quantity("Hub height", "m", ".1f"),
    "rotor_radius": Quantity("Rotor radius", "m", ".1f"),
    "rated_power_kw": Quantity("Rated power", "kW", ",.0f"),
    "weighted_sum": Quantity("Weighted sum", "", ".5f"),
    "discounted_energy_mwh": Quantity("Discounted energy", "MWh", ",.0f"),
    "staged_npv": Quantity("NPV if built in its stages", MONEY, ",.0f", headline=3),
    "expected_npv": Quantity("Expected NPV", MONEY, ",.0f", headline=3),
    "wake_free_power_kw": Quantity("Wake-free power", "kW", ",.0f"),
    "wake_loss_kw": Quantity("Wake loss", "kW", ",.0f"),
    "gain_kw": Quantity("Gain", "kW", ",.0f"),
    "count": Quantity("Turbines"),
    "share_feasible": Quantity("Feasible", "%", ".0f"),
    "seconds_to_target": Quantity("Time to target", "s", ",.2f"),
    "evaluations_to_target": Quantity("Evaluations to target", "", ",.0f"),
    "work_to_target": Quantity("Work to target", "", ",.0f"),
    "work": Quantity("Work", "", ",.0f"),
    "cpu_seconds": Quantity("CPU time", "s", ",.2f"),
    "mean_rank": Quantity("Mean rank", "", ".2f"),
    "effect_size": Quantity("Effect size A", "", ".2f"),
    "evaluations": Quantity("Evaluations", "", ",.0f"),
    "seconds": Quantity("Time", "s", ",.1f"),
    "p_value": Quantity("p", "", ".3g"),
    "p_adjusted": Quantity("Adjusted p", "", ".3g"),
}
"""By key. Each discipline's findings add their own."""
COLUMNS: dict[str, Quantity] = {"share_of_limit": Quantity("Of its tightest limit", "%", ".0f")}
"""The same for the disciplines' columns by turbine and by receiver."""


def quantity(key: str) -> Quantity:
    """What a summary's key, or an objective's name, stands for."""
    key = objective_key(key)
    return QUANTITIES.get(key) or COLUMNS.get(key) or Quantity(key.replace("_", " ").capitalize())


def column_quantity(key: str) -> Quantity:
    """What a key stands for in a turbine's or a receiver's row."""
    return COLUMNS.get(key) or quantity(key)


def model_quantity(name: str, units: str | None) -> Quantity:
    """An output of the model, with its units as a reader writes them."""
    unit = (units or "").replace("W*h", "Wh").replace("**2", "²")
    return Quantity(name, unit.replace("USD", MONEY) if unit.startswith("USD") else unit)


def objective_key(name: str) -> str:
    """The summary's key for an objective."""
    if name == DISCOUNTED_ENERGY:
        return f"{name}_mwh"
    return OBJECTIVES[name].key if name in OBJECTIVES else name
