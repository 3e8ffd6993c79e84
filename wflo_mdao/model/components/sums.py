"""A weighted sum."""

from typing import Any

from wflo_mdao.mdao.component import Component


class WeightedSum(Component):
    """One output: the sum of some scalar inputs, each times its factor."""

    def initialize(self) -> None:
        self.options.declare("output", types=str)
        self.options.declare("units", default=None, desc="The output's")
        self.options.declare("terms", types=dict, desc="Each input's factor and units")

    def setup(self) -> None:
        self._output = self.options["output"]
        self._factors = {name: factor for name, (factor, _) in self.options["terms"].items()}
        self.add_output(self._output, units=self.options["units"], desc="The weighted sum")
        for name, (factor, units) in self.options["terms"].items():
            self.add_input(name, units=units, desc="A term, before its factor")
            self.declare_partials(self._output, name, val=factor)

    def compute(self, inputs: Any, outputs: Any) -> None:
        terms = (factor * inputs[name].item() for name, factor in self._factors.items())
        outputs[self._output] = sum(terms)
