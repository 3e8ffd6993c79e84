"""What a header says: which quantity its column holds, in which unit, and at what height.

A header is taken apart into words. Its unit, its height and the words that only qualify it are set
aside, wherever they stand, and what is left must be a name of the quantity.
"""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

from wflo_mdao.files.cells.units import (
    ALL,
    ANGLE,
    COUNTS,
    DECIBELS,
    DENSITY,
    LENGTH,
    MONEY,
    POWER,
    PRESSURE,
    SHARE,
    SPEED,
    TEMPERATURE,
    Units,
    squashed,
)

_LOGGER_WORDS = {"ts", "rn", "avg", "smp", "wvc", "std", "max", "min", "tot"}
_NEUTRAL = "in of the at wind turbine wtg rotor value values val parameter param mean avg average"
_ON_THE_MAP = "utm epsg wgs etrs nad osgb zone point coord coords coordinate position pos location"
_ON_THE_MAP += " decimal grid projected e n east north"
_OF_THE_AIR = "air ambient atmospheric barometric outside station surface hub height"


@dataclass(frozen=True)
class Quantity:
    """A column's other names, and its units."""

    names: str = ""
    units: Units = field(default_factory=dict)
    last_resort: str = ""
    """Names that count only where there is no better one, the best first."""
    qualifiers: str = ""
    """Words that may stand beside its name without making it another quantity."""


_SPEEDS = Quantity(
    "speed windspeed ws wsp wspd spd velocity windvelocity",
    SPEED,
    "averagespeed meanspeed v u wind",
    "bin centre center hub height horizontal",
)
QUANTITIES = {
    "x": Quantity(
        "easting eastings east utme utmx xutm xcoord xcoordinate utmeasting",
        LENGTH | ANGLE,
        "e",
        _ON_THE_MAP,
    ),
    "y": Quantity(
        "northing northings north utmn utmy yutm ycoord ycoordinate utmnorthing",
        LENGTH | ANGLE,
        "n",
        _ON_THE_MAP,
    ),
    "longitude": Quantity("lon long lng", ANGLE, "", _ON_THE_MAP),
    "latitude": Quantity("lat", ANGLE, "", _ON_THE_MAP),
    "hub_height": Quantity("hh hubht hubh hub", LENGTH, "", "agl above ground level"),
    "rotor_radius": Quantity("radius", LENGTH),
    "rotor_diameter": Quantity("diameter dia rd", LENGTH),
    "depth": Quantity(
        "waterdepth bathymetry",
        LENGTH,
        "z elevation elev level",
        "lat msl mllw cd below sea bed seabed water positive down point",
    ),
    "name": Quantity("turbinename", {}, "label turbineid wtgid turbine wtg identifier id"),
    "type": Quantity("turbinetype", {}, "turbinemodel model"),
    "stage": Quantity("", {}, "phase", "no number build construction"),
    "polygon": Quantity("polygonid", {}, "parcel zone ring part", "id no number name"),
    "line": Quantity("lineid", {}, "road", "id no number name"),
    "limit_db": Quantity("limit noiselimit limitdba", DECIBELS, "", "noise night level a"),
    "direction": Quantity(
        "winddirection wd wdir dir winddir sectorcentre sectorcenter",
        ANGLE,
        "sector",
        "bin centre center from true n north",
    ),
    "speed": _SPEEDS,
    "wind_speed": _SPEEDS,
    **dict.fromkeys(("u", "v", "std"), Quantity("", SPEED)),
    "frequency": Quantity(
        "freq freqval probability prob weight occurrence sectorprobability sectorfrequency",
        SHARE | COUNTS,
        "count counts hours percent f",
        "sector relative rel time occurrence year",
    ),
    "weibull_a": Quantity("a scale weibullscale weibullc", SPEED, "c", "weibull factor scale"),
    "weibull_k": Quantity("k shape weibullshape", {"1": SHARE["1"]}, "", "weibull factor shape"),
    "turbulence": Quantity("ti turbulenceintensity turbulenceintensities", SHARE, "", "ambient"),
    "power_kw": Quantity(
        "power poweroutput electricalpower activepower",
        POWER,
        "p output",
        "electrical active curve net",
    ),
    "rated_power_kw": Quantity("ratedpower rating nominalpower", POWER, "capacity power"),
    "ct": Quantity("thrustcoefficient", SHARE, "thrust", "thrust coefficient curve"),
    "cp": Quantity("powercoefficient", SHARE, "", "power coefficient curve"),
    "cost": Quantity("price", MONEY),
    "time": Quantity(
        "timestamp datetime date validtime timeutc", {}, "year", "utc local start end"
    ),
    "height": Quantity("level z", LENGTH, "", "agl measurement sensor above ground"),
    "flag": Quantity("quality qc qa status valid icing iced", {}, "", "data flag code"),
    "air_density": Quantity("density rho dens", DENSITY, "", _OF_THE_AIR),
    "temperature": Quantity("temp tmp airtc tair", TEMPERATURE, "t ta", _OF_THE_AIR),
    "pressure": Quantity("press pres baro barometer bp", PRESSURE, "sp ps p", _OF_THE_AIR),
    "humidity": Quantity("rh hum relhum", SHARE, "", f"relative rel {_OF_THE_AIR}"),
}
# A preamble has such words as often as a header.
_RARE = {"cost", "rated_power_kw", "stage", "line", "limit_db", "height", "flag", "std"}
_RARE |= {"air_density", "temperature", "pressure", "humidity"}
_WHOLE_WORDS = {"wind", "rotor", "water", "turbine", "sector", "weibull", "power", "valid"}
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
_ZONE = re.compile(r"(utm|zone)[ _-]?\d+ ?[ns]?(?![a-z])", re.IGNORECASE)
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
    text = unicodedata.normalize("NFKC", text[:200].replace("º", "°"))
    return tuple(_WORD.findall(_CAPITAL.sub(" ", text).lower()))


@lru_cache(maxsize=16384)
def reading_of(name: str, header: str) -> Reading:
    """A header's words and units, if it is that of the given quantity."""
    quantity = QUANTITIES.get(name, Quantity())
    plain = _ZONE.sub(" utm ", _HEIGHT.sub(" ", _DURATION.sub(" ", header[:200])))
    words, found = _without_units(words_of(_BRACKETS.sub(" ", plain)), name, bracketed=False)
    for inside in _BRACKETS.findall(plain):
        inside = re.split("[,;]", inside)[0]
        rest, own = _without_units(words_of(inside), name, bracketed=True)
        mapped = quantity.qualifiers == _ON_THE_MAP and not set(rest).isdisjoint(_qualifiers(name))
        odd = [w for w in rest if w not in _qualifiers(name) | _LOGGER_WORDS]
        scaled = own and any(word.isdigit() for word in odd)
        found += [squashed(inside)] if odd and not mapped and (scaled or not own) else own
    return Reading(words, tuple(found))


def _without_units(
    words: tuple[str, ...], name: str, *, bracketed: bool
) -> tuple[tuple[str, ...], list[str]]:
    """The longest runs of words that spell a unit are taken out. Outside brackets a lone letter or
    digit is seldom one, and no unit is the whole name."""
    known, rest, found, at = QUANTITIES.get(name, Quantity()).units, [], [], 0
    while at < len(words):
        for end in range(min(at + 4, len(words)), at, -1):
            unit = "".join(words[at:end])
            last = at > 0 and set(words[end:]) <= _qualifiers(name)
            likely = not unit.isdigit() and (len(unit) > 1 or not unit.isalpha() or last)
            whole = end - at == len(words) and unit in _ranks(name)
            if unit in known and (bracketed or (likely and not whole)):
                found.append(unit)
                break
        else:
            end = at + 1
            rest.append(words[at])
        at = end
    return tuple(rest), found


@cache
def _qualifiers(name: str) -> frozenset[str]:
    return frozenset(f"{_NEUTRAL} {QUANTITIES.get(name, Quantity()).qualifiers}".split())


@cache
def _ranks(name: str) -> dict[str, int]:
    quantity = QUANTITIES.get(name, Quantity())
    ranks = {alias: 2 + k for k, alias in enumerate(quantity.last_resort.split())}
    return ranks | dict.fromkeys(quantity.names.split(), 1) | {squashed(name): 0}


@lru_cache(maxsize=65536)
def rank_of(name: str, header: str) -> float | None:
    """How well a header names a quantity: under 2 if it surely does, and ``None`` if it does
    not."""
    ranks, (words, stated) = _ranks(name), reading_of(name, header)
    whole = "".join(words)
    if name == "time" and any(unit in SHARE for unit in reading_of("frequency", header).units):
        return None
    if whole in ranks or (whole := squashed(_BRACKETS.sub("", header))) in ranks:
        return ranks[whole]
    if _joined_unit(name, header):
        return 1
    words = tuple(word for word in words if not word.isdigit())
    spare = [k for k, word in enumerate(words) if word in _qualifiers(name)][:6]
    found = []
    for dropped in (c for size in range(len(spare) + 1) for c in combinations(spare, size)):
        core = "".join(word for k, word in enumerate(words) if k not in dropped)
        cut = [rank for alias, rank in ranks.items() if rank < 2 and _is_cut_from(core, alias)]
        if core in ranks or cut:
            found.append(max(ranks.get(core, 1), 1) + 0.5)
        elif not core and name == "frequency" and set(stated) & (SHARE | COUNTS).keys():
            found.append(9)  # as in '% of time'
    return min(found, default=None)


def _joined_unit(name: str, header: str) -> str:
    """The unit in a header such as 'powerkw'."""
    text = squashed(_BRACKETS.sub("", header))
    ends = (text.removeprefix(alias) for alias in _ranks(name) if text.startswith(alias))
    known = QUANTITIES.get(name, Quantity()).units
    return next((end for end in ends if end in known and not end.isdigit()), "")


def _is_cut_from(core: str, alias: str) -> bool:
    """As 'diam' is from 'diameter', but not 'hub' or 'thrust' from what begins with them."""
    return (
        4 <= len(core) < len(alias) <= len(core) + 6
        and alias.startswith(core)
        and core not in _WHOLE_WORDS
    )


def headers_for(name: str, headers: Iterable[str]) -> list[str]:
    """The headers that best name a quantity."""
    ranks = {header: rank for header in headers if (rank := rank_of(name, header)) is not None}
    return [header for header, rank in ranks.items() if rank == min(ranks.values())]


def units_in(name: str, header: str) -> tuple[str, ...]:
    """The units that a header gives its quantity, squashed."""
    found = reading_of(name, header).units
    joined = (
        "" if squashed(_BRACKETS.sub("", header)) in _ranks(name) else _joined_unit(name, header)
    )
    return found or ((joined,) if joined else ())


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
    word = squashed(cell[:200])
    return word in ALL and word not in COUNTS


def is_logger_word(cell: str) -> bool:
    """Whether a cell is one of those that a Campbell logger puts under its header."""
    return cell.lower() in _LOGGER_WORDS
