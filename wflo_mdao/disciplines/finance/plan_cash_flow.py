"""The worth of a farm that is built in stages."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.finance.staging import Amounts, Span, Timetable
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.model.components.stages import whole_stages

_STEP = 1e-30


def span_name(span: Span) -> str:
    """Of a sub-farm's group."""
    return "stages_{}_{}".format(*span)


class PlanCashFlow(Component):
    """The NPV and the LCOE, from each stage's costs and each sub-farm's energy.

    An input such as ``capacity_of_stage_2`` is that output of that group.
    """

    def initialize(self) -> None:
        declare(self.options, "terms", "count")
        self.options.declare("timetable", types=Timetable, recordable=False)
        self.options.declare("stages", types=int, desc="Number of stages")

    def sources(self) -> dict[str, list[str]]:
        """For each output that it takes, the groups that it takes that from."""
        spans = [span_name(span) for span in self.options["timetable"].spans]
        stages = [f"stage_{number + 1}" for number in range(self.options["stages"])]
        own = Amounts._fields[2 : 7 if isinstance(self.options["terms"], Offshore) else 4]
        return dict.fromkeys(("turbine_aep", "net_aep"), spans) | dict.fromkeys(own, stages)

    def setup(self) -> None:
        terms, count, self._stages = (self.options[key] for key in ("terms", "count", "stages"))
        self.timetable: Timetable = self.options["timetable"]
        self._names = {
            output: [f"{output}_of_{group}" for group in groups]
            for output, groups in self.sources().items()
        }
        for output, names in self._names.items():
            for name in names:
                self.add_input(
                    name, shape=count if output == "turbine_aep" else 1, **describe(output)
                )
        shared = np.array(terms.price_per_mwh, ndmin=1), 0.0, terms.discount_rate
        for name, value in zip(Amounts._fields[7:], shared, strict=True):
            self.add_input(name, value, **describe(name))
            self._names[name] = [name]
        self.add_input("stage", np.ones(count), **describe("stage"))
        for name in ("npv", "lcoe"):
            self.add_output(name, **describe(name))
        self.declare_partials("*", [name for names in self._names.values() for name in names])

    def amounts(self, inputs: Any) -> Amounts:
        """The inputs, gathered."""
        given = {
            output: np.concatenate([inputs[name] for name in names])
            for output, names in self._names.items()
        }
        members, none = self._members(inputs), np.zeros(self._stages)
        gross = given["turbine_aep"].reshape(-1, len(members)) @ members
        return Amounts(gross, *(given.get(field, none) for field in Amounts._fields[1:]))

    def compute(self, inputs: Any, outputs: Any) -> None:
        revenue, cost, energy = self.timetable.present_values(self.amounts(inputs))
        outputs["npv"], outputs["lcoe"] = revenue - cost, cost / energy if energy > 0 else np.inf

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        """By a complex step in every amount at once."""
        given, members = self.amounts(inputs), self._members(inputs)
        ends = np.cumsum([amount.size for amount in given])
        steps = np.split(1j * _STEP * np.eye(ends[-1]), ends[:-1], axis=1)
        stepped = (a + step.reshape(-1, *a.shape) for a, step in zip(given, steps, strict=True))
        revenue, cost, energy = self.timetable.present_values(Amounts(*stepped))
        lcoe = cost / energy if energy[0].real > 0 else 0 * cost
        for output, values in ("npv", revenue - cost), ("lcoe", lcoe):
            gross, *others = np.split(values.imag / _STEP, ends[:-1])
            slopes: dict[str, Floats] = dict(zip(Amounts._fields[1:], others, strict=True))
            slopes["turbine_aep"] = gross.reshape(given.gross.shape) @ members.T
            for field, names in self._names.items():
                for name, row in zip(names, slopes[field].reshape(len(names), -1), strict=True):
                    partials[output, name] = row

    def _members(self, inputs: Any) -> Flags:
        """(turbine, stage)."""
        return whole_stages(inputs, self._stages)[:, None] == np.arange(1, self._stages + 1)
