"""Call a function where nothing that this process has done can sway its figures."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

Answer = TypeVar("Answer")


def in_a_new_process(function: Callable[..., Answer], *arguments: object) -> Answer:
    """A child's peak of memory starts from its parent's, so the parent must stay small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
