"""How fast this machine reads memory that is in no cache."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from gpu_dpa.backends import open_backend

BYTES = 2**29


@cache
def bytes_per_second(name: str, threads: int | None) -> float:
    backend = open_backend(name, threads)
    parts = np.split(backend.upload(np.ones(BYTES // 4, np.int32)), threads or 1)
    with ThreadPoolExecutor(threads or 1) as pool:

        def read() -> None:
            list(pool.map(lambda part: part.max(), parts))

        return BYTES / min(backend.seconds_for(read) for _ in range(7))
