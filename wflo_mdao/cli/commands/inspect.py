"""``wflo inspect``."""

from wflo_mdao.cli.arguments import AsJson, CaseName, Overrides, assignments
from wflo_mdao.cli.terminal import print_json, print_table


def command(case: CaseName, overrides: Overrides = None, as_json: AsJson = False) -> None:
    """Show what is understood of a case's files, and what is left out."""
    from wflo_mdao.casefile.inspection import plant_inputs
    from wflo_mdao.report.inputs import input_rows

    changes = assignments(overrides, "--set")
    if (found := plant_inputs(case, changes)) is None:
        from wflo_mdao.casefile.loading import load_case

        loaded = load_case(case, changes)
        found = loaded.name, dict(loaded.inputs)
    name, inputs = found
    if as_json:
        print_json({"case": name, "inputs": inputs})
    else:
        print_table(name, ["Section", "Subject", "Understood"], input_rows(inputs), numbers=False)
