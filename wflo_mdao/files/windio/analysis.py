"""A windIO system's wake model, in and out."""

import json
from collections.abc import Mapping
from typing import Any

from wflo_mdao.files.formats.entries import Entry
from wflo_mdao.files.notices import note, reading, warn

_OURS, _FORMAT = "wflo_mdao ", 1
_MODELS = {
    "Jensen": ("jensen", {"k_a": "decay"}),
    "Bastankhah2014": ("gaussian", {"k_a": "growth_offset", "k_b": "growth_slope"}),
    "TurbOPark": ("turbopark", {"k_a": "expansion"}),
}
_SITE_KEYS = ("min_spacing", "substation_clearance")
_TURBOPARK = {"ceps": 0.25, "use_effective_ws": False}
_SUPERPOSITIONS = {"Linear": "linear", "Squared": "rss"}
_WIDEST = 0.2  # a growth with no turbulence; the slope by it is about 0.38
_DEFAULT_GROWTH = {"k_a": 0.04, "k_b": 0.0}


def read_attributes(attributes: Entry) -> dict[str, Any]:
    """``wake``, and more keys of ``site`` and ``wind`` if we wrote the file."""
    tool = attributes["flow_model"].text("name") if "flow_model" in attributes else ""
    if tool.startswith(_OURS + "{"):
        with reading(attributes["flow_model"], "record of our settings"):
            settings = json.loads(tool.removeprefix(_OURS))
            if settings["format"] != _FORMAT:
                raise attributes["flow_model"].refusal("a later release wrote this; upgrade")
            kept = {key: settings[key] for key in ("wake", "directions")}
            kept["site"] = {key: settings[key] for key in _SITE_KEYS if key in settings}
            return kept | {"wind": dict(settings.get("wind", {}))}
    if "analyses" in attributes:  # windIO 1 names the model in free text
        warn(f"{attributes['analyses']}: this is not read. wake.model chooses the wake model.")
    return {"wake": _wake(attributes["analysis"])} if "analysis" in attributes else {}


def _wake(analysis: Entry) -> dict[str, Any]:
    wake: dict[str, Any] = {}
    left = [str(key) for key in analysis.mapping() if key != "wind_deficit_model"]
    if "wind_deficit_model" in analysis:
        deficit = analysis["wind_deficit_model"]
        name = deficit.text("name")
        if name not in _MODELS:
            warn(f"{deficit}: '{name}' is not modelled. wake.model, by default gaussian, is used.")
        else:
            wake["model"], growth = _MODELS[name]
            note(f"{deficit}: {name} is read as wake.model {wake['model']}, unless that is set.")
            as_ours = _TURBOPARK if name == "TurbOPark" else {}
            read = {"name", "wake_expansion_coefficient"}
            read |= {key for key, value in as_ours.items() if deficit.value.get(key) == value}
            left += [str(key) for key in deficit.value if key not in read]
            if "wake_expansion_coefficient" in deficit:
                given = deficit["wake_expansion_coefficient"]
                for key, ours in growth.items():
                    wake[ours] = given[key].number() if key in given else _DEFAULT_GROWTH[key]
                if not any(wake[ours] for ours in growth.values()) or wake[growth["k_a"]] > _WIDEST:
                    warn(
                        f"{given}: with k = k_a + k_b × turbulence, as windIO defines it, the wake "
                        f"{'is far too wide' if wake[growth['k_a']] else 'would not expand'}. Some "
                        f"tools swap the two; if this one has, swap them back."
                    )
                left += [
                    str(key) for key, value in given.value.items() if value and key not in growth
                ]
    if "superposition_model" in analysis:
        rule = analysis["superposition_model"].text("ws_superposition")
        if rule in _SUPERPOSITIONS:
            wake = {"model": "gaussian"} | wake | {"superposition": _SUPERPOSITIONS[rule]}
            left.remove("superposition_model")
    if analysis.text("axial_induction_model") == "1D":
        left.remove("axial_induction_model")
    if left:
        warn(f"{analysis}: our wake model's own settings stand in for {', '.join(left):.300}.")
    return wake


def written_attributes(
    wake: Mapping[str, Any], site: Mapping[str, Any], directions: str | int, wind: Mapping[str, Any]
) -> dict[str, Any]:
    """The wake model for other tools, and all of its settings for us.

    windIO has no keys for most of those, and allows no others, so they go in the tool's name.
    """
    settings = {
        "format": _FORMAT,
        "wake": dict(wake),
        **{key: site[key] for key in _SITE_KEYS if key in site},
        "directions": directions,
        "wind": dict(wind),
    }
    attributes: dict[str, Any] = {"flow_model": {"name": _OURS + json.dumps(settings)}}
    rules = {ours: theirs for theirs, ours in _SUPERPOSITIONS.items()}
    for name, (model, growth) in _MODELS.items():
        if wake["model"] == model and wake["superposition"] in rules:
            coefficients = {key: wake[ours] for key, ours in growth.items()}
            attributes["analysis"] = {
                "wind_deficit_model": {"name": name, "wake_expansion_coefficient": coefficients},
                "superposition_model": {"ws_superposition": rules[wake["superposition"]]},
            }
    return attributes
