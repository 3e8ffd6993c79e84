"""Names the drivers of a study of many runs, and copies those that are a user's objects."""

import pickle
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from openmdao.core.driver import Driver

from wflo_mdao.drivers.catalogue import algorithm_class, is_algorithm, make_driver, name_of
from wflo_mdao.errors import InputError
from wflo_mdao.parallel.messages import pack

Maker = Callable[[int], Driver]
"""Makes a driver from a seed."""


def named_drivers(
    drivers: str | Sequence[Any] | Mapping[str, Any],
) -> tuple[list[str], dict[str, Maker]]:
    """Every driver's name, and what makes each that is not one of the catalogue's."""
    if isinstance(drivers, str):
        drivers = [name.strip() for name in drivers.split(",") if name.strip()]
    elif not isinstance(drivers, Sequence | Mapping):
        drivers = [drivers]
    given = list(drivers.values() if isinstance(drivers, Mapping) else drivers)
    given = [make_driver(item) if is_algorithm(item) else item for item in given]
    names = [str(name) for name in drivers] if isinstance(drivers, Mapping) else _names(given)
    if not names:
        raise InputError("--drivers: name the drivers to compare, as in auto,ga,slsqp")
    for name, item in zip(names, given, strict=True):
        if isinstance(item, str):
            algorithm_class(item)
            if item != name:
                raise InputError(f"drivers: for '{item}' under another name, use make_driver")
        elif not (isinstance(item, Driver) or callable(item)):
            raise InputError(f"drivers: {item!r:.60} is no name, driver or function of a seed")
        if not re.fullmatch(r"\w[\w.+ -]{0,60}", name):
            raise InputError(
                f"drivers: '{name}' cannot name a folder; name it plainly in a dictionary"
            )
        if [other.lower() for other in names].count(name.lower()) > 1:
            raise InputError(f"--drivers: '{name}' comes twice; give each driver its own name")
    pairs = zip(names, given, strict=True)
    return names, {name: _maker(item) for name, item in pairs if not isinstance(item, str)}


def _names(given: list[Any]) -> list[str]:
    """A driver object goes by its class if its algorithm is there by name too."""
    taken = [item.lower() for item in given if isinstance(item, str)]
    names = [name_of(item) for item in given]
    return [
        type(item).__name__ if isinstance(item, Driver) and name.lower() in taken else name
        for item, name in zip(given, names, strict=True)
    ]


def _maker(given: Any) -> Maker:
    """Each run needs a driver of its own, perhaps in another process."""
    try:
        message = pack(given)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"drivers: {given!r:.60} cannot be copied for each run ({error}). Give a function that "
            "makes the driver from a seed, and holds no open file or lock."
        ) from None
    return (lambda _: pickle.loads(message)) if isinstance(given, Driver) else given
