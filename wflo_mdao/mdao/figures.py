"""Finds the outputs that a user has tagged for the record and the reports."""

import warnings
from typing import NamedTuple

import openmdao.api as om

from wflo_mdao.errors import WfloWarning

REPORT = "report"


class Figure(NamedTuple):
    """An output with the tag ``report``."""

    name: str
    """Its promoted name in the model."""
    source: str
    """Its absolute name."""
    size: int
    units: str | None


def tagged_outputs(model: om.Group) -> list[Figure]:
    """List the tagged outputs, after the final set-up. Skip discrete ones, with a warning."""
    figures = []
    for source, meta in model.get_io_metadata(
        "output", tags=REPORT, return_rel_names=False
    ).items():
        name = meta["prom_name"]
        if meta["discrete"]:
            message = f"The discrete output '{name}' is not reported. Declare it with add_output."
            warnings.warn(message, WfloWarning, stacklevel=1)
        else:
            figures.append(Figure(name, source, int(meta["size"]), meta["units"]))
    return figures
