"""``wflo sweep``."""

from typing import Annotated

from typer import Option

from wflo_mdao.cli import arguments
from wflo_mdao.cli.searching import SearchFlags, with_search_flags


@with_search_flags
def command(
    flags: SearchFlags,
    case: arguments.CaseName,
    counts: Annotated[str, Option(metavar="N,N,N", help="The numbers of turbines.")],
    driver: arguments.DriverName = "auto",
) -> None:
    """Optimize for several turbine counts, and give what each step adds. Limits are each run's."""
    flags.run("sweep", case, "sweep", counts=counts, driver=driver)
