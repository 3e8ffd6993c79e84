"""Turns names and values that a user typed into checked settings."""

import dataclasses
import difflib
import importlib
import pkgutil
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from types import ModuleType
from typing import Annotated, Any, TypeVar

from pydantic import Field, TypeAdapter, ValidationError

from wflo_mdao.errors import InputError
from wflo_mdao.ranges import SHARE

Finite = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[Finite, Field(gt=0)]
NonNegative = Annotated[Finite, Field(ge=0)]
Share = Annotated[Finite, Field(ge=0, le=1), SHARE]
Count = Annotated[int, Field(ge=1)]
Whole = Annotated[int, Field(ge=0)]

Settings = TypeVar("Settings")


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """A message for a name that is not among the choices, with the nearest one."""
    choices = list(choices)
    nearest = difflib.get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return (
        f"unknown {what} '{name}'.{hint} Choose from: {', '.join(choices) or '(there are none)'}."
    )


def listed(names: Sequence[str], last: str = "and") -> str:
    """Names as a phrase."""
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else names[0]


def explain(error: ValidationError, prefix: str = "") -> str:
    """The first complaint of a validation, as 'dotted.key: what is wrong'."""
    first = error.errors()[0]
    # Pydantic puts the branch of a union in the location too. Only keys and indices are wanted.
    steps = [str(step) for step in first["loc"] if not set(str(step)) & set("[-")]
    key = ".".join([prefix, *steps] if prefix else steps)
    if first["type"] == "value_error":
        complaint = str(first["ctx"]["error"])
    elif first["type"] == "missing":
        complaint = "is missing; add it"
    else:
        complaint = f"{first['msg'][0].lower()}{first['msg'][1:]}, not {first['input']!r:.60}"
    return f"{key}: {complaint}" if key else complaint


def configure(kind: type[Settings], values: Mapping[str, Any], place: str) -> Settings:
    """An instance of a dataclass from a user's values, converted and checked by its annotations."""
    names = [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    for name in values:
        if name not in names:
            raise InputError(f"{place}: {unknown('key', name, names)}")
    try:
        return _adapter(kind).validate_python(dict(values))  # type: ignore[arg-type]
    except ValidationError as error:
        raise InputError(explain(error, place)) from None


@lru_cache
def _adapter(kind: type) -> TypeAdapter:
    return TypeAdapter(kind)


def catalogue(package: ModuleType) -> list[str]:
    """The names in a package that keeps one choice to a file."""
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(package.__path__)]


def from_catalogue(package: ModuleType, what: str, name: str) -> Any:
    """The class ``TwoWords`` of the package's ``two_words.py``, for the name 'two-words'."""
    if name not in catalogue(package):
        raise InputError(unknown(what, name, catalogue(package)))
    module = importlib.import_module(f"{package.__name__}.{name.replace('-', '_')}")
    return getattr(module, "".join(word.capitalize() for word in name.split("-")))


def listed_settings(settings: Mapping[str, Any]) -> str:
    """The settings that are words or numbers, as a phrase."""
    return ", ".join(
        f"{name.replace('_', ' ')} {format(value, '.7g' * isinstance(value, float))}"
        for name, value in settings.items()
        if isinstance(value, str | int | float)
    )
