"""Which rows of a list or a register are turbines that stand, or will."""

import re

import numpy as np

from wflo_mdao.arrays import Flags
from wflo_mdao.errors import InputError
from wflo_mdao.files.cells.columns import Quantity
from wflo_mdao.files.cells.rows import is_gap
from wflo_mdao.files.cells.units import squash
from wflo_mdao.files.notices import note
from wflo_mdao.files.tables import Table

STATUS_COLUMNS = (
    Quantity(
        "status",
        "betriebsstatus",
        qualifiers="development operating operational operation current",
        mentions=r"status|in service|active|operati(on|onal|ng)",
        unless="netzbetreiberpruefung|date|year",
    ),
    Quantity(
        "removed",
        "decommissioned dismantled datoforafmeldning datumendgueltigestilllegung "
        "datumderendgueltigenstilllegung",
        mentions=r"decommiss\w*|dismantl\w*|remov\w*|retire\w*|afmeld\w*|stilllegung\w*",
        unless=r"voruebergehend\w*|cost",
    ),
    Quantity("turbine_count", "noofturbines numberofturbines"),
)
_STATES = {
    "gone": "decommissioned|dismantled|demolished|removed|retired|cancell?ed|abandoned|"
    "(application|appeal|planningpermission)?(refused|withdrawn|expired)|rejected|"
    "(endgueltig|dauerhaft)stillgelegt|abgebaut|rueckgebaut|afmeldt|nedtaget|demonteret",
    "standing": "operating|operational|inoperation|inservice|active|online|existing|built|"
    "installed|commissioned|inbetrieb|voruebergehendstillgelegt|bestand|idrift",
    "planned": "planned|proposed|new|consented|approved|permitted|inplanning|applicationsubmitted|"
    "planningpermissiongranted|(under|awaiting)construction|inplanung|geplant|genehmigt|planlagt",
}
_NO = ("no", "n", "false", "0", "nein", "nej")


def present_rows(table: Table) -> Flags:
    """The rows whose turbines are not gone, by their ``status`` or a mark under ``removed``."""
    key, states = table.usage.key, np.full(len(table), "")
    if "status" in table:
        texts = [squash(text) for text in table.texts("status")]
        meanings = {t: s for t in set(texts) for s in _STATES if re.fullmatch(_STATES[s], t)}
        states = np.array([meanings.get(text, text and "unknown") for text in texts])
        complaint = (
            "must be operating, planned, decommissioned or the like, unless "
            f"{key}.columns.status is none"
        )
        table.require(states != "unknown", "status", complaint)
    present = states != "gone"
    if "removed" in table:
        present &= [is_gap(text) or text.lower() in _NO for text in table.texts("removed")]
    if not present.any():
        raise InputError(f"{table.place}: every turbine here is decommissioned; remove {key}")
    if key in ("layout", "existing") and {"standing", "planned"} <= set(states[present]):
        raise InputError(
            f"{table.place}: by their status, some turbines stand and some are planned. Part them "
            f"between existing and layout, or set {key}.columns.status to none."
        )
    if "turbine_count" in table:
        is_one = ~present | (table.numbers("turbine_count", gaps=True) == 1)
        table.require(is_one, "turbine_count", "must be 1, since each turbine needs its own row")
    if not present.all():
        note(f"{table.place}: {np.count_nonzero(~present)} turbines are gone, and cast no wake.")
    return present
