"""Evaluates designs by running the OpenMDAO model, whatever is in it."""

from functools import cached_property

from wflo_mdao.arrays import Floats
from wflo_mdao.evaluation.backend import Backend
from wflo_mdao.evaluation.prices import price_model
from wflo_mdao.mdao import internals
from wflo_mdao.search.prices import Prices


class ModelBackend(Backend):
    """Each design is one iteration of the driver, which any OpenMDAO recorder receives."""

    @cached_property
    def prices(self) -> Prices:
        return price_model(self.formulation)

    def lookup(self, source: str) -> Floats:
        return self.formulation.lookup(source)

    def _run(self, design: Floats, incremental: bool, exact: bool) -> None:
        self.formulation.assign(design, self.lookup)
        internals.run_and_record(self.formulation.driver)

    def _rerun(self, design: Floats, exact: bool) -> None:
        self.formulation.solve(design)

    def _compute_totals(self, design: Floats, exact: bool) -> Floats:
        formulation, space = self.formulation, self.formulation.space
        if any(farm and farm.fed for farm in (space.farm, *space.several_farms)):
            self._rerun(design, True)  # a repair may have run a user's parts at another design
        return internals.totals(
            formulation.driver, formulation.responses.declared, formulation.variables
        )
