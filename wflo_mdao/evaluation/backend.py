"""What the two backends have in common."""

from abc import ABC, abstractmethod

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.search.prices import Prices
from wflo_mdao.search.scores import Scores

_FEW, _MANY = 4, 40  # turbines: that are checked one by one, and below which all are checked sooner


class Backend(ABC):
    """Computes a formulation's responses. It keeps no count and no record: ``Search`` does."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation
        self.wind: WindRose | None = None
        """The rose, if it is not the problem's own."""
        self._held: tuple[bytes, bool] | None = None
        self.is_exact = True
        """Whether every evaluation is in double precision."""
        self._faultless: Floats | None = None
        farm = formulation.wind_farm
        self._yields = farm and farm.get_source("turbine_aep")

    def evaluate(
        self, designs: Floats, *, incremental: bool = False, exact: bool = False
    ) -> Scores:
        """Score a batch. A design that raises ``AnalysisError`` or gives NaN scores infinite."""
        responses, exact = self.formulation.responses, exact or self.is_exact
        values = np.full((len(designs), len(responses.picks)), np.nan)
        broken = np.zeros(len(designs))
        for row, design in enumerate(designs):
            self._held = None
            try:
                self._run(design, incremental, exact)
            except om.AnalysisError:
                continue
            values[row], broken[row] = (
                responses.values(self.lookup),
                self._measure_site_violation(design),
            )
            self._held = None if incremental else (design.tobytes(), exact)
        objectives, margins = values[:, : responses.objectives], values[:, responses.objectives :]
        if margins.size:
            short = np.where(responses.equalities, np.abs(margins), -margins)
            broken = np.maximum(broken, short.max(axis=1))
        failed = ~np.isfinite(objectives.sum(axis=1) + broken)
        if failed.any():
            objectives[failed], broken[failed], margins[failed] = np.inf, np.inf, -np.inf
        return Scores(objectives, broken, margins)

    def differentiate(self, design: Floats, exact: bool = False) -> Floats:
        """Rows of the gradients of the objectives and the margins; NaN for a design that fails."""
        responses, exact = self.formulation.responses, exact or self.is_exact
        try:
            self._hold(design, exact)
            return responses.factor[:, None] * self._compute_totals(design, exact)[responses.picks]
        except om.AnalysisError:
            return np.full((len(responses.picks), len(design)), np.nan)

    def turbine_yields(self, design: Floats) -> Floats:
        """Each turbine's AEP; zeros for a design that fails."""
        source = self._yields
        assert source is not None
        try:
            self._hold(design, self.is_exact)
        except om.AnalysisError:
            return np.zeros_like(self.lookup(source))
        return np.nan_to_num(self.lookup(source))

    def read_figures(self, failed: bool) -> Floats:
        """Read the tagged outputs of the last design, end to end: NaN if it has ``failed``."""
        figures = self.formulation.figures
        if failed:
            return np.full(sum(figure.size for figure in figures), np.nan)
        return np.concatenate([self._read_figure(figure.source) for figure in figures])

    def _read_figure(self, source: str) -> Floats:
        return self.lookup(source)

    def _measure_site_violation(self, design: Floats) -> float:
        """Only the turbines that differ from the last faultless geometry can be at fault."""
        farm = self.formulation.space.farm
        if farm is None:
            return 0.0
        geometry, suspects = farm.geometry(design), [-1]
        if self._faultless is not None and geometry.shape[1] > _MANY:
            changed = np.flatnonzero((geometry != self._faultless).any(axis=0)).tolist()
            suspects = changed if len(changed) <= _FEW else suspects
        worst = max((farm.rules.violation(geometry, turbine) for turbine in suspects), default=0.0)
        if worst == 0:
            self._faultless = geometry
        return worst * self.formulation.site_scale

    def _hold(self, design: Floats, exact: bool) -> None:
        """Run a design, unless the outputs are already its own."""
        if self._held != (design.tobytes(), exact):
            self._held = None
            self._rerun(design, exact)
            self._held = design.tobytes(), exact

    def _rerun(self, design: Floats, exact: bool) -> None:
        """Bring back a design that has been evaluated before."""
        self._run(design, False, exact)

    @property
    @abstractmethod
    def prices(self) -> Prices:
        """The efforts of its work."""

    def under(self, wind: WindRose) -> "Backend | None":
        """The same problem on another rose, if the model can be built anew."""
        return None

    def on_sample(self, draws: int, rng: np.random.Generator) -> "Backend":
        """The same problem with its wakes in some drawn directions, or else this backend."""
        return self

    @abstractmethod
    def lookup(self, source: str) -> Floats:
        """An output's flat value for the design that was run last."""

    @abstractmethod
    def _run(self, design: Floats, incremental: bool, exact: bool) -> None:
        """Compute a design's outputs."""

    @abstractmethod
    def _compute_totals(self, design: Floats, exact: bool) -> Floats:
        """Differentiate the declared responses, unscaled, at the design that was run last."""
