"""``layout.csv``."""

from collections.abc import Mapping, Sequence
from typing import Any

from wflo_mdao.files.cells.text_cells import table_csv
from wflo_mdao.plant.layout import TURBINE_VARIABLES

_LAYOUT_COLUMNS = (*TURBINE_VARIABLES, "stage", "name", "type", "longitude", "latitude")

ALTERNATIVE = "alternative-{}.csv"


def layout_csv(turbines: Sequence[Mapping[str, Any]], summary: Mapping[str, Any]) -> str:
    """Turbines of a summary, as a table that reads back to the last digit."""
    names = [name for name in _LAYOUT_COLUMNS if name in turbines[0]]
    names += ["rated_power_kw"] * (summary.get("curves") == "generic")
    return table_csv({name: [turbine[name] for turbine in turbines] for name in names})
