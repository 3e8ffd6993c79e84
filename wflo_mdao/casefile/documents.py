"""Case files as nested dictionaries: reading, ``extends`` and overrides."""

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wflo_mdao.casefile.migration import case_in_format_2, drop_retired_keys, is_recorded
from wflo_mdao.errors import InputError
from wflo_mdao.files.bundled import bundled_cases, bundled_turbines
from wflo_mdao.files.ceilings import MAX_NESTING, check_size
from wflo_mdao.files.formats.entries import Entry
from wflo_mdao.files.notices import reading
from wflo_mdao.files.text import resolve_path
from wflo_mdao.files.windio.system import is_windio, windio_case
from wflo_mdao.files.yaml_text import Included, NetCdf, parse_yaml, read_yaml
from wflo_mdao.options import unknown
from wflo_mdao.sections.base import Inherited

Document = dict[str, Any]
FORMAT = 2

_CURVES = {"file", "table", "cubic", "parametric", "generic"}
_AREAS = {"file", "polygons", "circle"}
_OF_A_TABLE = {"file", "table", "worksheet", "encoding", "layer", "crs", "columns", "units"}
_DISPLACES = {
    **{
        ("turbine", key): _CURVES | {"thrust", "mode", "air_density", "reference_density"}
        for key in _CURVES
    },
    **{("layout", key): {"count", "seed"} for key in ("file", "table")},
    **{
        ("wind", key): {"turbulence_by_speed", "calms", "weighting", "speed_bins", "grid"}
        for key in ("file", "table")
    },
    **{("elevation", key): {"grid"} for key in ("file", "table")},
    ("wind", "shear"): {"speed_bins"},
    ("wind", "turbulence"): {"turbulence_by_speed"},
    ("wind", "turbulence_by_speed"): {"turbulence"},
    **{("", key): _OF_A_TABLE for key in ("file", "table")},
}
"""The inherited keys that lose their meaning when a key is given, in a section or in any."""
_OF_A_CLIMATE = ("height", "shear", "turbulence", "turbulence_spread", "air_density")
"""These are inherited too, but give way to what a new wind file measures."""
_OF_ANY_MODEL = {
    "economics": {
        *("basis", "currency", "exchange_rate", "price_per_mwh", "lifetime", "discount_rate"),
        *("inflation", "price_escalation", "om_escalation", "prices"),
    }
}
"""The keys that stay when a section's model changes."""
_WHOLE_TURBINES = (".wtg", ".yaml", ".yml")
_REPLACED_WHOLE = {"table", "boundary", "objective"}


def read_document(
    case: str | Path, folder: Path = Path(), chain: tuple[Path, ...] = ()
) -> Document:
    """A bundled case, a windIO system or a case file, laid over whatever it extends."""
    path = _locate(case, folder)
    if path.resolve() in chain:
        raise InputError(f"{path}: extends: the case extends itself; break the cycle")
    check_size(len(chain), MAX_NESTING, "cases that extend each other", path)
    document = read_yaml(path)
    if is_windio(document):
        return windio_case(Entry(document, path))
    if (version := str(document.get("format", FORMAT))) not in map(str, range(1, FORMAT + 1)):
        raise InputError(
            f"{path}: format: this release reads formats 1 to {FORMAT}, not "
            f"{document['format']!r}; correct it, or upgrade wflo_mdao"
        )
    if int(version) < FORMAT and is_recorded(path):
        with reading(path, "case of a run"):
            document = case_in_format_2(document)
    drop_retired_keys(document)
    try:
        document = _anchored({"name": path.stem, **document}, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if "extends" not in document:
        return document
    base = read_document(str(document.pop("extends")), path.parent, (*chain, path.resolve()))
    if isinstance(document.get("turbine"), dict) and _CURVES & document["turbine"].keys():
        base.pop("turbine", None)  # another turbine must not inherit this one's size
    return _merged(base, document)


def with_overrides(document: Document, overrides: Mapping[str, Any]) -> Document:
    """The document with each dotted key set. Paths are relative to the working folder.

    A wake setting that a windIO system leaves open is refused, unless it is set by now.
    """
    # The keys that displace others go first, so that the order they were given in is of no account.
    first = {"model", "currency", *_CURVES}
    for key in sorted(overrides, key=lambda key: key.split(".")[-1] not in first):
        change = overrides[key]
        check_size(key.count("."), MAX_NESTING, "parts to the key", f"{key:.40}")
        for step in reversed(key.split(".")):
            change = {step: change}
        if "extends" in change:
            raise InputError(
                "extends: this cannot be overridden; name that case as the case instead"
            )
        whole = key == "turbine.file" and str(overrides[key]).lower().endswith(_WHOLE_TURBINES)
        if key == "turbine" or whole:
            document = {name: value for name, value in document.items() if name != "turbine"}
        if key.startswith("objective.") and isinstance(document.get("objective"), dict):
            change = {"objective": document["objective"] | change["objective"]}
        document = _merged(document, _anchored(change, Path()))
    wake = document.get("wake")
    for value in wake.values() if isinstance(wake, dict) else ():
        if isinstance(value, InputError):
            raise value
    return document


def parse_value(text: str) -> Any:
    """A value typed on the command line, read as it would be in a case file."""
    try:
        return parse_yaml(text, "the value")
    except InputError:
        raise InputError(
            f"'{text:.80}' is not a number, a word, a [list] or a {{key: value}}"
        ) from None


def _locate(case: str | Path, folder: Path) -> Path:
    bundled = bundled_cases()
    if isinstance(case, str) and case in bundled:
        return bundled[case]
    path = resolve_path(case, folder)
    if os.path.isfile(path):  # noqa: PTH113  (Path's raises at a name that is too long)
        return path
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: there is no such case file; check the path")
    raise InputError(unknown("case", case, bundled))


def _anchored(document: Document, folder: Path) -> Document:
    """A copy with paths made absolute, and a bundled turbine's name replaced by its definition."""

    def anchor(key: Any, value: Any) -> Any:
        if isinstance(value, Included | NetCdf):
            raise InputError(f"{key}: !include is for windIO files; use 'extends' or 'file'")
        if key == "file" and isinstance(value, str | Path):
            return str(resolve_path(value, folder).absolute())
        if key in ("turbine", "other_turbines") and isinstance(value, str):
            return _bundled_turbine(value)
        if key in ("turbine", "other_turbines") and isinstance(value, dict) and "bundled" in value:
            own = {name: anchor(name, item) for name, item in value.items() if name != "bundled"}
            return _bundled_turbine(str(value["bundled"])) | own
        if isinstance(value, dict) and key not in ("table", "columns", "units"):
            return {name: anchor(name, item) for name, item in value.items()}
        if isinstance(value, list):
            return [anchor(key, item) for item in value]
        return copy.deepcopy(value)

    return anchor(None, document)


def _bundled_turbine(name: str) -> Document:
    turbines = bundled_turbines()
    if name not in turbines:
        raise InputError(f"turbine: {unknown('turbine', name, turbines)} Or give {{file: …}}.")
    return _anchored({"name": name, **read_yaml(turbines[name])}, turbines[name].parent)


def _merged(base: Document, changes: Document, section: str = "") -> Document:
    if "model" in base and changes.get("model", base["model"]) != base["model"]:
        base = {key: value for key, value in base.items() if key in _OF_ANY_MODEL.get(section, ())}
    displaced = set().union(
        *(_DISPLACES.get((place, key), ()) for key in changes for place in (section, ""))
    )
    if section == "economics" and changes.get("basis") == "nrel":
        displaced |= {"cost_surface", "capacity_factor"}
    if changes.get("currency", base.get("currency")) != base.get("currency") and "currency" in base:
        displaced |= {"exchange_rate"}
    result = {key: value for key, value in base.items() if key not in displaced - changes.keys()}
    if section == "wind" and changes.keys() & {"file", "table"}:
        stale = (key for key in _OF_A_CLIMATE if type(result.get(key)) in (int, float))
        result |= {key: Inherited(result[key]) for key in stale}
        if isinstance(result.get("turbulence_spread"), dict):  # it was another mast's
            del result["turbulence_spread"]
    for key, value in changes.items():
        inherited: Any = result.get(key)
        nested = isinstance(value, dict) and isinstance(inherited, dict)
        if key in _REPLACED_WHOLE and nested:
            nested = key == "boundary" and _AREAS & value.keys() <= inherited.keys()
        result[key] = _merged(inherited, value, key) if nested else value
    return result
