"""Values in another tool's YAML, with their file and key for error messages."""

import difflib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.cells.columns import QUANTITIES, units_in
from wflo_mdao.files.cells.units import choices, squash
from wflo_mdao.files.formats.netcdf import read_netcdf
from wflo_mdao.files.notices import warn
from wflo_mdao.files.yaml_text import Included, NetCdf
from wflo_mdao.options import unknown


class Entry:
    """A value, with the file and the dotted key that a refusal names."""

    def __init__(self, value: Any, path: Path, key: str = "") -> None:
        if isinstance(value, Included | NetCdf):
            path, key = value.path, ""
        self.value: Any = read_netcdf(path) if isinstance(value, NetCdf) else value
        self.path, self.key = path, key
        self._keys: dict[str, Any] | None = None

    def __str__(self) -> str:
        return f"{self.path}: {self.key}" if self.key else str(self.path)

    def __contains__(self, key: object) -> bool:
        return self.mapping().get(self._as_written(key)) is not None

    def __getitem__(self, key: Any) -> "Entry":
        if key not in self:
            raise self.refusal(f"'{key}' is missing; add it")
        return self._child(self._as_written(key))

    def __iter__(self) -> Iterator["Entry"]:
        if not isinstance(self.value, list):
            raise self.refusal("give a list")
        return map(self._child, range(len(self.value)))

    def _as_written(self, key: object) -> Any:
        """A key may be in other letter case."""
        if key in self.mapping() or not isinstance(key, str):
            return key
        self._keys = self._keys or {str(own).lower(): own for own in self.mapping()}
        return self._keys.get(key.lower(), key)

    def _child(self, key: Any) -> "Entry":
        return Entry(self.value[key], self.path, f"{self.key}.{key}".lstrip("."))

    def refusal(self, complaint: str) -> InputError:
        """An error at this place."""
        return InputError(f"{self}: {complaint}")

    def mapping(self) -> dict[Any, Any]:
        """The value, which must have keys."""
        if not isinstance(self.value, dict):
            raise self.refusal(f"give 'key: value' lines, not {self.value!r:.40}")
        return self.value

    def text(self, key: str, default: str = "") -> str:
        """The words under a key."""
        return str(self[key].value) if key in self else default

    def expect(self, keys: str, unmodelled: str = "") -> None:
        """Refuse a misspelt key, and warn of any other that is not among ``keys``."""
        known = keys.split() + unmodelled.split()
        read = {self._as_written(key) for key in keys.split()}
        left = [str(key) for key in self.mapping() if key not in read]
        for key in left:
            if key.lower() not in map(str.lower, known) and difflib.get_close_matches(
                key[:99], known, cutoff=0.8
            ):
                raise self.refusal(unknown("key", key, known))
        if left:
            warn(f"{self}: not modelled, and left out: {', '.join(left):.300}.")

    def array(self, *, signed: bool = True, gaps: bool = False) -> Floats:
        """The numbers, in any shape. With ``gaps``, some may be missing."""
        value = self.value.get("data") if isinstance(self.value, dict) else self.value
        try:
            values = np.asarray(value, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise self.refusal("give numbers only, in lists of equal length") from None
        if values.size == 0:
            raise self.refusal("there are no numbers; add some")
        if not gaps:
            sound = (np.abs(values) < 1e18) & (signed | (values >= 0))
            if not sound.all():
                at, rule = np.argmin(sound), "" if signed else " that is not negative"
                raise self.refusal(
                    f"value {at + 1} must be a finite number{rule}, not {values.flat[at]}"
                )
        return values

    def dims(self) -> list[str] | None:
        """The names of an array's dimensions, if it has them."""
        dims = self.value.get("dims") if isinstance(self.value, dict) else None
        return list(map(str, dims)) if isinstance(dims, list) else None

    def unit_factor(self, quantity: str) -> float:
        """From the unit that NetCDF or a windIO array states, to ours."""
        given = self.value if isinstance(self.value, dict) else {}
        attributes = given["attrs"] if isinstance(given.get("attrs"), dict) else given
        text = str(attributes.get("units", ""))
        if quantity not in QUANTITIES or squash(text) in ("", "dimensionless"):
            return 1.0
        units, stated = QUANTITIES[quantity].units, units_in(quantity, f"[{text}]")
        factor = units[stated[0]].factor if stated and stated[0] in units else np.nan
        if np.isnan(factor):
            raise self.refusal(f"the unit '{text:.40}' is not known; give one of {choices(units)}")
        return factor

    def number(self, quantity: str = "") -> float:
        """One finite number, in our unit of a quantity."""
        values = self.array() * self.unit_factor(quantity)
        if values.size != 1:
            raise self.refusal("give one number")
        return float(values.item())

    def columns(self, *keys: str) -> Floats:
        """The lists under some keys, as the rows of an array. x and y are in metres."""
        rows = [self[key].array().ravel() * self[key].unit_factor(key) for key in keys]
        if len(set(map(len, rows))) > 1:
            lengths = ", ".join(f"{key} {len(row)}" for key, row in zip(keys, rows, strict=True))
            raise self.refusal(f"the lists differ in length ({lengths}); even them")
        return np.array(rows)
