"""Evaluates designs by running the OpenMDAO model, whatever is in it."""

from wflo_mdao.arrays import Floats
from wflo_mdao.evaluation.backend import Backend
from wflo_mdao.mdao import internals


class ModelBackend(Backend):
    """Each design is one iteration of the driver, which any OpenMDAO recorder receives."""

    def lookup(self, source: str) -> Floats:
        return self.formulation.lookup(source)

    def _run(self, design: Floats, incremental: bool, exact: bool) -> None:
        self.formulation.assign(design, self.lookup)
        internals.run_and_record(self.formulation.driver)

    def _rerun(self, design: Floats, exact: bool) -> None:
        self.formulation.solve(design)

    def _compute_totals(self, design: Floats) -> Floats:
        formulation, space = self.formulation, self.formulation.space
        if any(farm and farm.fed for farm in (space.farm, *space.several_farms)):
            self._rerun(design, True)  # a repair may have run a user's parts at another design
        return internals.totals(
            formulation.driver, formulation.responses.declared, formulation.variables
        )
