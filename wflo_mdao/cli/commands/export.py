"""``wflo export``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from wflo_mdao.cli.arguments import AsJson, RunFolder
from wflo_mdao.cli.terminal import print_json, say
from wflo_mdao.errors import InputError


def command(
    folder: RunFolder,
    to: Annotated[
        str,
        Option(
            metavar="FORMAT",
            help="gpkg, kml, geojson, xlsx or windio for a design; csv or openmdao for a run's "
            "record; csv, latex or curves for a comparison; pdf or svg for a figure.",
        ),
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The file to write, which must be new.")],
    figure: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="For pdf and svg: layout, comparison, profiles, convergence, front, stages, "
            "costs, cash-flow, sweep or sensitivity. By default, the study's main one.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a design, a record, a table or a figure in a format that other tools read."""
    from wflo_mdao.studies.export import FIGURE_FORMATS, export

    if to in FIGURE_FORMATS:
        from wflo_mdao.report.figures import write_figure

        report = {"to": to, "file": str(out), "figure": write_figure(folder, to, out, figure)}
        written = f"the figure '{report['figure']}'"
    elif figure:
        raise InputError("--figure: this goes with --to pdf or --to svg")
    else:
        report = export(folder, to, out)
        what = next(key for key in ("designs", "turbines", "rows") if key in report)
        written = f"{report[what]:,} {what}"
    print_json(report) if as_json else say(f"Wrote {written} to {out}")
