"""The shapes of a map that a section takes. Each in a chosen layer is used, or is refused."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from wflo_mdao.errors import InputError
from wflo_mdao.files.account import log_input, settled, when_read
from wflo_mdao.files.ceilings import MAX_COLUMNS, MAX_ROWS, check_size
from wflo_mdao.files.cells.columns import rank_of
from wflo_mdao.files.cells.units import squash
from wflo_mdao.files.formats.maps import READERS, Feature
from wflo_mdao.files.notices import note, warn
from wflo_mdao.files.tables import Table, Usage
from wflo_mdao.files.text import is_zipped_table
from wflo_mdao.options import listed, unknown

KINDS = ("points", "lines", "polygons")
"""By their dimension. The key ``layer`` takes these too."""
_POSITIONS = ("x", "y", "longitude", "latitude")
_ROLES = {
    "points": ("existing", "neighbour", "substation", "depth", "turbine"),
    "polygons": ("exclusion", "boundary"),
}
"""What a layer's name may say of its shapes. Of several, the first counts."""


class Role(NamedTuple):
    """What a section takes from a map."""

    names: str
    """Words in the names of its layers. A later one counts only where no layer has an earlier."""
    kinds: tuple[str, ...] = ("points",)
    is_a_rule: bool = False
    """Whether a shape that is left out could make a layout seem feasible."""


def is_map(path: Path | None) -> bool:
    """Whether a file holds shapes, and not a table."""
    return path is not None and path.suffix.lower() in READERS and not is_zipped_table(path)


def read_features(path: Path, layers: Sequence[str] | None, role: Role, key: str) -> list[Feature]:
    """The single shapes in the given layers, or else in those that suit a role."""
    features = READERS[path.suffix.lower()](path)
    vertices = shapely.get_num_coordinates([feature.shape for feature in features])
    check_size(np.sum(vertices), MAX_ROWS, "vertices", path)
    closing = "lines" not in role.kinds
    parts = [f._replace(shape=part) for f in features for part in _parts(f.shape, closing)]
    wanted, doubtful = (
        (_in_layers(parts, layers, path), set()) if layers else _for_role(parts, role, path)
    )
    chosen = {k: parts[k] for k in sorted(wanted) if _kind(parts[k]) in role.kinds}
    if not chosen:
        raise InputError(f"{path}: there are no {listed(role.kinds, 'or')} here; give some")
    if len({part.crs for part in chosen.values()}) > 1:
        raise InputError(f"{path}: the layers differ in coordinate system; read them one by one")
    owed = (wanted - chosen.keys()) | (doubtful if role.is_a_rule else set())
    source = path.resolve()
    settled().update((source, k) for k in chosen)
    when_read(partial(_refuse_unused, path, {(source, k): parts[k] for k in sorted(owed)}, key))
    read = _labels(part for part in chosen.values() if part.layers)
    left = _labels(part for k, part in enumerate(parts) if k not in wanted)
    log_input(key, file=str(path), layers=read, left=[f"{layer} (layer)" for layer in left])
    if left and not layers:
        tell = warn if doubtful - owed else note
        tell(f"{path}: {key} does not read {', '.join(map(repr, left))}. Its key 'layer' chooses.")
    return list(chosen.values())


def attribute_table(features: Sequence[Feature], path: Path, usage: Usage) -> Table:
    """A row for each shape, with its first vertex as x and y."""
    keys = list(dict.fromkeys(str(key) for feature in features for key in feature.properties))
    check_size(len(keys), MAX_COLUMNS, "attributes", path)
    keys = [key for key in keys if all(rank_of(name, key) is None for name in _POSITIONS)]
    columns = {key: [feature.properties.get(key) for feature in features] for key in keys}
    x, y = np.array([shapely.get_coordinates(f.shape)[0] for f in features]).T.tolist()
    filled = {key: cells for key, cells in columns.items() if any(c is not None for c in cells)}
    return Table({"x": x, "y": y} | filled, str(path), usage=usage)


def simple_polygons(polygon: shapely.Polygon, place: str) -> list[shapely.Polygon]:
    """The valid polygons that one draws. Its rings may touch themselves, but may not cross."""
    if polygon.is_valid:
        return [polygon]
    mended = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    # Where a ring crosses itself, its signed area counts some ground twice, or against the rest.
    if not mended.area or not math.isclose(mended.area, polygon.area, rel_tol=1e-6):
        reason = shapely.is_valid_reason(polygon)
        raise InputError(f"{place} is not a simple ring ({reason}); list its vertices in order")
    return list(shapely.get_parts(mended))


def _in_layers(parts: list[Feature], layers: Sequence[str], path: Path) -> set[int]:
    """The shapes in some layers, and of some kinds."""
    found = list(dict.fromkeys(layer for part in parts for layer in part.layers or ("",)))
    names, kinds = set(layers) & set(found), set(layers) - set(found)
    for layer in kinds.difference(KINDS):
        raise InputError(f"{path}: {unknown('layer', layer, found)}")
    return {
        k
        for k, part in enumerate(parts)
        if (not names or names.intersection(part.layers or ("",)))
        and (not kinds or _kind(part) in kinds)
    }


def _for_role(parts: list[Feature], role: Role, path: Path) -> tuple[set[int], set[int]]:
    """The shapes in the layers that are named for a role, or else in the only one that suits it;
    and the others that could have that role."""
    roles = [_role_of(part, role) for part in parts]
    fitting = [k for k, part in enumerate(parts) if _kind(part) in role.kinds]
    named = ([k for k in fitting if roles[k] == name] for name in role.names.split())
    own = next(filter(None, named), [])
    is_uniform = len({p.layers for p in parts}) == 1 == len({roles[k] for k in fitting})
    if not own and (not fitting or role.kinds == KINDS or is_uniform):
        own = fitting
    elif not own and len({parts[k].layers for k in fitting}) == 1:
        own = [k for k in fitting if roles[k] is None]
    if fitting and not own:
        found = dict.fromkeys(layer for k in fitting for layer in parts[k].layers or ("",))
        raise InputError(
            f"{path}: no layer is named '{role.names.split()[0]}'; choose with the key 'layer' "
            f"from: {', '.join(map(repr, found)):.500}"
        )
    layers = {parts[k].layers for k in own}
    beside = {k for k, part in enumerate(parts) if part.layers in layers}
    wanted = {*own, *(k for k in beside if roles[k] is None)}
    unnamed = {k for k in fitting if roles[k] is None and not parts[k].properties.get("role")}
    return wanted, (unnamed | (beside if role.is_a_rule else set())) - wanted


def _role_of(part: Feature, role: Role) -> str | None:
    """What the innermost of a shape's layers says that it is. In a plan of the site, a shape's own
    name may say so too."""
    usual = _ROLES.get(_kind(part), ())
    name = squash(str(part.properties.get("name") or ""))
    is_in_a_plan = role.names.split()[0] in usual
    for label in map(squash, reversed(part.layers)):
        for word in usual if is_in_a_plan else (*role.names.split(), *usual):
            if word[:-1] in label:
                return "substation" if word == "turbine" and "substation" in name else word
    return next((w for w in usual if is_in_a_plan and w != "turbine" and w[:-1] in name), None)


def _refuse_unused(path: Path, owed: dict[tuple[Path, int], Feature], key: str) -> None:
    """Refuse the shapes that no other section has taken from the file either."""
    if unused := [part for place, part in owed.items() if place not in settled()]:
        kinds = listed(list(dict.fromkeys(map(_kind, unused))), "and")
        raise InputError(
            f"{path}: {key} would leave out {len(unused)} {kinds}, such as "
            f"'{_labels(unused)[0] or 'one without a name'}'. Redraw or remove them, or list under "
            "its key 'layer' what to read: layers, and any of points, lines and polygons."
        )


def _kind(part: Feature) -> str:
    return "empty shapes" if part.shape.is_empty else KINDS[shapely.get_dimensions(part.shape)]


def _labels(parts: Iterable[Feature]) -> list[str]:
    """The first of some shapes' layers, or of their own names."""
    labels = ("/".join(part.layers) or str(part.properties.get("name") or "") for part in parts)
    return list(dict.fromkeys(labels))[:50]


def _parts(shape: shapely.Geometry, closing: bool) -> Iterator[shapely.Geometry]:
    """The single shapes in one. With ``closing``, a line that closes is taken for the polygon that
    it draws."""
    if hasattr(shape, "geoms") and not shape.is_empty:
        for part in shape.geoms:
            yield from _parts(part, closing)
    elif closing and shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3:
        yield shapely.Polygon(shape.coords)
    else:
        yield shape
