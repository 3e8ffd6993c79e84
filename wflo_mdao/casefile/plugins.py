"""Finds the disciplines of a case: ours, those that a user gives, and those that are installed."""

from collections.abc import Iterable
from importlib.metadata import entry_points
from typing import Any

from wflo_mdao.assessment.studies import RunSummary, TriedLayout
from wflo_mdao.discipline import Discipline
from wflo_mdao.disciplines import built_in
from wflo_mdao.errors import InputError

GROUP = "wflo_mdao.disciplines"
"""Of entry points, each of which is named after its discipline's key."""


def installed(key: str) -> type[Discipline] | None:
    """The discipline that a package has registered for a key."""
    return next((entry.load() for entry in entry_points(group=GROUP, name=key)), None)


def check_own(own: Iterable[Any], taken_keys: Iterable[str]) -> None:
    """Refuse what is no discipline, and one whose key or findings are another's."""
    keys, kinds = set(taken_keys), (kind.findings_type for kind in built_in())
    names = {
        name for kind in (RunSummary, TriedLayout, *kinds) if kind for name in kind.model_fields
    }
    for kind in own:
        if not (isinstance(kind, type) and issubclass(kind, Discipline)):
            raise InputError(f"disciplines: give subclasses of Discipline, not {kind!r:.60}")
        if not (kind.key.isidentifier() and kind.section):
            raise InputError(f"{kind.__name__}: give it a key, which is one word, and a section")
        if kind.key in keys:
            raise InputError(f"{kind.__name__}: the key '{kind.key}' is taken; choose another")
        fields = set(kind.findings_type.model_fields if kind.findings_type else ())
        for name in sorted(fields & names):
            raise InputError(f"{kind.__name__}: a summary has '{name}' already; rename that field")
        keys, names = keys | {kind.key}, names | fields
