"""``wflo evaluate``."""

from wflo_mdao.cli import arguments
from wflo_mdao.cli.terminal import print_json, say


def command(
    case: arguments.CaseName,
    layout: arguments.OtherLayout = None,
    out: arguments.ResultFolder = None,
    overrides: arguments.Overrides = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Give a layout's yield and costs, and say whether it is feasible."""
    loaded = arguments.case_from(case, overrides)
    from wflo_mdao.api import evaluate
    from wflo_mdao.cli.summary import print_figures

    result = evaluate(loaded, layout, other_wakes=True, out=out)
    if as_json:
        print_json(result.summary)
    else:
        print_figures(result)
    if out is not None:
        say(f"The design is in {result.folder}")
