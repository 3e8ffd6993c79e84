"""``wflo optimize``."""

from dataclasses import replace
from json import dumps

from wflo_mdao.cli import arguments
from wflo_mdao.cli.searching import SearchFlags, with_search_flags


@with_search_flags
def command(
    flags: SearchFlags,
    case: arguments.CaseName,
    layout: arguments.OtherLayout = None,
    driver: arguments.DriverName = "auto",
) -> None:
    """Search for a better design, and write a run folder.

    For example: wflo optimize horns-rev --driver cmaes --time-limit 30 --out best
    """
    if layout:
        setting = f"layout.file={dumps(str(layout), ensure_ascii=False)}"
        flags = replace(flags, overrides=[*(flags.overrides or ()), setting])
    flags.run("optimize", case, driver, driver=driver)
