"""A design for other tools: as a windIO system, and as the layers of a map."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.exhibits import Layer
from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.files.labels import turbine_columns
from wflo_mdao.files.layout_file import layout_columns, public_results
from wflo_mdao.files.text import write_text
from wflo_mdao.files.windio.writing import windio_system
from wflo_mdao.files.yaml_text import yaml_text
from wflo_mdao.plant.layout import Layout


def write_windio(case: Case, layout: Layout, path: Path | str, growth: float | None = None) -> None:
    """Write a layout in its case as one windIO 2 system file, which evaluates to the same yield.

    ``growth`` is the wakes' for other tools. By default it is that in the ambient turbulence.
    """
    try:
        write_text(Path(path), yaml_text(windio_system(replace(case, layout=layout), growth)))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; choose another file") from None


def exported_layers(case: Case, design: Assessment) -> list[Layer]:
    """The turbines with their results, the site, and what the disciplines draw."""
    plant, site = case.plant_with(design.layout_in(case)), case.site
    columns: dict[str, Any] = {"number": range(1, len(plant.layout) + 1), **turbine_columns(plant)}
    columns |= layout_columns(design.turbines, design, public_results(design.turbines))
    columns = {key: cells for key, cells in columns.items() if not key.startswith("written_")}
    layers = [
        Layer("Turbine", _points(plant.layout), "turbine", columns, "#0b6aa2"),
        Layer("Boundary", [zone.outline for zone in site.parcels], "boundary", colour="#7b8794"),
        Layer(
            "Excluded", [zone.outline for zone in site.exclusions], "exclusion", colour="#b0897a"
        ),
        *case.layers(plant, design),
    ]
    if standing := plant.standing:
        points, own = _points(standing.layout), standing.existing
        layers.append(Layer("Existing", points[:own], "existing", colour="#c3cad1"))
        layers.append(Layer("Neighbour", points[own:], "neighbour", colour="#c3cad1"))
    return [layer for layer in layers if len(layer.shapes)]


def _points(layout: Layout) -> list[shapely.Point]:
    return list(shapely.points(layout.x, layout.y))
