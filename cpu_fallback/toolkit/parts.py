"""The types of the parts of a step's scratch. This does not load numba.

A step `foo` that needs scratch has a function `foo_scratch` in the `scratch.py` of its folder. That
returns a named tuple with the number of entries of each part, and nothing else states those sizes.
The host lays the parts out, and the step gets the same named tuple with an array for each. A field
of type `int` reaches the step unchanged.
"""

from typing import Annotated, Any, TypeAlias

import numpy as np

Array: TypeAlias = Any  # see span.py

Bytes: TypeAlias = Annotated[Array, np.uint8]
Shorts: TypeAlias = Annotated[Array, np.int16]
Ints: TypeAlias = Annotated[Array, np.int32]
Longs: TypeAlias = Annotated[Array, np.int64]
Doubles: TypeAlias = Annotated[Array, np.float64]
