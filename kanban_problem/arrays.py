"""The kinds of array that the packages pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]

NONE = -1
"""In an array of numbers of things: no crew, product, operation, loop or lot."""


def record(*fields: str, of: type = np.int64) -> np.dtype[Any]:
    """A kind of NumPy record whose fields are attributes, in compiled code and in Python alike."""
    return np.dtype((np.record, [(name, of) for name in fields]), align=True)
