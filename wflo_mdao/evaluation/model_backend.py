"""Evaluates designs by running the OpenMDAO model, whatever is in it."""

from wflo_mdao.arrays import Floats
from wflo_mdao.evaluation.backend import Backend
from wflo_mdao.groups import internals


class ModelBackend(Backend):
    """Each design is one iteration of the driver, which any OpenMDAO recorder receives."""

    def lookup(self, source: str) -> Floats:
        return self.formulation.lookup(source)

    def _run(self, design: Floats, incremental: bool) -> tuple[Floats, float]:
        formulation = self.formulation
        formulation.assign(design, self.lookup)
        internals.run_and_record(formulation.driver)
        return self._present()

    def _present(self) -> tuple[Floats, float]:
        broken = -self.formulation.site_rules.values(self.lookup).min(initial=0.0)
        return self.formulation.responses.values(self.lookup), abs(broken)

    def _rerun(self, design: Floats) -> None:
        self.formulation.assign(design, self.lookup)
        self.formulation.model.run_solve_nonlinear()

    def _totals(self) -> Floats:
        formulation = self.formulation
        return internals.totals(
            formulation.driver, formulation.responses.declared, formulation.variables
        )
