"""What a result says of each turbine beside its numbers."""

from typing import Any

from wflo_mdao.case import Case
from wflo_mdao.files.coordinates import to_degrees


def turbine_labels(case: Case) -> dict[str, list[Any]]:
    """Columns to add to a summary's ``turbines``: those of name, type and position that apply."""
    layout = case.layout
    labels: dict[str, list[Any]] = {"name": list(layout.names)} if layout.names else {}
    if len(case.priced_as or case.turbines) > 1:
        labels["type"] = [case.turbines[kind].name for kind in layout.kind]
    if case.site.crs:
        degrees = to_degrees(layout.geometry[:2].T, case.site.crs)
        labels["longitude"], labels["latitude"] = degrees.T.tolist()
    return labels
