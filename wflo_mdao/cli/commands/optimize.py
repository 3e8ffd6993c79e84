"""``wflo optimize``."""

from wflo_mdao.cli import arguments
from wflo_mdao.cli.searching import SearchFlags, with_search_flags


@with_search_flags
def command(
    flags: SearchFlags, case: arguments.CaseName, driver: arguments.DriverName = "auto"
) -> None:
    """Search for a better design, and write a run folder.

    For example: wflo optimize horns-rev --driver cmaes --time-limit 30 --out best
    """
    flags.run("optimize", case, driver, driver=driver)
