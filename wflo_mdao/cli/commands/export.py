"""``wflo export``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from wflo_mdao.cli.arguments import AsJson, RunFolder
from wflo_mdao.cli.terminal import print_json, say


def command(
    folder: RunFolder,
    to: Annotated[
        str,
        Option(
            metavar="FORMAT",
            help="openmdao or csv for the recorded designs; windio or geojson for the result; "
            "csv, latex or curves for a comparison.",
        ),
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The file to write, which must be new.")],
    as_json: AsJson = False,
) -> None:
    """Write a run's designs, its result or a comparison's table in a format that other tools
    read."""
    from wflo_mdao.studies.export import export

    report = export(folder, to, out)
    if as_json:
        print_json(report)
    else:
        what = next(key for key in ("designs", "turbines", "rows") if key in report)
        say(f"Wrote {report[what]:,} {what} to {out}")
