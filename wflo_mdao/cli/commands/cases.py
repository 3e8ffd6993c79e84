"""``wflo cases``."""

from wflo_mdao.cli.arguments import AsJson
from wflo_mdao.cli.terminal import print_json, print_table


def command(as_json: AsJson = False) -> None:
    """List the bundled cases."""
    from wflo_mdao.casefile.documents import read_document
    from wflo_mdao.files.bundled import bundled_cases

    documents = map(read_document, bundled_cases())
    cases = [{key: case[key] for key in ("name", "description", "source")} for case in documents]
    if as_json:
        print_json(cases)
    else:
        rows = [(case["name"], case["description"]) for case in cases]
        print_table("", ("Case", "What it is"), rows, numbers=False)
