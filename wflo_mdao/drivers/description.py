"""Each driver's method and options in words, from its docstrings."""

import ast
import dataclasses
import inspect
from itertools import pairwise
from typing import Any, Literal, get_args, get_origin, get_type_hints

from wflo_mdao.assessment.records import Row
from wflo_mdao.drivers.catalogue import STAGING, algorithm_class


def describe_driver(name: str) -> Row:
    """Its ``method``, in paragraphs; and its ``options``, each with a default and a meaning."""
    kind = algorithm_class(name)
    home = next(base for base in kind.__mro__ if base.__module__ != algorithm_class.__module__)
    text = inspect.getdoc(kind if name in STAGING else inspect.getmodule(home)) or ""
    meanings, options = field_meanings(kind), []
    for field in dataclasses.fields(kind):
        default = None if field.default is dataclasses.MISSING else field.default
        options.append({"option": field.name, "default": default, "meaning": meanings[field.name]})
    return {"name": name, "method": list(map(_plain, text.split("\n\n"))), "options": options}


def field_meanings(kind: Any) -> dict[str, str]:
    """The docstring of each field, which may be inherited, with the words that it takes."""
    found, hints = {}, get_type_hints(kind)
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("wflo_mdao"):
            for field, text in pairwise(_statements(base)):
                if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr):
                    key = ast.unparse(field.target)
                    words = ", ".join(f"`{word}`" for word in _words(hints.get(key)))
                    found[key] = _plain(ast.literal_eval(text.value)) + f" Of {words}." * bool(
                        words
                    )
    return found


def _statements(kind: type) -> list[ast.stmt]:
    definition = ast.parse(inspect.getsource(kind)).body[0]
    assert isinstance(definition, ast.ClassDef)
    return definition.body


def _plain(text: str) -> str:
    return " ".join(text.replace("``", "`").split())


def _words(hint: Any) -> list[str]:
    """Those that a field takes, if it takes nothing else."""
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    parts = [_words(part) for part in get_args(hint) if part is not type(None)]
    return parts[0] if len(parts) == 1 else []
