"""How many lanes a vector has. This does not load numba."""

import os

from cpu_fallback.toolkit.target import target

NARROW, WIDE = 8, 16
LANES: int = globals().get("LANES", NARROW)  # of 32 bits. See variants.py
COLUMNS = 4  # neighbouring entries that `simd.gather_columns` fetches for each lane
ROW_LANES = 16  # of 16 bits, in the vectors of rows.py


def fixed_lanes() -> int | None:
    """What the user asks for. Either width runs on any processor."""
    return {"8": NARROW, "16": WIDE}.get(os.environ.get("GPU_DPA_LANES", ""))


def most_lanes() -> int:
    return fixed_lanes() or (WIDE if target().has("avx512bw") else NARROW)
