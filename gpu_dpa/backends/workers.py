"""Threads for compiled functions that release the GIL.

numba's own thread pools are unsafe either after a fork or when two Python threads use them, and
`concurrent.futures` adds a delay that a step of 100 microseconds would notice.
"""

import os
import threading
from collections.abc import Callable, Sequence
from queue import SimpleQueue

Task = Callable[[], None]
Outcomes = SimpleQueue[BaseException | None]

_idle: list[SimpleQueue[tuple[Task, Outcomes]]] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # threads do not survive a fork


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_together(tasks: Sequence[Task]) -> None:
    """Run the first task here and each other one on a thread, and wait for them all."""
    outcomes: Outcomes = SimpleQueue()
    for task in tasks[1:]:
        _free_worker().put((task, outcomes))
    try:
        tasks[0]()
    finally:
        errors = [outcomes.get() for _ in tasks[1:]]
    for error in errors:
        if error:
            raise error


def _free_worker() -> SimpleQueue[tuple[Task, Outcomes]]:
    try:
        return _idle.pop()
    except IndexError:
        inbox: SimpleQueue[tuple[Task, Outcomes]] = SimpleQueue()
        threading.Thread(target=_serve, args=(inbox,), name="gpu-dpa", daemon=True).start()
        return inbox


def _serve(inbox: SimpleQueue[tuple[Task, Outcomes]]) -> None:
    while True:
        task, outcomes = inbox.get()
        failure = None
        try:
            task()
        except BaseException as error:
            failure = error
        del task  # it holds the caller's arrays
        _idle.append(inbox)
        outcomes.put(failure)
