"""The largest input that is read. Each is far above real use, and fits in 2 GB of memory."""

from wflo_mdao.errors import InputError
from wflo_mdao.ranges import SPEED

MAX_TURBINES = 10_000
MAX_DIRECTIONS = 3600
MAX_RECORDS = 10_000_000
"""Of a time series, or of a table of soundings."""
MAX_DEPTHS = 25_000_000
"""Of a NetCDF variable that is read whole."""
MAX_RASTER_CELLS = 1_000_000_000
"""Of a raster, on the site. They are thinned as they are read."""
MAX_GRID_VALUES = 30_000_000
"""Of a resource grid: nodes × heights × sectors × quantities."""
MAX_ROWS = 200_000
"""Of any other table, and the vertices of an area."""
MAX_COLUMNS = 2000
MAX_VALUES = 2_000_000
"""In a table, an XML file, or a YAML file with its aliases and includes written out."""
MAX_LINE = 100_000
MAX_BYTES = 50_000_000
"""Of a file that is read whole, once it is unpacked."""
MAX_SERIES_BYTES = 4_000_000_000
MAX_NESTING = 50
MAX_FILES = 1000
"""That one YAML file includes."""
MAX_SPEED = SPEED.high
"""m/s."""
MAX_COORDINATE = 1e8
"""Metres from the origin."""


def check_size(count: float, ceiling: float, what: str, place: object) -> None:
    """Refuse a count that is past its ceiling."""
    if count > ceiling:
        raise InputError(
            f"{place}: there are more than {ceiling:,.0f} {what}, the limit; give fewer"
        )
