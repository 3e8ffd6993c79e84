"""Units, by every way to write them once case, spaces and punctuation are gone."""

import math
import re
import unicodedata
from itertools import product
from typing import NamedTuple


class Unit(NamedTuple):
    """Its usual name, and the factor from it to ours."""

    name: str
    factor: float


Units = dict[str, Unit]


_LETTERS = str.maketrans(
    {"ä": "ae", "æ": "ae", "ö": "oe", "ø": "oe", "ü": "ue", "ß": "ss", "º": "°"}
)


def folded(text: str) -> str:
    """Text in lower case, with one spelling of what has several, such as ö and oe."""
    return unicodedata.normalize(
        "NFKC", unicodedata.normalize("NFC", text).lower().translate(_LETTERS)
    )


def squash(text: str) -> str:
    """Text without case, spaces or punctuation."""
    return re.sub(r"[^\w%‰°]|_", "", folded(text))


def units_of(*groups: tuple[str, float, str]) -> Units:
    """Units from a name, a factor and the other spellings of each."""
    return {
        spelling: Unit(name, factor)
        for name, factor, others in groups
        for spelling in (squash(name), *others.split())
    }


LENGTH = units_of(
    ("m", 1, "meter meters metre metres mtr"),
    ("km", 1e3, "kilometer kilometers kilometre kilometres"),
    ("cm", 1e-2, "centimeters centimetres"),
    ("mm", 1e-3, "millimeters millimetres"),
    ("ft", 0.3048, "feet foot intlft"),
    ("US ft", 1200 / 3937, "usfeet ftus ussurveyft ussurveyfeet ussurveyfoot surveyfeet"),
    ("yd", 0.9144, "yard yards"),
    ("fathoms", 1.8288, "fathom"),
    ("mi", 1609.344, "mile miles"),
    ("nmi", 1852, "nauticalmiles"),
)
_TIMES = units_of(("s", 1, "sec second"), ("h", 3600, "hr hour"))
SPEED = {
    form.format(length, time): Unit(f"{distance.name}/{span.name}", distance.factor / span.factor)
    for (length, distance), (time, span) in product(LENGTH.items(), _TIMES.items())
    for form in ("{}{}", "{}per{}", "{}{}1")
    if (distance.name, span.name)
    in {("m", "s"), ("cm", "s"), ("ft", "s"), ("km", "h"), ("mi", "h")}
} | units_of(
    ("m/s", 1, "mps"),
    ("km/h", 1 / 3.6, "kph kmph"),
    ("mph", 0.44704, ""),
    ("ft/s", 0.3048, "fps"),
    ("kn", 1852 / 3600, "kt kts knot knots"),
    ("Beaufort", math.nan, "bft"),
)
"""A factor of NaN is that of a unit which is recognised so that it can be refused."""
ANGLE = units_of(
    ("deg", 1, "degs degree degrees ° dd"),
    ("rad", 180 / math.pi, "radian radians"),
    ("gon", 0.9, "gons gradians"),
)
SHARE = units_of(
    ("fraction", 1, "1 01"), ("%", 0.01, "percent pct percentage"), ("‰", 0.001, "permille permil")
)
POWER = units_of(
    ("kW", 1, "kilowatt kilowatts"),
    ("W", 1e-3, "watt watts"),
    ("MW", 1e3, "megawatt megawatts"),
    ("per unit", math.nan, "pu % percent normalised normalized"),
)
DENSITY = units_of(("kg/m³", 1, "kgperm3"), ("g/cm³", 1e3, ""), ("lb/ft³", 16.01846, ""))
PRESSURE = units_of(
    ("Pa", 1, "pascal"),
    ("hPa", 100, "mb mbar millibar millibars"),
    ("kPa", 1e3, ""),
    ("bar", 1e5, ""),
    ("atm", 101_325, ""),
    ("mmHg", 133.322, "torr"),
    ("inHg", 3386.39, ""),
    ("psi", 6894.76, ""),
)
TEMPERATURE = units_of(
    ("°C", 1, "c degc degreec degreesc celsius degreescelsius"),
    ("°F", 1 / 1.8, "f degf degreef degreesf fahrenheit"),
    ("K", 1, "kelvin degk"),
)
"""These also differ in their zero."""
COUNTS = units_of(
    ("hours", 1, "h hrs hyear hoursyear hoursperyear"), ("counts", 1, "count records")
)
MONEY = units_of(("currency", 1, "usd eur gbp"), ("thousands", 1e3, "kusd keur"))
MONEY |= units_of(("millions", 1e6, "musd meur"))
ALL = units_of(("dB", 1, "dba")) | MONEY | COUNTS | POWER | SHARE | ANGLE | SPEED | LENGTH


def choices(units: Units) -> str:
    """The units that can be converted, for a message."""
    names = dict.fromkeys(unit.name for unit in units.values() if math.isfinite(unit.factor))
    return ", ".join(names) or "no unit"
