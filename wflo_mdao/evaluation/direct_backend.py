"""Evaluates a wind farm model, and what a user has added to it, without a pass through OpenMDAO."""

from functools import cached_property

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats
from wflo_mdao.evaluation.backend import Backend
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.model_backend import ModelBackend
from wflo_mdao.evaluation.prices import price_tape
from wflo_mdao.evaluation.sampling import DirectionSample
from wflo_mdao.evaluation.steps import ShapeMismatch
from wflo_mdao.evaluation.tape import Tape
from wflo_mdao.mdao import internals
from wflo_mdao.mdao.declarations import Declared
from wflo_mdao.model.farm import new_problem
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.search.prices import Prices


def backend_for(formulation: Formulation) -> Backend:
    """The direct backend, unless the model has no farm, a solver round it all, or a recorder."""
    quick = formulation.farms and formulation.wiring.runs_forward
    if quick and not internals.expects_model_runs(formulation.driver):
        return DirectBackend(formulation)
    return ModelBackend(formulation)


class DirectBackend(Backend):
    """Runs the parts on a tape. Ours are left out if nothing needs them; a user's may fail a design
    or have an effect of its own, so it runs whenever a variable reaches it."""

    def __init__(self, formulation: Formulation, twin: om.Problem | None = None) -> None:
        """``twin`` is the same farm on another rose."""
        super().__init__(formulation)
        wiring, farm = formulation.wiring, formulation.wind_farm
        variables = [variable.source for variable in formulation.variables]
        varying = wiring.downstream(variables)
        results = [item.source for item in formulation.responses.declared]
        results += [self._yields] if self._yields else []
        results += [a for p in wiring.parts if p.is_users for a in p.writes if a in varying]
        results += [figure.source for figure in formulation.figures if figure.source in varying]
        twins = {}
        if twin and farm:
            components = twin.model.system_iter(typ=om.ExplicitComponent)
            twins = {f"{farm.pathname}.{part.pathname}".lstrip("."): part for part in components}
        self.tape = Tape(wiring, variables, results, twins)
        self.is_exact = self.tape.quick_steps == self.tape.steps
        self.wind = twin and twin.model.case.wind
        self._twin = twin  # a model holds only a weak reference to its problem

    @cached_property
    def prices(self) -> Prices:
        return price_tape(self.tape, self.formulation)

    def lookup(self, source: str) -> Floats:
        return self.tape.values[source]

    def _read_figure(self, source: str) -> Floats:
        return self.lookup(source) if source in self.tape.values else self._constant_figures[source]

    @cached_property
    def _constant_figures(self) -> dict[str, Floats]:
        """The tagged outputs that no variable reaches and no response needs.

        They are computed once, on a tape of their own, so that a tag never changes a search.
        """
        figures = [item for item in self.formulation.figures if item.source not in self.tape.values]
        try:
            return Tape(self.formulation.wiring, [], [item.source for item in figures]).values
        except om.AnalysisError:
            return {item.source: np.full(item.size, np.nan) for item in figures}

    def under(self, wind: WindRose) -> "DirectBackend | None":
        farm = self.formulation.wind_farm
        if farm is None or self._by_openmdao:
            return None
        twin = new_problem(farm.under(wind))
        twin.setup()
        twin.final_setup()
        try:
            return DirectBackend(self.formulation, twin)
        except ShapeMismatch:
            return None

    def on_sample(self, draws: int, rng: np.random.Generator) -> Backend:
        wind = self.formulation.space.wind
        if self._twin or wind is None or draws >= len(wind.directions) or self._by_openmdao:
            return self
        return self._sampled.drawn(draws, rng) or self

    @cached_property
    def _sampled(self) -> "_SampledBackend":
        return _SampledBackend(self.formulation)

    def _run(self, design: Floats, incremental: bool, exact: bool) -> None:
        self.formulation.assign(design, self.lookup)
        self.tape.run(incremental, exact)

    @property
    def _by_openmdao(self) -> list[Declared]:
        """The responses whose derivatives the tape cannot give."""
        whole = internals.is_approximated(self.formulation.model)
        declared = self.formulation.responses.declared
        return [item for item in declared if whole or item.source in self.tape.beyond_reach]

    def _compute_totals(self, design: Floats, exact: bool) -> Floats:
        formulation, others = self.formulation, self._by_openmdao
        responses = formulation.responses.declared
        own = [item for item in responses if item not in others]
        on_tape = np.concatenate([np.full(len(item.indices), item in own) for item in responses])
        totals = np.zeros((len(on_tape), len(design)))
        gradients = self.tape.gradients(((i.source, k) for i in own for k in i.indices), exact)
        for row, weights in zip(np.flatnonzero(on_tape), gradients, strict=True):
            for variable, part in zip(formulation.variables, formulation.slices, strict=True):
                if variable.source in weights:
                    totals[row, part] = weights[variable.source][variable.indices]
        if others:
            formulation.solve(design)
            totals[~on_tape] = internals.totals(formulation.driver, others, formulation.variables)
        return totals


class _SampledBackend(DirectBackend):
    """A tape of its own, with its wakes in the directions that were drawn last."""

    def __init__(self, formulation: Formulation) -> None:
        super().__init__(formulation)
        assert formulation.space.wind is not None
        self._sample = DirectionSample(formulation.space.wind, self.tape.steps)
        self.is_exact, self.tape.quick_steps = True, [*self.tape.steps]
        self._by_count: dict[int, Prices] = {}

    def drawn(self, draws: int, rng: np.random.Generator) -> Backend | None:
        """Itself on a new sample, if it has wakes."""
        if not (sample := self._sample).is_used:
            return None
        sample.draw(draws, rng)
        if (count := len(sample.rows)) not in self._by_count:
            share = count / len(sample.shares)
            self._by_count[count] = price_tape(self.tape, self.formulation, share)
        self.prices, self._held = self._by_count[count], None
        return self

    def _run(self, design: Floats, incremental: bool, exact: bool) -> None:
        super()._run(design, False, True)
