"""``wflo init``."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wflo_mdao.cli.arguments import AsJson, Overrides, assignments, case_from
from wflo_mdao.cli.terminal import output, print_json


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the case.")],
    source: Annotated[
        str | None, Option("--from", metavar="CASE", help="Start from this case, not the sample.")
    ] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented, working case with its tables, to edit."""
    from wflo_mdao.casefile.documents import read_document, with_overrides
    from wflo_mdao.casefile.loading import build_case
    from wflo_mdao.casefile.starter import SAMPLE, write_starter

    base = (
        read_document(source) if source else with_overrides({"name": folder.resolve().name}, SAMPLE)
    )
    stated = with_overrides(base, assignments(overrides, "--set"))
    case = case_from(source, overrides) if source else build_case(stated)
    paths = [str(path) for path in write_starter(folder, case, stated)]
    if as_json:
        print_json({"case": paths[0], "files": paths})
    else:
        output.print(f"Wrote {', '.join(paths)}.", soft_wrap=True)
        output.print(f"Next: wflo evaluate {shlex.quote(paths[0])}", soft_wrap=True)
