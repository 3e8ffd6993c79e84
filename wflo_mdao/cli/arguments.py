"""The arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from wflo_mdao.errors import InputError

if TYPE_CHECKING:
    from wflo_mdao.case import Case

CaseName = Annotated[
    str, Argument(metavar="CASE", help="A bundled case's name, a case file or a windIO system.")
]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Set a dotted key of the case. May be repeated."),
]
AsJson = Annotated[bool, Option("--json", help="Print only JSON on standard output.")]
DRIVERS = (  # the catalogue would load OpenMDAO
    "auto, slsqp, pyoptsparse, sgd, ga, pso, cmaes, adaptive-ga, pillai-pso, eps, cega, blea, "
    "modular, nsga2, removal, weighted, joint"
)
DriverName = Annotated[str, Option(metavar="NAME", help=f"The optimizer: {DRIVERS}.")]
DriverOptions = Annotated[
    list[str] | None,
    Option("--option", metavar="KEY=VALUE", help="A setting of the driver. May be repeated."),
]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same search.")]
TimeLimit = Annotated[float | None, Option(metavar="S", help="Stop after this many seconds.")]
Work = Annotated[
    float | None,
    Option(metavar="N", help="Stop at this much work in all, counted in whole evaluations."),
]
MaxEvals = Annotated[int | None, Option(metavar="N", help="Stop at this many evaluations in all.")]
Workers = Annotated[
    int | None, Option(metavar="N", help="Cores to use, here or on a cluster. By default, all.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A Dask scheduler, to work on its cluster.")
]
OutFolder = Annotated[Path | None, Option(metavar="DIR", help="The run folder, new or empty.")]
ResultFolder = Annotated[
    Path | None, Option(metavar="DIR", help="A new or empty folder for the result and report.")
]
OtherLayout = Annotated[
    Path | None, Option(metavar="FILE", help="A layout to take the place of the case's own.")
]
RecordMode = Annotated[
    str, Option(metavar="all|improvements", help="Which designs go into designs.sqlite.")
]
RunFolder = Annotated[Path, Argument(metavar="DIR", help="A run folder.")]


def assignments(texts: list[str] | None, flag: str) -> dict[str, Any]:
    """Repeated ``key=value`` options as a dictionary."""
    from wflo_mdao.casefile.documents import parse_value

    result = {}
    for text in texts or []:
        key, sign, value = text.partition("=")
        if not (key.strip() and sign):
            raise InputError(f"{flag} {text}: write it as key=value")
        result[key.strip()] = parse_value(value)
    return result


def case_from(name: str, overrides: list[str] | None) -> "Case":
    """The case that the command line names."""
    from wflo_mdao.casefile.loading import load_case

    return load_case(name, assignments(overrides, "--set"))
