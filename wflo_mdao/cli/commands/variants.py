"""``wflo variants``."""

from typing import Annotated

from typer import Argument

from wflo_mdao.cli import arguments
from wflo_mdao.cli.terminal import print_json, say


def command(
    designs: Annotated[
        list[str], Argument(metavar="DIR|CASE...", help="Folders of runs or evaluations, or cases.")
    ],
    out: arguments.ResultFolder = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Set designs side by side, in one table and on one map."""
    from wflo_mdao.api import variants
    from wflo_mdao.cli.summary import print_variants
    from wflo_mdao.runs.run_folder import default_folder

    result = variants(designs, out=out or default_folder("variants"))
    if as_json:
        print_json(result.summary)
    else:
        print_variants(result)
    say(f"The table and the map are in {result.folder}")
