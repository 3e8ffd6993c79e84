"""The sub-farms of a staged farm, and sums over them."""

from collections.abc import Mapping
from dataclasses import replace

import openmdao.api as om

from wflo_mdao.arrays import Indices
from wflo_mdao.case import Case
from wflo_mdao.components.glossary import describe
from wflo_mdao.components.stages import Running
from wflo_mdao.components.sums import WeightedSum
from wflo_mdao.economics.staging import Span, Terms
from wflo_mdao.groups.internals import BulkGroup
from wflo_mdao.groups.performance import add_performance
from wflo_mdao.plant.layout import TURBINE_VARIABLES

Sums = Mapping[str, tuple[str | None, Terms]]
"""The units and the terms of some outputs."""

_SHARED = [*TURBINE_VARIABLES, "stage", "shear", "turbulence_factor"]


class SubFarms(BulkGroup):
    """Weighted sums of the outputs of sub-farms, to follow the full farm in a model.

    Each sub-farm that a sum needs is a group such as ``stages_1_2``, which feels its own wakes
    alone. The input ``stage`` says which turbines it has.
    """

    def __init__(self, case: Case, stage: Indices, sums: Sums) -> None:
        super().__init__()
        whole, inputs = (1, int(stage.max())), {}
        wanted = sorted({key for _, terms in sums.values() for key in terms})
        spans = sorted({span for span, _ in wanted} - {whole})
        for span in spans:
            self.add_subsystem(_name(span), _sub_farm(case, span), promotes_inputs=_SHARED)
        for span, output in wanted:
            inputs[span, output] = output if span == whole else f"{output}_of_{_name(span)}"
            if span != whole:
                self.connect(f"{_name(span)}.{output}", inputs[span, output])
        for name, (units, terms) in sums.items():
            named = {inputs[key]: (terms[key], describe(key[1])["units"]) for key in terms}
            total = WeightedSum(output=name, units=units, terms=named)
            self.add_subsystem(f"sum_{name}", total, promotes=["*"])
        if spans:
            self.set_input_defaults("stage", stage.astype(float))


def _name(span: Span) -> str:
    return "stages_{}_{}".format(*span)


def _sub_farm(case: Case, span: Span) -> om.Group:
    group = BulkGroup()
    group.add_subsystem("running", Running(count=len(case.layout), span=span), promotes=["*"])
    add_performance(group, replace(case, fatigue=None))
    return group
