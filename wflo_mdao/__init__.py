"""Wind farm layout, sizing and staging on OpenMDAO.

The names in ``__all__`` are the public interface, which later releases keep working. Each is
imported on first use, so that ``wflo --help`` loads neither OpenMDAO nor numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.version import __version__

if TYPE_CHECKING:
    from wflo_mdao.api import (
        compare,
        evaluate,
        optimize,
        resume,
        sensitivity,
        stage,
        sweep,
        variants,
    )
    from wflo_mdao.assessment.design import Margin, Violation
    from wflo_mdao.assessment.exhibits import Chapter, Field, Layer, Table
    from wflo_mdao.assessment.quantities import Quantity
    from wflo_mdao.assessment.records import Findings
    from wflo_mdao.casefile.loading import load_case
    from wflo_mdao.discipline import Constraint, Discipline
    from wflo_mdao.drivers.catalogue import make_driver
    from wflo_mdao.model.farm import WindFarm
    from wflo_mdao.model.problem import build_problem
    from wflo_mdao.runs.histories import read_designs
    from wflo_mdao.sections.base import Section
    from wflo_mdao.studies.evaluate import make_evaluator
    from wflo_mdao.studies.export import export

_HOMES = {
    "Chapter": "assessment.exhibits",
    "Constraint": "discipline",
    "Discipline": "discipline",
    "Field": "assessment.exhibits",
    "Findings": "assessment.records",
    "Layer": "assessment.exhibits",
    "Margin": "assessment.design",
    "Quantity": "assessment.quantities",
    "Section": "sections.base",
    "Table": "assessment.exhibits",
    "Violation": "assessment.design",
    "WindFarm": "model.farm",
    "build_problem": "model.problem",
    "compare": "api",
    "evaluate": "api",
    "export": "studies.export",
    "load_case": "casefile.loading",
    "make_driver": "drivers.catalogue",
    "make_evaluator": "studies.evaluate",
    "optimize": "api",
    "read_designs": "runs.histories",
    "resume": "api",
    "sensitivity": "api",
    "stage": "api",
    "sweep": "api",
    "variants": "api",
}

__all__ = [
    "Chapter",
    "Constraint",
    "Discipline",
    "Field",
    "Findings",
    "InputError",
    "Layer",
    "Margin",
    "Quantity",
    "Section",
    "Table",
    "Violation",
    "WfloWarning",
    "WindFarm",
    "__version__",
    "build_problem",
    "compare",
    "evaluate",
    "export",
    "load_case",
    "make_driver",
    "make_evaluator",
    "optimize",
    "read_designs",
    "resume",
    "sensitivity",
    "stage",
    "sweep",
    "variants",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
