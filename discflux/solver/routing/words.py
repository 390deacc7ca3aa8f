"""Paths in the packed form that the kernels write and follow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from discflux.model.columns import Integers


class Words(NamedTuple):
    """A path for each packet, in the code of kernels/trails.pxd."""

    first: Integers  # by packet, and then the number of words
    words: NDArray[np.uint64]
