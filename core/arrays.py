"""The array types that core takes and returns, and the checks on the way in."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def as_floats(name: str, values: ArrayLike, dimensions: int = 1) -> Floats:
    """``values`` in the one layout that the kernels are compiled for; copied only if need be."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from error
    if array.dtype.kind not in "fiu":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    if array.ndim != dimensions:
        raise ValueError(f"{name} must have {dimensions} dimension(s), not shape {array.shape}")
    usable = array.dtype == np.float64 and array.flags.carray and array.flags.writeable
    return array if usable else np.array(array, np.float64, order="C")


def as_integers(name: str, values: ArrayLike) -> Integers:
    """A copy of a one-dimensional, non-empty array of whole numbers."""
    array = np.asarray(values)
    if array.ndim != 1 or array.size == 0 or array.dtype.kind not in "iu":
        raise ValueError(f"{name} must be a non-empty list of whole numbers")
    return array.astype(np.int64)


def whole_number(name: str, value: object, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)
