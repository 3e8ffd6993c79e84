"""Array types shared by every layer."""

from collections.abc import Callable
from typing import Any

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


def dense(values: ArrayLike, precision: DTypeLike = np.float64) -> Floats:
    """The one kind of array that kernels are compiled for: writable and contiguous."""
    array = np.ascontiguousarray(values, dtype=precision)
    return array if array.flags.writeable else array.copy()


NO_STATES = np.empty((0, 0, 0))
"""Stands for a (direction, turbine, speed) array that a kernel is neither to read nor to fill."""


def slopes_of(function: Callable[..., Any], *arrays: ArrayLike) -> Floats:
    """An analytic, elementwise function's derivative by each argument, stacked on a first axis.

    They are exact: a complex step involves no difference.
    """
    given = np.array(np.broadcast_arrays(*arrays), dtype=complex)
    steps = 1e-30j * np.eye(len(given)).reshape(len(given), len(given), *[1] * (given.ndim - 1))
    return np.array([np.imag(function(*given + step)) * 1e30 for step in steps])


def singles(values: ArrayLike) -> Floats:
    """Contiguous floats of single precision, for the kernels that take either."""
    return dense(values, np.float32)
