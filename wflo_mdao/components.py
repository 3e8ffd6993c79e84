"""The disciplines' public OpenMDAO components: thin wrappers with units and partials.

Each is built from its own options, or as ``Wakes(case)``, which takes them from a case.
"""

from importlib import import_module
from typing import Any

from wflo_mdao.disciplines import NAMES

_MODULES = [import_module(f"wflo_mdao.disciplines.{name}.components") for name in NAMES]
_PUBLIC = {name: getattr(module, name) for module in _MODULES for name in module.__all__}
__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return _PUBLIC[name]


def __dir__() -> list[str]:
    return __all__
