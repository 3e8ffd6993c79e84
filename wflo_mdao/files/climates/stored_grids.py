"""A resource grid as one word of text, which a resolved case can hold.

It is a NumPy archive in base 64. The values are ``levels[index]``, which packs well and exactly.
"""

import base64
import io
import zipfile

import numpy as np

from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_BYTES, MAX_GRID_VALUES, check_size
from wflo_mdao.files.notices import reading
from wflo_mdao.plant.mesh import Grid, Scatter
from wflo_mdao.plant.resource import ResourceGrid


def encode_grid(grid: ResourceGrid) -> str:
    """Encode a grid as text."""
    mesh, levels = grid.mesh, np.unique(grid.values)
    index = levels.searchsorted(grid.values).astype(np.min_scalar_type(len(levels)))
    arrays = {"x": mesh.x, "y": mesh.y} if isinstance(mesh, Grid) else {"points": mesh.points}
    arrays |= {
        "heights": grid.heights,
        "directions": grid.directions,
        "levels": levels,
        "index": index,
    }
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for name, array in arrays.items():
            np.save(content := io.BytesIO(), array)
            files.writestr(
                zipfile.ZipInfo(f"{name}.npy"), content.getvalue(), zipfile.ZIP_DEFLATED, 1
            )
    if archive.tell() > 0.7 * MAX_BYTES:
        raise InputError("wind: the grid is too large to keep in a run folder; give a coarser one")
    return base64.b64encode(archive.getvalue()).decode()


def decode_grid(text: str, place: object) -> ResourceGrid:
    """Decode a grid from its text."""
    with reading(place, "stored resource grid"):
        archive = io.BytesIO(base64.b64decode(text))
        size = sum(item.file_size for item in zipfile.ZipFile(archive).infolist())
        check_size(size, 12 * MAX_GRID_VALUES, "bytes of wind", place)
        archive.seek(0)
        arrays = np.load(archive, allow_pickle=False)
        mesh = Grid(arrays["x"], arrays["y"]) if "x" in arrays else Scatter(arrays["points"])
        heights, directions = arrays["heights"], arrays["directions"]
        values = arrays["levels"][arrays["index"]].reshape(
            len(mesh.points), len(heights), -1, len(directions)
        )
    return ResourceGrid(mesh, heights, directions, values)
