"""``wflo stage``."""

from typing import Annotated

from typer import Option

from wflo_mdao.cli import arguments
from wflo_mdao.cli.searching import SearchFlags, with_search_flags


@with_search_flags
def command(
    flags: SearchFlags,
    case: arguments.CaseName,
    method: Annotated[
        str, Option(metavar="removal|weighted|joint", help="How the stages are found.")
    ] = "joint",
    layout: arguments.OtherLayout = None,
    driver: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The optimizer: by default eps, and for joint auto. 'none' keeps the layout, as "
            "removal does with --layout.",
        ),
    ] = None,
) -> None:
    """Plan a farm that is built in stages, and write a run folder."""
    flags.run("stage", case, method, method=method, driver=driver, layout=layout)
