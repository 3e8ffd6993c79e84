"""An OpenMDAO problem that chooses its derivative mode by the work that each mode takes.

OpenMDAO counts linear solves, so the spacing of every pair makes it choose the forward mode. But
there each solve sweeps the wakes. In reverse, only that of a response behind the wakes does.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import openmdao.api as om
from openmdao.core.component import Component

from wflo_mdao.mdao import internals

# Microseconds, measured on the bundled farms. Only their ratios matter.
_SOLVE, _SOLVE_PER_OUTPUT = 70.0, 4e-4
_SWEEP, _SWEEP_PER_STATE = 300.0, 3e-2


class Problem(om.Problem):
    """Takes the quicker derivative mode, unless ``setup`` is given a ``mode``."""

    _chooser: "_ModeChooser | None" = None

    def setup(self, *arguments: Any, **keywords: Any) -> "Problem":
        self._chooser = None
        return super().setup(*arguments, **keywords)

    def final_setup(self) -> None:
        requested = internals.requested_mode(self)
        if self._chooser or requested not in ("auto", "rev"):
            super().final_setup()
            return
        internals.set_mode(self, "auto")  # or OpenMDAO would call the reverse mode inefficient
        super().final_setup()
        self._chooser = _ModeChooser(self.model)
        if requested == "rev":
            internals.set_mode(self, "rev")
        elif internals.has_totals(self.driver):
            sizes = internals.size_totals(self, None, None)
            internals.set_mode(self, self._chooser.choose_mode(*sizes))

    def compute_totals(self, of: Any = None, wrt: Any = None, *others: Any, **keywords: Any) -> Any:
        with self._choosing_mode(of, wrt):
            return super().compute_totals(of, wrt, *others, **keywords)

    def check_totals(self, of: Any = None, wrt: Any = None, *others: Any, **keywords: Any) -> Any:
        with self._choosing_mode(of, wrt):
            return super().check_totals(of, wrt, *others, **keywords)

    @contextmanager
    def _choosing_mode(self, of: Any, wrt: Any) -> Iterator[None]:
        """Some other derivatives than the driver's may be quicker in the other mode."""
        if self._chooser is None and internals.is_set_up(self):
            self.final_setup()
        if self._chooser is None or internals.requested_mode(self) != "auto":
            yield
            return
        mode = self._chooser.choose_mode(*internals.size_totals(self, of, wrt))
        before = internals.set_mode(self, mode if self._chooser.has_reverse() else "fwd")
        try:
            yield
        finally:
            internals.set_mode(self, before)


class _ModeChooser:
    """Estimates the time of each mode in a model that has been through its final setup."""

    def __init__(self, model: om.Group) -> None:
        components = list(model.system_iter(typ=Component))
        theirs = [part for part in components if not internals.is_ours(part)]
        self._unproven = [part for part in theirs if part.matrix_free]
        self._is_predictable = not internals.is_approximated(model) and not any(
            part.matrix_free or isinstance(part, om.ImplicitComponent) for part in theirs
        )
        sweeping = [part for part in components if part.matrix_free]
        self._solve = _SOLVE + _SOLVE_PER_OUTPUT * _count_outputs(model)
        self._sweep = _SWEEP + _SWEEP_PER_STATE * sum(map(_count_outputs, sweeping))
        self._model, self._sweeping = model, [part.pathname for part in sweeping]

    def choose_mode(self, responses: list[tuple[str, int]], variables: int) -> str:
        """'rev' if that is quicker, and otherwise 'auto', which leaves it to OpenMDAO.

        A user's implicit or matrix-free component has an unknown cost, and may lack a mode.
        """
        rows = sum(size for _, size in responses)
        if rows < variables or not self._is_predictable:
            return "auto"
        swept = sum(size for name, size in responses if name.rpartition(".")[0] in self._behind)
        reverse = rows * self._solve + swept * self._sweep
        return "rev" if reverse < variables * (self._solve + self._sweep) else "auto"

    @cached_property
    def _behind(self) -> set[str]:
        """The matrix-free components, and all that depend on them."""
        graph = self._model.compute_sys_graph(comps_only=True)
        return {name for layer in nx.bfs_layers(graph, self._sweeping) for name in layer}

    def has_reverse(self) -> bool:
        """Whether every matrix-free component of a user's has given a product in reverse."""
        self._unproven = [part for part in self._unproven if not _gives_reverse_product(part)]
        return not self._unproven


def _count_outputs(system: Any) -> int:
    return len(system.get_nonlinear_vectors()[1])


def _gives_reverse_product(component: Any) -> bool:
    """One that has only the forward mode raises, or gives zeros that would pass for derivatives."""
    d_inputs, _, d_residuals = component.get_linear_vectors()
    component.run_linearize()
    d_residuals.set_val(np.random.default_rng(0).uniform(1, 2, len(d_residuals)))
    try:
        component.run_apply_linear("rev")
    except Exception:  # a user's code may refuse in any way
        return False
    return not len(d_inputs) or bool(d_inputs.asarray().any())
