"""The OpenMDAO driver round a staging method: several searches of one model, on one budget."""

from typing import Any

import numpy as np

from wflo_mdao.compiled.jit import clock
from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.drivers.shares import share_of
from wflo_mdao.drivers.staging.methods import StagingMethod
from wflo_mdao.drivers.staging.model import StagedModel
from wflo_mdao.evaluation.direct_backend import backend_for
from wflo_mdao.evaluation.formulation import Formulation, Responses
from wflo_mdao.mdao import internals
from wflo_mdao.plant.site import Site
from wflo_mdao.search.protocol import Algorithm
from wflo_mdao.search.scores import FEASIBLE
from wflo_mdao.search.termination import LONGEST_DEFAULT, Budget


class StagingDriver(SearchDriver):
    """Leaves a problem from ``build_problem(staged=True)`` at a layout and its ``stage``.

    ``inner`` searches the positions and sizes, with ``inner_budget`` where the run sets no limit
    of that kind.
    """

    def __init__(
        self, method: StagingMethod, inner: Algorithm, inner_budget: Budget, **options: Any
    ) -> None:
        super().__init__(inner, **options)
        self.method, self.name, self._inner_budget = method, method.name, inner_budget
        self.supports["multiple_objectives"] = False
        self.plots: tuple[Site, ...] = ()
        """Each stage's, if the method has kept to them."""

    def _get_name(self) -> str:
        return type(self.method).__name__

    def _solve(self) -> bool:
        self._between, self._since = 0.0, clock()
        model = StagedModel(self, self._search_with_share)
        self._unit = self._price_plan(model)
        self.plots = self.method.run(model, self.algorithm)
        model.solve()
        limits = Responses([], model.declared.constraints)
        margins = limits.values(lambda source: internals.output_view(model.farm, source))
        return bool((np.where(limits.equalities, np.abs(margins), -margins) <= FEASIBLE).all())

    def _price_plan(self, model: StagedModel) -> float:
        """One evaluation of the whole plan is the unit of work in every search."""
        variables = [*model.declared.variables, model.declare("stage")]
        declarations = model.declared._replace(variables=variables)
        return backend_for(Formulation(self, declarations, with_surrogate=False)).prices.evaluation

    def _search_with_share(
        self, formulation: Formulation, algorithm: Algorithm, name: str, share: float, inner: bool
    ) -> None:
        recorder = self.search_keywords.get("recorder")
        whole, backend = self._budget(self._unit, LONGEST_DEFAULT), backend_for(formulation)
        self._between += clock() - self._since
        if whole.time_limit:  # setting the searches up counts too
            whole.time_limit -= min(self._between, whole.time_limit / 2)
        budget = share_of(whole, share, self.searches, name, recorder)
        if budget and inner:
            budget.max_evals = budget.max_evals or self._inner_budget.max_evals
            budget.time_limit = budget.time_limit or self._inner_budget.time_limit
            budget.max_work = budget.max_work or self._inner_budget.max_work
        if budget:
            self._search(backend, algorithm, budget, name=name)
        self._since = clock()
