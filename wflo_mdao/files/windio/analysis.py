"""A windIO system's wake model, in and out.

The schema's wake growth is k = k_a + k_b × turbulence. WIFA and foxes 1.10 swap the two.
TurbOPark's growth is its expansion A times the turbulence.
"""

import math
from collections.abc import Mapping
from typing import Any

from wflo_mdao.errors import InputError
from wflo_mdao.files.formats.entries import Entry
from wflo_mdao.files.notices import note, warn

_MODELS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "Jensen": ("jensen", "decay", {"use_effective_ws": False}),
    "Bastankhah2014": ("gaussian", "growth_offset", {"ceps": 0.2, "use_effective_ws": True}),
    "TurbOPark": ("turbopark", "expansion", {"ceps": 0.25, "use_effective_ws": False}),
}
"""Our name for each model and for its constant growth, and the settings that ours has built in."""
_CHOICES = {
    "superposition": (
        "superposition_model",
        "ws_superposition",
        {"Linear": "linear", "Squared": "rss"},
    ),
    "rotor": ("rotor_averaging", "wake_averaging", {"center": "hub", "grid": "average"}),
}
_ROTOR_GRID = {"grid": "grid", "n_x_grid_points": 4, "n_y_grid_points": 4}
_GROWTH = "wake_expansion_coefficient"
_DEFAULT_GROWTH, _USUAL_TURBULENCE = 0.04, 0.1
_PLAUSIBLE = math.log(3.5)  # a growth lies within this factor of the default


def read_wake(analysis: Entry, turbulence: float | None) -> dict[str, Any]:
    """The keys of ``wake``, in some ambient turbulence.

    A key that the file leaves open holds an ``InputError``, to be raised unless the case sets it.
    """
    wake: dict[str, Any] = {}
    read = {"axial_induction_model"} if analysis.text("axial_induction_model") == "1D" else set()
    left: list[Any] = []
    for key in filter(analysis.__contains__, ("wake_model", "wind_deficit_model")):
        wake, left = _read_deficit(analysis[key], turbulence)
        read.add(key)
    for ours, (model, key, names) in _CHOICES.items():
        if model in analysis and (name := analysis[model].text(key)) in names:
            wake = {"model": "gaussian"} | wake | {ours: names[name]}
            read.add(model)
    if left := [*left, *(key for key in analysis.mapping() if key not in read)]:
        keys = ", ".join(map(str, left))
        warn(f"{analysis}: our wake model's own settings stand in for {keys:.300}.")
    return wake


def _read_deficit(deficit: Entry, turbulence: float | None) -> tuple[dict[str, Any], list[Any]]:
    """The model and its growth, and the settings that are not read."""
    name = deficit.text("name")
    known = next((known for known in _MODELS if known.lower() == name.lower()), None)
    if known is None:
        unknown = InputError(
            f"{deficit.key}: '{name:.60}' is not modelled. Name a model in its place: add "
            "--set wake.model=gaussian, or jensen or turbopark"
        )
        return {"model": unknown}, []
    model, constant, built_in = _MODELS[known]
    note(f"{deficit}: {name} is read as wake.model {model}, unless that is set.")
    left = [
        key
        for key, value in deficit.mapping().items()
        if str(key).lower() not in ("name", _GROWTH) and value != built_in.get(key)
    ]
    as_published = {"rotor": "hub", "growth_slope": 0.0} if model == "gaussian" else {}
    wake = {"model": model, constant: _DEFAULT_GROWTH, **as_published}
    if _GROWTH in deficit:
        wake |= _read_growth(deficit[_GROWTH], constant, turbulence)
    return wake, left


def _read_growth(given: Entry, constant: str, turbulence: float | None) -> dict[str, Any]:
    """Only our Gaussian wake follows the local turbulence. Others meet the ambient one."""
    given.expect("k_a k_b free_stream_ti")
    k_a, k_b = (given[key].number() if key in given else 0.0 for key in ("k_a", "k_b"))
    if constant == "expansion" and not (k_a and k_b):  # A, in either order
        return {constant: k_a or k_b or _DEFAULT_GROWTH}
    readings = (k_a if "k_a" in given else _DEFAULT_GROWTH, k_b), (k_b, k_a)
    is_local = constant == "growth_offset" and given.text("free_stream_ti") != "True"
    ambient = turbulence or _USUAL_TURBULENCE
    per = ambient if constant == "expansion" else 1.0
    own, swapped = (
        {constant: offset, "growth_slope": slope}
        if is_local
        else {constant: (offset + slope * ambient) / per}
        for offset, slope in readings
    )
    first, second = (
        " ".join(f"--set wake.{key}={value:.6g}" for key, value in keys.items())
        for keys in (own, swapped)
    )
    if not _is_in_schema_order(*((a + b * _USUAL_TURBULENCE) / per for a, b in readings)):
        complaint = (
            "tools differ on which of k_a and k_b multiplies the turbulence. For k_a + k_b × TI, "
            f"as in windIO's schema, add {first}. For k_b + k_a × TI, as in WIFA and foxes 1.10, "
            f"add {second}"
        )
    elif k_b and not is_local and turbulence is None:
        complaint = f"k_b needs a turbulence_intensity. Add one, or a growth such as {first}"
    elif not any(own.values()):
        complaint = f"the wake would not expand. Correct it, or give a growth in {first}"
    else:
        return own
    return dict.fromkeys(own, InputError(f"{given.key}: {complaint}"))


def _is_in_schema_order(*growths: float) -> bool:
    """Whether the first of two readings is the only plausible one, or they agree."""
    own, swapped = (math.log(max(growth, 1e-9) / _DEFAULT_GROWTH) for growth in growths)
    return abs(own - swapped) < 0.01 or abs(swapped) > max(abs(own), _PLAUSIBLE)


def write_analysis(
    wake: Mapping[str, Any], turbulence: float, growth: float | None
) -> dict[str, Any] | None:
    """The wake model, if windIO has it, with a constant growth: ``growth``, or else the model's in
    the ambient turbulence. k_a equals k_b, so that their order is of no account."""
    name = next((name for name in _MODELS if _MODELS[name][0] == wake["model"]), None)
    if name is None:
        return None
    _, constant, built_in = _MODELS[name]
    if growth is None:
        growth = wake[constant] + wake.get("growth_slope", 0.0) * turbulence
        growth *= turbulence if constant == "expansion" else 1.0
    each = float(growth / (1 + turbulence))
    coefficients = {"k_a": each, "k_b": each, "free_stream_ti": True}
    analysis = {"wind_deficit_model": {"name": name, _GROWTH: coefficients, **built_in}}
    for ours, (model, key, names) in _CHOICES.items():
        analysis[model] = {key: next(theirs for theirs in names if names[theirs] == wake[ours])}
    analysis["rotor_averaging"] |= _ROTOR_GRID if wake["rotor"] == "average" else {}
    return analysis
