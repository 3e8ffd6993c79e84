"""Array types shared by every layer."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


def freeze(instance: object, dtype: DTypeLike = float, /, **fields: ArrayLike) -> None:
    """Set fields of a frozen dataclass to read-only copies of the given values."""
    for name, value in fields.items():
        array = np.array(value, dtype=dtype, order="C")
        array.flags.writeable = False
        object.__setattr__(instance, name, array)


def dense(values: ArrayLike) -> Floats:
    """The one array type that kernels are compiled for: writable, contiguous float64."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    return array if array.flags.writeable else array.copy()


NO_STATES = np.empty((0, 0, 0))
"""Stands for a (direction, turbine, speed) array that a kernel is neither to read nor to fill."""
