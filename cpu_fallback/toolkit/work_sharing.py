"""Share a step's items among threads, in a microsecond. gpu_dpa/backends/cpu/workers.py owns them.

Each thread has a queue of pieces, so that from step to step it meets data that is in its own cache.
A thread that runs out takes from the others, so one that is slow or asleep holds nobody up.

The shared state is 64-bit words. A queue's header holds the step's thread count, and the number
of pieces that are left in the queue.
"""

from cpu_fallback.toolkit.atomic import call_entry, count_up, give_way, observe, publish, replace
from cpu_fallback.toolkit.jit import Array, helper
from cpu_fallback.toolkit.task import FINISHED, HEADERS, LINE, Task

ENTRY, ARGUMENTS, LAYOUT, MEMORY, STRIDE, ITEMS, GROUP, PIECES = range(8)
POLLS_BEFORE_SLEEP = 1000  # each takes under a microsecond


@helper
def take_pieces(state: Array, thread: int, queue: int) -> None:
    while True:
        header = observe(state, HEADERS + queue * LINE)
        threads, left = header >> 32, header & 0xFFFFFFFF
        if left == 0 or thread >= threads:
            return
        if replace(state, HEADERS + queue * LINE, header, header - 1):
            items, group, pieces = state[ITEMS], state[GROUP], state[PIECES]
            groups, piece = (items + group - 1) // group, (queue + 1) * pieces - left
            first = groups * piece // (threads * pieces) * group
            last = min(items, groups * (piece + 1) // (threads * pieces) * group)
            memory = state[MEMORY] + thread * state[STRIDE]
            call_entry(state[ENTRY], state[ARGUMENTS], (first, last, state[LAYOUT], memory))
            count_up(state, FINISHED, 1)


@helper
def take_part(state: Array, thread: int, threads: int) -> None:
    for turn in range(threads):
        take_pieces(state, thread, (thread + turn) % threads)


def work_sharing(state: Array, yield_address: int, thread: int, task: Task) -> None:
    """Thread 0 posts the task and returns when it is done. The others serve until none comes."""
    if thread == 0:
        state[ENTRY], state[ARGUMENTS] = task.entry, task.arguments
        state[LAYOUT], state[MEMORY], state[STRIDE] = task.layout, task.memory, task.stride
        state[ITEMS], state[GROUP], state[PIECES] = task.items, task.group, task.pieces
        state[FINISHED] = 0
        for queue in range(task.threads):
            publish(state, HEADERS + queue * LINE, task.threads << 32 | task.pieces)
        take_part(state, 0, task.threads)
        while observe(state, FINISHED) < task.threads * task.pieces:
            give_way(yield_address)
        return

    polls = 0
    while polls < POLLS_BEFORE_SLEEP:
        header = observe(state, HEADERS + thread * LINE)
        if header & 0xFFFFFFFF:
            take_part(state, thread, header >> 32)
            polls = 0
        else:
            give_way(yield_address)
            polls += 1
