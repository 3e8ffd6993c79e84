"""``existing`` and ``neighbours``: the turbines that stand already."""

from collections.abc import Sequence

from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_TURBINES, check_size
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.standing import Standing, joined
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.sections.layout import LayoutSection, refuse_grounded_rotors


def build_standing(
    existing: LayoutSection | None,
    neighbours: LayoutSection | None,
    turbines: Sequence[TurbineType],
    site: Site,
) -> Standing | None:
    """The turbines of the two sections, if there are any."""
    sections = {"existing": existing, "neighbours": neighbours}
    layouts = {
        key: _listed(key, section, turbines, site) for key, section in sections.items() if section
    }
    if not layouts:
        return None
    layout = joined(turbines, *layouts.values())
    check_size(len(layout), MAX_TURBINES, "turbines", " and ".join(layouts))
    return Standing(layout, len(layouts.get("existing", ())))


def _listed(
    key: str, section: LayoutSection, turbines: Sequence[TurbineType], site: Site
) -> Layout:
    if section.count is not None:
        raise InputError(f"{key}.count: these turbines stand already; give a file or a table")
    try:
        layout = section.listed(turbines, Frame.of(site), key)
        assert layout is not None
        refuse_grounded_rotors(layout)
    except InputError as error:
        head, colon, rest = str(error).partition(":")
        if head.partition(".")[0] == "layout" and head != str(section.file):
            head = head.replace("layout", key, 1)
        raise InputError(head + colon + rest) from None
    return layout
