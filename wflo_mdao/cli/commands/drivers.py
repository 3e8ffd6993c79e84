"""``wflo drivers``."""

from typing import Annotated

from typer import Argument

from wflo_mdao.cli.arguments import AsJson
from wflo_mdao.cli.terminal import output, print_json, print_table


def command(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="One of them.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the drivers, or give one's method and options."""
    from wflo_mdao.drivers.catalogue import driver_names
    from wflo_mdao.drivers.description import describe_driver

    found = [describe_driver(each) for each in ([name] if name else driver_names())]
    if as_json:
        print_json(found)
    elif name:
        output.print("\n\n".join(found[0]["method"]))
        rows = [
            (row["option"], "" if row["default"] is None else str(row["default"]), row["meaning"])
            for row in found[0]["options"]
        ]
        print_table("", ("Option", "Default", "Meaning"), rows, numbers=False)
    else:
        methods = [(driver["name"], driver["method"][0]) for driver in found]
        print_table("", ("Driver", "Method"), methods, numbers=False)
