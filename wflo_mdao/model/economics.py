"""The cables, costs and finance of a case as one group."""

from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.mdao import internals
from wflo_mdao.mdao.component import require_case
from wflo_mdao.mdao.parts import PLACED, add_parts, discipline_parts, start_at, start_at_layout


class Economics(internals.BulkGroup):
    """A case's economic model, which takes ``aep`` and ``capacity`` beside the turbines."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        require_case(case, "Economics")
        if (terms := case.economics) is None:
            raise InputError("Economics: the case has no economics; add them")
        parts = discipline_parts(case)
        self.options["auto_order"] = True
        add_parts(
            self, {name: part for name, part in parts.items() if name.startswith("economics")}
        )
        placed = PLACED if terms.cabling else PLACED[2:]
        start_at_layout(self, case, (*placed, "rated_power", *["type"] * case.chooses_types))
        start_at(self, terms.site_values(case))
