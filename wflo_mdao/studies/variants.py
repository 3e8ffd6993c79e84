"""Sets some designs side by side, each on its own case."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.records import Row
from wflo_mdao.assessment.studies import Variant, Variants
from wflo_mdao.case import Case
from wflo_mdao.casefile.loading import load_case
from wflo_mdao.errors import InputError
from wflo_mdao.files.coordinates import points_from_frame
from wflo_mdao.plant.site import merged
from wflo_mdao.runs.brief_studies import in_folder, numbered_layouts, short_name
from wflo_mdao.runs.config import versions
from wflo_mdao.runs.result import Result
from wflo_mdao.runs.stored import load_design, load_stored_case

Given = Case | Result | str | Path

_MOST = 8
_SAME_PLACE = 1.0  # m
_LABELS = ("format", "name", "description", "source")
_LONGEST_VALUE = 60  # letters; a longer one is data


def variants(designs: Sequence[Given], *, out: str | Path | None = None) -> Result:
    """The figures of some folders or results as they are, and of some cases as they evaluate, with
    the keys in which they differ. With ``out``, a folder is written there."""
    if not isinstance(designs, list | tuple) or not 2 <= len(designs) <= _MOST:
        raise InputError(f"variants: give 2 to {_MOST} folders or cases")
    opened = [_open(given) for given in designs]
    cases, names = [case for case, _ in opened], _name(designs, opened)

    def study() -> Result:
        found = [design or _evaluate(case) for case, design in opened]
        rows = [
            _on_map(*each, cases[0], found[0]) for each in zip(names, cases, found, strict=True)
        ]
        summary = Variants(
            case=cases[0].name,
            variants=rows,
            differences=list(_differences("", [_keys(case) for case in cases], found)),
            run={"study": "variants", "versions": versions()},
        )
        return Result(found[0].layout_in(cases[0]), summary, cases[0])

    return in_folder(out, cases[0], study, lambda summary: numbered_layouts(summary.variants))


def _open(given: Given) -> tuple[Case, Assessment | None]:
    if isinstance(given, Result) and isinstance(given.assessment, Assessment):
        return given.given, given.assessment
    if isinstance(given, str | Path) and Path(given).is_dir():
        load_design(Path(given))  # a folder without one is refused for that, and not its case
        case, _ = load_stored_case(Path(given))
        return case, load_design(Path(given), case)
    return given if isinstance(given, Case) else load_case(given), None  # type: ignore[arg-type]


def _evaluate(case: Case) -> Any:
    from wflo_mdao.studies.evaluate import evaluate

    return evaluate(case).assessment


def _name(designs: Sequence[Given], opened: list[tuple[Case, Any]]) -> list[str]:
    """As they were given, and numbered where that does not tell them apart."""
    paths = [getattr(given, "folder", None) or given for given in designs]
    typed = [path for path in paths if isinstance(path, str | Path)]
    names = [
        short_name(path, typed) if isinstance(path, str | Path) else case.name
        for path, (case, _) in zip(paths, opened, strict=True)
    ]
    return [name + f" ({k})" * (names.count(name) > 1) for k, name in enumerate(names, 1)]


def _on_map(name: str, case: Case, design: Assessment, base: Case, first: Assessment) -> Variant:
    def project(points: Any) -> Any:
        is_alike = case.site.crs == base.site.crs
        return points if is_alike else points_from_frame(points, case.site.crs, base.site.crs)

    places, others = (np.column_stack([d.column("x"), d.column("y")]) for d in (design, first))
    places, ground = project(places), shapely.transform(merged(case.site.parcels), project)
    is_alike = ground.hausdorff_distance(merged(base.site.parcels)) < _SAME_PLACE
    rings = [] if is_alike else shapely.get_rings(shapely.get_parts(ground))
    return Variant(
        **{
            key: getattr(design, key)
            for key in design.model_fields_set & {*Assessment.model_fields}
        },
        name=name,
        places=places.tolist(),
        boundary=[shapely.get_coordinates(ring).tolist() for ring in rings],
        moved=int(np.sum(KDTree(others).query(places)[0] > _SAME_PLACE)),
    )


def _keys(case: Case) -> dict[str, Any]:
    """Without its labels, and without the turbines that a search began with."""
    keys = {key: value for key, value in case.document.items() if key not in _LABELS}
    return keys | {"layout": {k: v for k, v in keys["layout"].items() if k != "table"}}


def _differences(key: str, values: list[Any], designs: list[Assessment]) -> Iterator[Row]:
    """A section that some lack and the others share is one difference."""
    given = [value for value in values if value is not None]
    if all(value == values[0] for value in values):
        return
    parts = [_parts(value) for value in values]
    is_open = all(_parts(value) is not None for value in given) and not key.endswith(".table")
    if is_open and any(value != given[0] for value in given):
        for name in dict.fromkeys(name for part in parts for name in part or ()):
            inner = [(part or {}).get(name) for part in parts]
            yield from _differences(f"{key}.{name}".lstrip("."), inner, designs)
    else:
        shown = [_shown(key, value, given, own) for value, own in zip(values, designs, strict=True)]
        yield {"key": key, "values": shown}


def _parts(value: Any) -> Mapping[Any, Any] | None:
    """Those of a section, or of a list of sections."""
    if isinstance(value, list) and all(isinstance(item, Mapping) for item in value):
        return dict(enumerate(value))
    return value if isinstance(value, Mapping) else None


def _shown(key: str, value: Any, among: list[Any], design: Assessment) -> Any:
    """Data go by a letter, and by their file if they had one."""
    if len(str(value)) <= _LONGEST_VALUE:
        return value
    distinct = [other for k, other in enumerate(among) if other not in among[:k]]
    file = design.inputs.get(key.rpartition(".")[0], {}).get("file")
    return f"data {ascii_uppercase[distinct.index(value)]}" + f" ({file})" * bool(file)
