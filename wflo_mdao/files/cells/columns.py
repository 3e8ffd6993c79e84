"""What a header says: which quantity its column holds, in which unit, and at what height.

A header is taken apart into words. Its unit, its height and the words that only qualify it are set
aside, wherever they stand, and what is left must be a name of the quantity. A header that is no
such name may still *mention* the quantity, and a word may be a *caveat* that changes its meaning.
"""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

from wflo_mdao.files.cells.units import (
    ALL,
    ANGLE,
    COUNTS,
    DENSITY,
    LENGTH,
    MONEY,
    POWER,
    PRESSURE,
    SHARE,
    SPEED,
    TEMPERATURE,
    Units,
    folded,
    squash,
)

_LOGGER_WORDS = {"ts", "rn", "avg", "smp", "wvc", "std", "max", "min", "tot"}
_NEUTRAL = "in of the at wind turbine wtg rotor value values val parameter param mean avg average"
_NEUTRAL += " der einheit windenergieanlage wea"
_ON_THE_MAP = (
    "utm zone point coord coords coordinate koordinate koordinat position pos location decimal "
    "grid projected national british state plane"
)
_OF_THE_AIR = "air ambient atmospheric barometric outside station surface hub height"


class Caveat(NamedTuple):
    """Words that change what a column means. It is refused, unless its reader applies them."""

    words: str
    """A pattern for a header's words, joined by spaces."""
    complaint: str

    def is_in(self, header: str) -> bool:
        """Whether a header has the words."""
        return _has(self.words, MAP_SYSTEM.sub(" ", header))


TOWARDS = Caveat(
    r"(?<!from )to(?= (dir|wd|which|deg|rad|°|avg|mean)|$)|towards?|downwind|oceanographic",
    "is where the wind blows to; give where it comes from",
)
_ODD_ANGLE = Caveat(
    r"mag(netic)?|(counter|anti) ?clockwise|ccw|math\w*|cartesian|heading|flow|from east|to \d+ m",
    "may not be where the wind comes from, clockwise from north; convert and rename it",
)
ABOVE_SEA = Caveat(
    r"m? ?(a ?s ?l|a? ?m ?s ?l|a?od|ahd|nap|nh?n|dvr|navd|ngf|moh)|sea ?level|datum|"
    r"abs\w* (hub|height)|height abs\w*|hub (elevation|altitude)",
    "is above sea level; give heights above the ground",
)
ABOVE_TIDE = Caveat(
    "m?lat|hat|cd|mllw|mlws|mhws", "is above a tidal datum; give heights above the surface"
)
_NORTHWARD = Caveat(r"north(ing)?|nord|hochwert", "counts north; name the eastward column")
_EASTWARD = Caveat(r"east(ing)?|oe?st|rechtswert", "counts east; name the northward column")
_BACKWARD = Caveat("w|west|s|south", "counts west or south; give signed degrees east and north")


@dataclass(frozen=True, eq=False)
class Quantity:
    """What a column may be called, and its units. A section may bring its own."""

    name: str
    names: str = ""
    """Its other names, squashed."""
    units: Units = field(default_factory=dict)
    last_resort: str = ""
    """Names that count only where there is no better one, the best first."""
    qualifiers: str = ""
    """Words that may stand beside its name without making it another quantity."""
    mentions: str = ""
    """For one that can be done without: a pattern for the words that speak of it."""
    unless: str = ""
    """A pattern for the words that make a header another quantity's."""
    caveats: tuple[Caveat, ...] = ()

    def is_mentioned_in(self, header: str) -> bool:
        """Whether a header speaks of it, or is its name misspelt."""
        if not self.mentions or _has(self.unless, header):
            return False
        likeness = difflib.SequenceMatcher(None, squash(self.name), squash(header[:200]))
        is_misspelt = likeness.ratio() >= 0.85 and not is_known(header)
        return is_misspelt or _has(self.mentions, header)


HEIGHT_WORDS = r"\w*(height|hoehe|hoejde)|ht|hgt|hoogte|hauteur|altura"
OTHER_HEIGHTS = r"^(ground|terrain|base|foundation|gelaende\w*|terraen\w*)|of (ground|terrain)"
"""Patterns for the mentions of a height, and for those of the ground's."""
_SPEED = Quantity(
    "speed",
    "windspeed ws wsp wspd spd velocity windvelocity",
    SPEED,
    "averagespeed meanspeed v u wind",
    "bin centre center hub height horizontal",
)
_QUANTITIES = (
    Quantity(
        "x",
        "easting eastings east utme utmx xutm xcoord xcoordinate utmeasting ostwert rechtswert",
        LENGTH | ANGLE,
        "e",
        f"{_ON_THE_MAP} e east easting ost oest rechtswert",
        caveats=(_NORTHWARD,),
    ),
    Quantity(
        "y",
        "northing northings north utmn utmy yutm ycoord ycoordinate utmnorthing nordwert hochwert",
        LENGTH | ANGLE,
        "n",
        f"{_ON_THE_MAP} n north northing nord hochwert",
        caveats=(_EASTWARD,),
    ),
    Quantity(
        "longitude",
        "lon long lng xlong laengengrad",
        ANGLE,
        qualifiers=f"{_ON_THE_MAP} e east",
        caveats=(_BACKWARD,),
    ),
    Quantity(
        "latitude",
        "lat ylat breitengrad",
        ANGLE,
        qualifiers=f"{_ON_THE_MAP} n north",
        caveats=(_BACKWARD,),
    ),
    Quantity(
        "hub_height",
        "hh hubht hubh hub thh nabenhoehe navhoejde",
        LENGTH,
        qualifiers="agl above ground sea level asl amsl msl aod lat",
        mentions=rf"{HEIGHT_WORDS}|hub|hh|nh|^h(?=$| m$)",
        unless=rf"{OTHER_HEIGHTS}|tip|total\w*|overall|gesamt\w*|type|speed",
        caveats=(ABOVE_SEA, ABOVE_TIDE),
    ),
    Quantity("rotor_radius", "radius", LENGTH, mentions="rotor radius|blade length", unless="type"),
    Quantity(
        "rotor_diameter",
        "diameter dia rd trd rotordurchmesser",
        LENGTH,
        mentions=r"\w*(diam\w*|durchmesser)|rotor(?=$| m$| size| d| oe)|^d(?=$| m$)",
        unless="tower|foundation|base|pile|monopile|spacing",
    ),
    Quantity(
        "depth",
        "waterdepth bathymetry",
        LENGTH,
        "z elevation elev level",
        "lat msl mllw cd below sea bed seabed water positive down point",
    ),
    Quantity(
        "name",
        "turbinename",
        last_resort="label turbineid wtgid turbine wtg identifier id caseid moellenummer "
        "mastrnummer mastrnr",
    ),
    Quantity(
        "type",
        "turbinetype",
        last_resort="turbinemodel model tmodel typenbezeichnung typebetegnelse",
        mentions=r"(turbine|wtg|wea|anlagen) ?(type?|model)|^(typ|modell?|machine)",
    ),
    Quantity("stage", last_resort="phase", qualifiers="no number build construction"),
    Quantity("polygon", "polygonid", qualifiers="id no number name"),
    Quantity(
        "direction",
        "winddirection wd wdir dir winddir sectorcentre sectorcenter",
        ANGLE,
        "sector",
        "bin centre center from to toward towards blowing going true n north",
        caveats=(TOWARDS, _ODD_ANGLE),
    ),
    replace(_SPEED, caveats=(ABOVE_SEA,)),
    replace(_SPEED, name="wind_speed", names=f"speed {_SPEED.names}"),
    *(Quantity(name, units=SPEED) for name in ("u", "v", "std")),
    Quantity(
        "frequency",
        "freq freqval probability prob weight occurrence sectorprobability sectorfrequency",
        SHARE | COUNTS,
        "count counts hours percent f",
        "sector relative rel time occurrence year",
    ),
    Quantity("weibull_a", "a scale weibullscale weibullc", SPEED, "c", "weibull factor scale"),
    Quantity("weibull_k", "k shape weibullshape", {"1": SHARE["1"]}, "", "weibull factor shape"),
    Quantity(
        "turbulence",
        "ti turbulenceintensity turbulenceintensities",
        SHARE,
        qualifiers="ambient",
        mentions=r"ti|turb|turbulen\w*",
    ),
    Quantity(
        "power_kw",
        "power poweroutput electricalpower activepower",
        POWER,
        "p output",
        "electrical active curve net",
    ),
    Quantity(
        "rated_power_kw",
        "ratedpower rating nominalpower nennleistung",
        POWER,
        "capacity power tcap kapacitet bruttoleistung nettonennleistung",
        mentions="rated|rating",
        unless="type|speed",
    ),
    Quantity("ct", "thrustcoefficient", SHARE, "thrust", "thrust coefficient curve"),
    Quantity("cp", "powercoefficient", SHARE, "", "power coefficient curve"),
    Quantity("cost", "price", MONEY),
    Quantity(
        "time", "timestamp datetime date validtime timeutc", {}, "year", "utc local start end"
    ),
    Quantity(
        "height",
        "level z",
        LENGTH,
        qualifiers="agl measurement sensor above ground asl amsl msl",
        caveats=(ABOVE_SEA,),
    ),
    Quantity(
        "flag",
        "quality qc qa status valid icing iced",
        qualifiers="data flag code",
        mentions=r"flag\w*|quality|qc|status|(in)?valid|ic(e|ed|ing)|vereisung",
    ),
    Quantity(
        "air_density",
        "density rho dens luftdichte",
        DENSITY,
        qualifiers=_OF_THE_AIR,
        mentions=r"\w*(density|dichte)|rho",
        unless="power|energy|probability|speed|std|sd|min|max",
    ),
    Quantity("temperature", "temp tmp airtc tair", TEMPERATURE, "t ta", _OF_THE_AIR),
    Quantity("pressure", "press pres baro barometer bp", PRESSURE, "sp ps p", _OF_THE_AIR),
    Quantity("humidity", "rh hum relhum", SHARE, "", f"relative rel {_OF_THE_AIR}"),
)
QUANTITIES = {quantity.name: quantity for quantity in _QUANTITIES}
# A preamble has such words as often as a header.
_RARE = {"cost", "rated_power_kw", "stage", "height", "flag", "std"}
_RARE |= {"air_density", "temperature", "pressure", "humidity"}
_WHOLE_WORDS = {
    "wind",
    "rotor",
    "water",
    "turbine",
    "sector",
    "weibull",
    "power",
    "valid",
    "tipheight",
}
_OTHER_THINGS = re.compile(
    "temp(erature)?|pressure|humidity|rh|density|elev(ation)?|altitude|ground|comments?|notes?|"
    "remarks?|description|record|index|row|fid|objectid|batt(ery)?|voltage|gust|max|min|stage|"
    "phase|aep|energy|rpm|pitch|tsr|torque|thrust|date|time|year|month|day|hour|minute|role|area|"
    "length|perimeter|vertex|rain|precipitation|radiation"
)

_BRACKETS = re.compile(r"[\[({]([^\])}]*)[\])}]")
_DURATION = re.compile(r"\d+[ _-]?(minutes?|mins?|hours?|hrs?|seconds?|secs?)", re.IGNORECASE)
_HEIGHT = re.compile(
    r"(\d+(?:\.\d+)?)[ _]?(ft|feet|met(?:er|re)s?|m(?![/p]|in|ax|ean| s))(?!/)", re.IGNORECASE
)
_BARE_HEIGHT = re.compile(r"(?:speed|spd|ws|dir|direction|wd|ti|^[uv])[ _]?([1-9]\d\d?)(?![\d.])")
MAP_SYSTEM = re.compile(
    r"(?:utm[ _-]?)?(?:utm|zone)[ _-]?(?P<zone>\d\d?) ?(?:north|south|[ns])?(?![a-z\d])"
    r"|epsg\W?_?(?P<code>\d+)"
    r"|(?P<datum>(?:wgs|etrs|euref|nad|ed|osgb|gda|agd)[ _-]?\d\d(?:\d\d)?(?!\d)"
    r"|(?<![a-z])(?:wgs|etrs|osgb|bng|dhdn)(?![a-z]))",
    re.IGNORECASE,
)
"""A UTM zone, an EPSG code or a geodetic datum."""
_WORD = re.compile(r"\d+|[%‰°]|[^\W\d_]+")
_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
SPEED_SENSOR = re.compile(r"spd|speed|anem|veloc|(?<![a-z])ws(?![a-z])")
VANE = re.compile(r"dir(?!ect[^i])|vane|(?<![a-z])wd(?![a-z])")


class Reading(NamedTuple):
    """A header, as that of one quantity."""

    words: tuple[str, ...]
    """Outside its brackets, without its unit and its height."""
    units: tuple[str, ...]
    """Those that it states, squashed, whether or not they are known."""


def words_of(text: str) -> tuple[str, ...]:
    """In lower case, parted at capitals and digits too."""
    return tuple(_WORD.findall(folded(_CAPITAL.sub(" ", text[:200]))))


def _has(pattern: str, header: str) -> bool:
    return bool(pattern and re.search(rf"\b({pattern})\b", " ".join(words_of(header))))


@cache
def quantity_of(name: str | Quantity) -> Quantity:
    """One of the usual quantities, or else one that has only this name."""
    return name if isinstance(name, Quantity) else QUANTITIES.get(name) or Quantity(name)


@lru_cache(maxsize=16384)
def _reading(quantity: Quantity, header: str) -> Reading:
    plain = _DURATION.sub(" ", header[:200])
    if _ON_THE_MAP in quantity.qualifiers:
        plain = MAP_SYSTEM.sub(" utm ", plain)
    elif "m" not in quantity.units:  # beside a length, '100 ft' is a unit and not a height
        plain = _HEIGHT.sub(" ", plain)
    words, found = _without_units(words_of(_BRACKETS.sub(" ", plain)), quantity, bracketed=False)
    for inside in _BRACKETS.findall(plain):
        parts = [
            _without_units(words_of(p), quantity, bracketed=True) for p in re.split("[,;]", inside)
        ]
        own = [unit for _, units in parts for unit in units]
        odd = set(parts[0][0]) - _qualifiers(quantity) - _LOGGER_WORDS
        is_scaled = parts[0][1] and any(word.isdigit() for word in odd)
        found += [squash(inside)] if is_scaled or (odd and not own) else own
    return Reading(words, tuple(found))


def _without_units(
    words: tuple[str, ...], quantity: Quantity, *, bracketed: bool
) -> tuple[tuple[str, ...], list[str]]:
    """The longest runs of words that spell a unit are taken out. Outside brackets a lone letter or
    digit is seldom one, and no unit is the whole name."""
    rest, found, at = [], [], 0
    while at < len(words):
        for end in range(min(at + 4, len(words)), at, -1):
            unit = "".join(words[at:end])
            last = at > 0 and set(words[end:]) <= _qualifiers(quantity)
            likely = not unit.isdigit() and (len(unit) > 1 or not unit.isalpha() or last)
            whole = end - at == len(words) and unit in _ranks(quantity)
            if unit in quantity.units and (bracketed or (likely and not whole)):
                found.append(unit)
                break
        else:
            end = at + 1
            rest.append(words[at])
        at = end
    return tuple(rest), found


@cache
def _qualifiers(quantity: Quantity) -> frozenset[str]:
    return frozenset(f"{_NEUTRAL} {quantity.qualifiers}".split())


@cache
def _ranks(quantity: Quantity) -> dict[str, int]:
    ranks = {alias: 2 + k for k, alias in enumerate(quantity.last_resort.split())}
    return ranks | dict.fromkeys(quantity.names.split(), 1) | {squash(quantity.name): 0}


@lru_cache(maxsize=65536)
def rank_of(name: str | Quantity, header: str) -> float | None:
    """How well a header names a quantity: under 2 if it surely does, and ``None`` if it does
    not."""
    quantity = quantity_of(name)
    ranks, (words, stated) = _ranks(quantity), _reading(quantity, header)
    whole = "".join(words)
    if quantity.name == "time" and not SHARE.keys().isdisjoint(units_in("frequency", header)):
        return None
    if _has(quantity.unless, header):
        return None
    if whole in ranks or (whole := squash(_BRACKETS.sub("", header))) in ranks:
        return ranks[whole]
    if _joined_unit(quantity, header):
        return 1
    words = tuple(word for word in words if not word.isdigit())
    spare = [k for k, word in enumerate(words) if word in _qualifiers(quantity)][:6]
    found = []
    for dropped in (c for size in range(len(spare) + 1) for c in combinations(spare, size)):
        core = "".join(word for k, word in enumerate(words) if k not in dropped)
        cut = [rank for alias, rank in ranks.items() if rank < 2 and _is_cut_from(core, alias)]
        if core in ranks or cut:
            found.append(max(ranks.get(core, 1), 1) + 0.5)
        elif not core and quantity.name == "frequency" and set(stated) & quantity.units.keys():
            found.append(9)  # as in '% of time'
    return min(found, default=None)


def _joined_unit(quantity: Quantity, header: str) -> str:
    """The unit in a header such as 'powerkw'."""
    text, names = squash(_BRACKETS.sub("", header)), _ranks(quantity)
    ends = (
        text.removeprefix(name) for name in names if text.startswith(name) and text not in names
    )
    return next((end for end in ends if end in quantity.units and not end.isdigit()), "")


def _is_cut_from(core: str, alias: str) -> bool:
    """As 'diam' is from 'diameter', but not 'hub' or 'thrust' from what begins with them."""
    return (
        4 <= len(core) < len(alias) <= len(core) + 6
        and alias.startswith(core)
        and core not in _WHOLE_WORDS
    )


def headers_for(name: str | Quantity, headers: Iterable[str]) -> list[str]:
    """The headers that best name a quantity."""
    ranks = {header: rank for header in headers if (rank := rank_of(name, header)) is not None}
    return [header for header, rank in ranks.items() if rank == min(ranks.values())]


def units_in(name: str | Quantity, header: str) -> tuple[str, ...]:
    """The units that a header gives its quantity, squashed."""
    quantity = quantity_of(name)
    return _reading(quantity, header).units or tuple(_joined_unit(quantity, header).split())


def height_of(header: str) -> float | None:
    """The height, m, that a name such as Spd80mN, 'Speed 262 ft' or u100 states."""
    name = _DURATION.sub(" ", header[:200])
    if stated := _HEIGHT.search(name):
        height = float(stated[1]) * LENGTH[stated[2].lower()].factor
    else:
        height = float(bare[1]) if (bare := _BARE_HEIGHT.search(name.lower())) else 0.0
    return height if 0 < height <= 1000 else None


@lru_cache(maxsize=16384)
def is_known(header: str) -> bool:
    """Whether a cell reads as the name of a column."""
    text = header[:200].lower()
    if SPEED_SENSOR.search(text) or VANE.search(text):
        return True
    return any(rank_of(name, header) is not None for name in QUANTITIES if name not in _RARE)


def is_something_else(header: str) -> bool:
    """Whether a header names something that no result depends on."""
    return any(map(_OTHER_THINGS.fullmatch, words_of(header)))


def is_unit(cell: str) -> bool:
    """Whether a cell is a unit."""
    word = squash(cell[:200])
    return word in ALL and word not in COUNTS


def is_logger_word(cell: str) -> bool:
    """Whether a cell is one of those that a Campbell logger puts under its header."""
    return cell.lower() in _LOGGER_WORDS
