"""Threads that share a step. They meet in compiled code: see cpu_fallback/toolkit/work_sharing.py.

numba's own thread pools are unsafe either after a fork or when two Python threads use them, and
waking a Python thread takes longer than many of our steps. So a worker stays awake between steps,
and sleeps only when none has come for about a millisecond.
"""

import ctypes
import os
import struct
import sys
import threading
from queue import SimpleQueue

import numpy as np

from cpu_fallback.toolkit.task import Task, state_words
from gpu_dpa.backends.cpu import code
from gpu_dpa.backends.cpu.recipes import recipe_for
from gpu_dpa.limits import MAX_THREADS

STATE_WORDS = state_words(MAX_THREADS)
RECIPE = recipe_for(
    "work_sharing", ((np.dtype(np.int64), int, int), (Task._make([int] * len(Task._fields)),))
)


class ThreadPool:
    """Serves one caller at a time."""

    def __init__(self, routine: code.Routine) -> None:
        self._call = routine.call
        self._state = np.zeros(STATE_WORDS, np.int64)
        self._leader = self._arguments_of(0)
        self._wake_ups: list[SimpleQueue[None]] = []
        self._asleep: set[int] = set()

    def run(self, task: bytes, threads: int) -> None:
        while len(self._wake_ups) < threads - 1:
            self._wake_ups.append(SimpleQueue())
            arguments = (len(self._wake_ups),)
            threading.Thread(
                target=self._serve, args=arguments, name="gpu-dpa", daemon=True
            ).start()
        if self._asleep:
            for thread in self._asleep.intersection(range(threads)):
                self._asleep.remove(thread)
                self._wake_ups[thread - 1].put(None)
        self._call(self._leader, task)

    def _arguments_of(self, thread: int) -> bytes:
        if sys.platform == "win32":
            give_way = ctypes.windll.kernel32.SwitchToThread
        else:
            give_way = ctypes.CDLL(None).sched_yield
        address = ctypes.cast(give_way, ctypes.c_void_p).value
        return struct.pack("PqPq", self._state.ctypes.data, STATE_WORDS, address, thread)

    def _serve(self, thread: int) -> None:
        arguments, no_task = (
            self._arguments_of(thread),
            Task._make([0] * len(Task._fields)).packed(),
        )
        while True:
            self._call(arguments, no_task)
            self._asleep.add(thread)
            self._wake_ups[thread - 1].get()


_free_pools: list[ThreadPool] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_free_pools.clear)  # threads do not survive a fork


def share(task: bytes, threads: int) -> None:
    """Do a packed task on this thread and others. `RECIPE` must be loaded first."""
    try:
        pool = _free_pools.pop()
    except IndexError:
        pool = ThreadPool(code.routines[RECIPE])
    try:
        pool.run(task, threads)
    finally:
        _free_pools.append(pool)
