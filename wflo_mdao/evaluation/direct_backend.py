"""Evaluates a stock wind farm model without a pass through OpenMDAO."""

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats
from wflo_mdao.evaluation.backend import Backend
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.tape import Tape
from wflo_mdao.groups import internals
from wflo_mdao.groups.farm import new_problem
from wflo_mdao.groups.variables import KILOMETRE
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.search.farm_variables import FarmVariables

_STOCK = ("wflo_mdao.components.", "wflo_mdao.groups.")
_FEW = 4
_HOOKS = {"compute", "compute_partials", "compute_jacvec_product"}


def is_stock(formulation: Formulation) -> bool:
    """Whether the model holds only this package's parts, unaltered, and no recorder."""
    model = formulation.model
    if formulation.wind_farm is None or internals.expects_model_runs(formulation.driver):
        return False
    for system in model.system_iter(include_self=True):
        ours = type(system).__module__.startswith(_STOCK) and not _HOOKS & vars(system).keys()
        if not (ours or system.pathname == "_auto_ivc"):
            return False
    return internals.is_plainly_wired(model)


class DirectBackend(Backend):
    """Runs the components on a tape, and checks the site's rules without listing every pair."""

    def __init__(self, formulation: Formulation, twin: om.Problem | None = None) -> None:
        """``twin`` is the same farm on another rose."""
        super().__init__(formulation)
        own, model = formulation.model, twin.model if twin else None
        results = [item.source for item in formulation.responses.declared]
        results.append(own.get_source("turbine_aep"))
        variables = [variable.source for variable in formulation.variables]
        self._alias = {name: name for name in (*results, *variables)}
        if model is not None:
            self._alias |= _copy_independents(own, model)
        self._tape = Tape(
            model or own, [self._alias[v] for v in variables], [self._alias[r] for r in results]
        )
        self._tape.prepare()
        self._faultless: Floats | None = None
        self.wind = model and model.case.wind
        self._twin = twin  # a model holds only a weak reference to its problem

    def lookup(self, source: str) -> Floats:
        return self._tape.values[self._alias[source]]

    def under(self, wind: WindRose) -> "DirectBackend":
        assert self.formulation.wind_farm is not None
        twin = new_problem(self.formulation.wind_farm.under(wind))
        twin.setup()
        twin.final_setup()
        return DirectBackend(self.formulation, twin)

    def _run(self, design: Floats, incremental: bool) -> tuple[Floats, float]:
        formulation = self.formulation
        formulation.assign(design, self.lookup)
        for step in self._tape.steps:
            step.run(incremental)
        farm = formulation.space.farm
        broken = self._site_violation(farm, design) / KILOMETRE if farm else 0.0
        return formulation.responses.values(self.lookup), broken

    def _site_violation(self, farm: FarmVariables, design: Floats) -> float:
        """Only the turbines that differ from the last faultless geometry can be at fault."""
        geometry, suspects = farm.geometry(design), [-1]
        if self._faultless is not None:
            changed = np.flatnonzero((geometry != self._faultless).any(axis=0)).tolist()
            suspects = changed if len(changed) <= _FEW else suspects
        worst = max((farm.rules.violation(geometry, turbine) for turbine in suspects), default=0.0)
        if worst == 0:
            self._faultless = geometry
        return worst

    def _totals(self) -> Floats:
        formulation = self.formulation
        responses = formulation.responses.declared
        entries = [
            (self._alias[item.source], index) for item in responses for index in item.indices
        ]
        totals = np.zeros((len(entries), len(formulation.space.start)))
        for row, weights in zip(totals, self._tape.gradients(entries), strict=True):
            for variable, part in zip(formulation.variables, formulation.slices, strict=True):
                if self._alias[variable.source] in weights:
                    row[part] = weights[self._alias[variable.source]][variable.indices]
        return totals


def _copy_independents(model: om.Group, twin: om.Group) -> dict[str, str]:
    """Give the twin's unconnected inputs the model's values, and map the outputs that hold them."""
    alias = {}
    for component in twin.system_iter(typ=om.ExplicitComponent):
        for name in internals.variables_of(component, "input"):
            theirs = twin.get_source(f"{component.pathname}.{name}")
            if theirs.startswith("_auto_ivc."):
                ours = model.get_source(f"{component.pathname}.{name}")
                internals.output_view(twin, theirs)[:] = internals.output_view(model, ours)
                alias[ours] = theirs
    return alias
